<?xml version="1.0"?>
<!-- The Franka Panda, from its modified Denavit-Hartenberg figures and limits. The spheres are a rough fit of our own. -->
<robot name="panda">
  <link name="panda_link0">
    <collision><origin xyz="0 0 0.06"/><geometry><sphere radius="0.1"/></geometry></collision>
  </link>
  <link name="panda_link1">
    <collision><origin xyz="0 0 -0.14"/><geometry><sphere radius="0.075"/></geometry></collision>
    <collision><origin xyz="0 0 0"/><geometry><sphere radius="0.08"/></geometry></collision>
  </link>
  <link name="panda_link2">
    <collision><origin xyz="0 -0.09 0"/><geometry><sphere radius="0.075"/></geometry></collision>
    <collision><origin xyz="0 -0.17 0"/><geometry><sphere radius="0.07"/></geometry></collision>
  </link>
  <link name="panda_link3">
    <collision><origin xyz="0 0 -0.08"/><geometry><sphere radius="0.065"/></geometry></collision>
    <collision><origin xyz="0.0825 0 0"/><geometry><sphere radius="0.08"/></geometry></collision>
  </link>
  <link name="panda_link4">
    <collision><origin xyz="-0.06 0.08 0"/><geometry><sphere radius="0.07"/></geometry></collision>
  </link>
  <link name="panda_link5">
    <collision><origin xyz="0 0 -0.23"/><geometry><sphere radius="0.065"/></geometry></collision>
    <collision><origin xyz="0 0.04 -0.15"/><geometry><sphere radius="0.055"/></geometry></collision>
    <collision><origin xyz="0 0.06 -0.07"/><geometry><sphere radius="0.05"/></geometry></collision>
    <collision><origin xyz="0 0.01 0"/><geometry><sphere radius="0.07"/></geometry></collision>
  </link>
  <link name="panda_link6">
    <collision><origin xyz="0.088 0 0"/><geometry><sphere radius="0.065"/></geometry></collision>
  </link>
  <link name="panda_link7">
    <collision><origin xyz="0 0 0.08"/><geometry><sphere radius="0.055"/></geometry></collision>
  </link>
  <link name="panda_hand">
    <collision><origin xyz="0 -0.065 0.035"/><geometry><sphere radius="0.04"/></geometry></collision>
    <collision><origin xyz="0 0 0.035"/><geometry><sphere radius="0.045"/></geometry></collision>
    <collision><origin xyz="0 0.065 0.035"/><geometry><sphere radius="0.04"/></geometry></collision>
    <collision><origin xyz="0 -0.03 0.09"/><geometry><sphere radius="0.022"/></geometry></collision>
    <collision><origin xyz="0 0.03 0.09"/><geometry><sphere radius="0.022"/></geometry></collision>
  </link>
  <link name="panda_hand_tcp"/>
  <joint name="panda_joint1" type="revolute">
    <parent link="panda_link0"/><child link="panda_link1"/><origin xyz="0 0.0 0.333" rpy="0 0 0"/>
    <axis xyz="0 0 1"/><limit lower="-2.8973" upper="2.8973" velocity="2.175"/>
  </joint>
  <joint name="panda_joint2" type="revolute">
    <parent link="panda_link1"/><child link="panda_link2"/><origin xyz="0 0.0 0.0" rpy="-1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/><limit lower="-1.7628" upper="1.7628" velocity="2.175"/>
  </joint>
  <joint name="panda_joint3" type="revolute">
    <parent link="panda_link2"/><child link="panda_link3"/><origin xyz="0 -0.316 0.0" rpy="1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/><limit lower="-2.8973" upper="2.8973" velocity="2.175"/>
  </joint>
  <joint name="panda_joint4" type="revolute">
    <parent link="panda_link3"/><child link="panda_link4"/><origin xyz="0.0825 0.0 0.0" rpy="1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/><limit lower="-3.0718" upper="-0.0698" velocity="2.175"/>
  </joint>
  <joint name="panda_joint5" type="revolute">
    <parent link="panda_link4"/><child link="panda_link5"/><origin xyz="-0.0825 0.384 0.0" rpy="-1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/><limit lower="-2.8973" upper="2.8973" velocity="2.61"/>
  </joint>
  <joint name="panda_joint6" type="revolute">
    <parent link="panda_link5"/><child link="panda_link6"/><origin xyz="0 0.0 0.0" rpy="1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/><limit lower="-0.0175" upper="3.7525" velocity="2.61"/>
  </joint>
  <joint name="panda_joint7" type="revolute">
    <parent link="panda_link6"/><child link="panda_link7"/><origin xyz="0.088 0.0 0.0" rpy="1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/><limit lower="-2.8973" upper="2.8973" velocity="2.61"/>
  </joint>
  <joint name="panda_hand_joint" type="fixed">
    <parent link="panda_link7"/><child link="panda_hand"/><origin xyz="0 0 0.107" rpy="0 0 -0.7853981633974483"/>
  </joint>
  <joint name="panda_hand_tcp_joint" type="fixed">
    <parent link="panda_hand"/><child link="panda_hand_tcp"/><origin xyz="0 0 0.1034" rpy="0 0 0"/>
  </joint>
</robot>
