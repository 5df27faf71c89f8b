<?xml version="1.0" encoding="utf-8"?>
<!-- Every kind of joint, actuator, geom and orientation, in air, with nothing to touch. -->
<mujoco>
  <compiler eulerseq="zXy" settotalmass="9"/>
  <option timestep="0.004" integrator="implicitfast" gravity="0.3 -0.2 -9" density="20" viscosity="0.1"/>
  <default>
    <geom contype="0" conaffinity="0" density="400"/>
    <joint damping="0.3" armature="0.02"/>
    <position kp="7" ctrlrange="-0.5 0.5"/>
    <default class="sprung">
      <joint stiffness="3" springref="15"/>
      <geom size="0.03 0.05 0.07" euler="5 10 15"/>
      <default class="stiff"><joint stiffness="11"/><geom size="0.04"/></default>
    </default>
  </default>
  <worldbody>
    <body name="trunk" pos="0.1 0.2 1" quat="2 1 0 1">
      <joint name="float" type="free" stiffness="0.7"/>
      <geom type="box" size="0.2 0.1 0.05" axisangle="1 2 3 40"/>
      <geom type="ellipsoid" size="0.05 0.1 0.15" pos="0.1 0 0.1" mass="0.6" zaxis="1 1 0.3"/>
      <site name="jet" pos="0.1 0.1 0" euler="20 30 40"/>
      <body name="shoulder" pos="0.2 0 0.1" xyaxes="0 1 1 1 0 0.2" childclass="sprung">
        <joint name="socket" type="ball" pos="0.02 0.03 0"/>
        <geom type="capsule" fromto="0 0 0 0.1 0.2 0"/>
        <frame pos="0 0.3 0" euler="0 40 5">
          <body name="hand" pos="0.01 0 0">
            <joint name="reach" type="slide" axis="1 2 0" ref="0.1" springref="0.05"/>
            <joint name="wrist" class="stiff" axis="0 1 1" pos="0.1 0 0.05" ref="20" actuatorfrcrange="-0.4 0.5"/>
            <geom type="cylinder" size="0.04 0.1"/><geom class="stiff" type="box" pos="0 0.1 0"/>
            <site name="finger" pos="0.1 0.2 0.3" euler="30 0 60"/>
          </body>
        </frame>
      </body>
      <include file="tail.xml"/>
    </body>
    <body name="slider" pos="1 0 0"><joint name="rail" type="slide" axis="1 0 1" range="-5 5"/><geom size="0.1"/></body>
  </worldbody>
  <actuator>
    <motor site="jet" gear="0 0.5 2 0.1 0 -0.2"/>
    <position joint="socket" gear="0.3 1 0" kv="0.2"/>
    <motor joint="float" gear="1 0 0 0 0.5 0"/>
    <velocity joint="reach" kv="2" gear="1.5" forcerange="-30 30"/>
    <general joint="wrist" gainprm="2" biastype="affine" biasprm="0.1 -1"/>
    <position joint="wag" dampratio="0.8"/>
    <position joint="rail" ctrlrange="0 0" inheritrange="0.1"/>
  </actuator>
  <sensor>
    <framepos objtype="site" objname="finger"/><framequat objtype="site" objname="finger"/>
    <framelinvel objtype="body" objname="hand"/><frameangvel objtype="xbody" objname="hand"/><framezaxis objtype="xbody" objname="tail"/>
    <gyro site="finger"/><velocimeter site="jet"/><jointpos joint="wrist"/><jointvel joint="wag"/>
    <subtreecom body="shoulder"/><subtreelinvel body="trunk"/>
  </sensor>
</mujoco>
