<!-- A dog of 11.6 kg on twelve position servos. Its feet, knees and trunk meet the floor. -->
<mujoco model="quadruped">
  <compiler angle="radian" autolimits="true"/>
  <option timestep="0.01" integrator="implicitfast"/>
  <default>
    <joint axis="0 1 0" damping="1.5" armature="0.015"/>
    <position kp="45" forcerange="-22 22" inheritrange="0.95"/>
    <geom contype="0" conaffinity="0" rgba="0.3 0.33 0.38 1"/>
    <default class="motor"><geom type="cylinder" size="0.04" mass="0.5"/></default>
    <default class="thigh"><geom type="capsule" size="0.022" fromto="0 0 0 0 0 -0.2" mass="0.7" rgba="0.34 0.7 0.91 1"/></default>
    <default class="shin"><geom type="capsule" size="0.012" fromto="0 0 0 0 0 -0.2" mass="0.12" rgba="0.85 0.87 0.9 1"/></default>
    <default class="knee"><geom size="0.025" mass="0.04" contype="1" condim="1"/></default>
    <default class="foot"><geom size="0.022" pos="0 0 -0.2" mass="0.04" contype="1" friction="0.9"/></default>
  </default>
  <worldbody>
    <geom name="floor" type="plane" size="0 0 1" conaffinity="1" condim="1" friction="0.9"/>
    <body name="trunk" pos="0 0 0.43">
      <freejoint name="root"/>
      <geom type="box" size="0.22 0.075 0.045" mass="5.6" contype="1" condim="1" rgba="0.34 0.7 0.91 1"/>
      <geom type="box" size="0.045 0.045 0.03" pos="0.26 0 0.035" mass="0.4" rgba="0.9 0.62 0 1"/>
      <body name="front_left_hip" pos="0.2 0.07 0">
        <joint name="front_left_roll" axis="1 0 0" range="-0.7 0.7"/>
        <geom class="motor" fromto="0 0 0 0 0.05 0"/>
        <body name="front_left_thigh" pos="0 0.07 0">
          <joint name="front_left_swing" range="-0.6 2.2"/>
          <geom class="thigh"/>
          <body name="front_left_shin" pos="0 0 -0.2">
            <joint name="front_left_knee" range="-2.6 -0.6"/>
            <geom class="shin"/><geom class="knee"/><geom class="foot"/>
            <site name="front_left_foot" pos="0 0 -0.2"/>
          </body>
        </body>
      </body>
      <body name="front_right_hip" pos="0.2 -0.07 0">
        <joint name="front_right_roll" axis="1 0 0" range="-0.7 0.7"/>
        <geom class="motor" fromto="0 0 0 0 -0.05 0"/>
        <body name="front_right_thigh" pos="0 -0.07 0">
          <joint name="front_right_swing" range="-0.6 2.2"/>
          <geom class="thigh"/>
          <body name="front_right_shin" pos="0 0 -0.2">
            <joint name="front_right_knee" range="-2.6 -0.6"/>
            <geom class="shin"/><geom class="knee"/><geom class="foot"/>
            <site name="front_right_foot" pos="0 0 -0.2"/>
          </body>
        </body>
      </body>
      <body name="rear_left_hip" pos="-0.2 0.07 0">
        <joint name="rear_left_roll" axis="1 0 0" range="-0.7 0.7"/>
        <geom class="motor" fromto="0 0 0 0 0.05 0"/>
        <body name="rear_left_thigh" pos="0 0.07 0">
          <joint name="rear_left_swing" range="-0.6 2.2"/>
          <geom class="thigh"/>
          <body name="rear_left_shin" pos="0 0 -0.2">
            <joint name="rear_left_knee" range="-2.6 -0.6"/>
            <geom class="shin"/><geom class="knee"/><geom class="foot"/>
            <site name="rear_left_foot" pos="0 0 -0.2"/>
          </body>
        </body>
      </body>
      <body name="rear_right_hip" pos="-0.2 -0.07 0">
        <joint name="rear_right_roll" axis="1 0 0" range="-0.7 0.7"/>
        <geom class="motor" fromto="0 0 0 0 -0.05 0"/>
        <body name="rear_right_thigh" pos="0 -0.07 0">
          <joint name="rear_right_swing" range="-0.6 2.2"/>
          <geom class="thigh"/>
          <body name="rear_right_shin" pos="0 0 -0.2">
            <joint name="rear_right_knee" range="-2.6 -0.6"/>
            <geom class="shin"/><geom class="knee"/><geom class="foot"/>
            <site name="rear_right_foot" pos="0 0 -0.2"/>
          </body>
        </body>
      </body>
    </body>
  </worldbody>
  <actuator>
    <position name="front_left_roll" joint="front_left_roll"/><position name="front_left_swing" joint="front_left_swing"/><position name="front_left_knee" joint="front_left_knee"/>
    <position name="front_right_roll" joint="front_right_roll"/><position name="front_right_swing" joint="front_right_swing"/><position name="front_right_knee" joint="front_right_knee"/>
    <position name="rear_left_roll" joint="rear_left_roll"/><position name="rear_left_swing" joint="rear_left_swing"/><position name="rear_left_knee" joint="rear_left_knee"/>
    <position name="rear_right_roll" joint="rear_right_roll"/><position name="rear_right_swing" joint="rear_right_swing"/><position name="rear_right_knee" joint="rear_right_knee"/>
  </actuator>
  <keyframe><key name="standing" qpos="0 0 0.29 1 0 0 0  0 0.83 -1.66  0 0.83 -1.66  0 0.83 -1.66  0 0.83 -1.66"/></keyframe>
</mujoco>
