<mujoco>
  <option timestep="0.005"/>
  <default><joint axis="0 1 0" damping="0.001"/><geom type="capsule" size="0.01" mass="0.2" contype="0"/></default>
  <worldbody>
    <body>
      <joint name="x" type="slide" axis="1 0 0"/><geom type="box" size="0.1 0.1 0.05" mass="1"/>
      <body>
        <joint name="a"/><geom fromto="0 0 0 0 0 0.4"/>
        <body pos="0 0 0.4">
          <joint name="b"/><geom fromto="0 0 0 0 0 0.4"/>
          <body pos="0 0 0.4"><joint name="c"/><geom fromto="0 0 0 0 0 0.4"/><site name="end" pos="0 0 0.4"/></body>
        </body>
      </body>
    </body>
  </worldbody>
  <actuator><motor joint="x" ctrllimited="true" ctrlrange="-40 40"/></actuator>
</mujoco>
