<mujoco>
  <option timestep="0.01"/>
  <default><joint axis="0 1 0" damping="0.05"/><geom type="capsule" fromto="0 0 0 0 0 -1" size="0.05" mass="1" contype="0"/></default>
  <worldbody>
    <body pos="0 0 2">
      <joint name="shoulder"/><geom/>
      <body pos="0 0 -1"><joint name="elbow"/><geom/><site name="end" pos="0 0 -1"/></body>
    </body>
  </worldbody>
  <actuator><motor joint="elbow" gear="10" ctrllimited="true" ctrlrange="-1 1"/></actuator>
</mujoco>
