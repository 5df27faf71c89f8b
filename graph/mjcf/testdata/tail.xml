<mujocoinclude>
  <body name="tail" pos="-0.2 0 0">
    <inertial mass="0.4" pos="-0.1 0.01 0" fullinertia="0.004 0.005 0.003 0.0004 -0.0002 0.0007"/>
    <joint name="wag" axis="0 0 -1"/>
  </body>
</mujocoinclude>
