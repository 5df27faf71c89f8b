<!-- Every kind of joint, turned every way, with inertias off their axes and a link off the chain. -->
<robot name="skewed">
  <link name="base"/>
  <link name="a"><inertial><origin xyz="0.1 -0.05 0.2" rpy="0.3 0.2 -0.4"/><mass value="40"/><inertia ixx="0.9" iyy="0.7" izz="0.5" ixy="0.1" ixz="-0.05" iyz="0.02"/></inertial></link>
  <link name="b"><inertial><origin xyz="0.3 0 0.05" rpy="0 1 0"/><mass value="25"/><inertia ixx="0.3" iyy="0.4" izz="0.5" ixy="0" ixz="0.03" iyz="0"/></inertial></link>
  <link name="c"><inertial><origin xyz="0 0.2 0"/><mass value="9"/><inertia ixx="0.1" iyy="0.02" izz="0.1" ixy="0" ixz="0" iyz="0.01"/></inertial></link>
  <link name="tool"><inertial><origin xyz="0.02 0 0.1" rpy="0.5 0 0"/><mass value="3"/><inertia ixx="0.02" iyy="0.03" izz="0.04" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <link name="camera"><inertial><origin xyz="0.1 0 0"/><mass value="2"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <joint name="turn" type="continuous"><parent link="base"/><child link="a"/><origin xyz="0 0 0.3" rpy="1.57079632679 0 0"/><axis xyz="0 1 0"/></joint>
  <joint name="slide" type="prismatic"><parent link="a"/><child link="b"/><origin xyz="0.2 0.1 0.4" rpy="0.2 -0.7 0.4"/><axis xyz="0.6 0 0.8"/><limit lower="-1" upper="1" velocity="1" effort="900"/></joint>
  <joint name="wrist" type="revolute"><parent link="b"/><child link="c"/><origin xyz="0.6 0 0" rpy="0 0.3 1"/><axis xyz="0 0 -1"/><limit lower="-3" upper="3" velocity="2" effort="90"/></joint>
  <joint name="mount" type="fixed"><parent link="c"/><child link="tool"/><origin xyz="0 0.4 0" rpy="-1 0.1 0"/></joint>
  <joint name="pan" type="revolute"><parent link="b"/><child link="camera"/><origin xyz="0 0.2 0" rpy="0 0 0.8"/><axis xyz="1 0 0"/><limit lower="-1" upper="1" velocity="1" effort="5"/></joint>
</robot>
