<!-- Each shape on a tilted floor, with every dimension of friction; and joints against their limits. -->
<mujoco>
  <option timestep="0.004" impratio="3"/>
  <default><geom contype="1" conaffinity="0" margin="0.001"/></default>
  <worldbody>
    <geom type="plane" size="0 0 1" euler="4 0 0" contype="0" conaffinity="1" condim="1" friction="0.5" solref="0.03 0.9" solmix="2"/>
    <body pos="0 0 0.2"><freejoint/><geom size="0.1" condim="6" friction="0.8 0.03 0.02" priority="1" solimp="0.2 0.9 0.02 0.3 3"/></body>
    <body pos="1 0 0.2" euler="20 30 0"><freejoint/><geom type="box" size="0.1 0.07 0.05"/></body>
    <body pos="2 0 0.2" euler="60 10 0"><freejoint/><geom type="capsule" size="0.04 0.1" condim="1"/></body>
    <body pos="3 0 0.2" euler="20 30 0"><freejoint/><geom type="ellipsoid" size="0.1 0.07 0.05" condim="4" solref="-3000 -60"/></body>
    <body pos="4 0 0.2" euler="15 10 0"><freejoint/><geom type="cylinder" size="0.1 0.04"/></body>
    <body pos="5 0 1">
      <joint name="socket" type="ball" range="0 25" damping="0.1"/><geom type="capsule" fromto="0 0 0 0.3 0.1 0" size="0.03"/>
      <body pos="0.3 0.1 0"><joint name="elbow" axis="0 1 0" range="-20 30" margin="0.02" frictionloss="0.2"/><geom type="capsule" fromto="0 0 0 0.2 0 0" size="0.03"/></body>
    </body>
  </worldbody>
  <actuator><motor joint="elbow" ctrlrange="-2 2"/></actuator>
</mujoco>
