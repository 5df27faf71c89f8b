<mujoco model="cartpole">
  <option timestep="0.01"/>
  <default><geom contype="0" conaffinity="0"/></default>
  <worldbody>
    <geom type="plane" size="0 0 1"/>
    <geom type="capsule" fromto="-1.2 0 1 1.2 0 1" size="0.015" rgba="0.5 0.5 0.55 1"/>
    <body name="cart" pos="0 0 1">
      <joint name="rail" type="slide" axis="1 0 0" limited="true" range="-1 1"/>
      <geom type="box" size="0.15 0.08 0.06" mass="1" rgba="0.34 0.7 0.91 1"/>
      <body name="pole" pos="0 -0.11 0">
        <joint name="hinge" axis="0 1 0" damping="0.001"/>
        <geom type="capsule" fromto="0 0 0 0 0 -0.7" size="0.025" mass="0.15"/>
        <site name="end" pos="0 0 -0.7"/>
      </body>
    </body>
  </worldbody>
  <actuator><motor name="push" joint="rail" gear="12" ctrllimited="true" ctrlrange="-1 1"/></actuator>
</mujoco>
