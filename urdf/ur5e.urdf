<?xml version="1.0"?>
<!-- UR5e from Universal Robots' published DH parameters and limits, with the link and joint names
     of their ROS 2 description. The cylinders are our estimates of the housings.
     "base" is the controller's frame: "base_link" turned half a turn about z. -->
<robot name="ur5e">
  <link name="base_link">
    <visual><origin xyz="0 0 0.04725" rpy="0 0 0"/><geometry><cylinder radius="0.076" length="0.0945"/></geometry></visual>
    <collision><origin xyz="0 0 0.04725" rpy="0 0 0"/><geometry><cylinder radius="0.076" length="0.0945"/></geometry></collision>
  </link>
  <link name="base"/>
  <link name="shoulder_link">
    <visual><origin xyz="0 0 0.0075" rpy="0 0 0"/><geometry><cylinder radius="0.062" length="0.135"/></geometry></visual>
    <collision><origin xyz="0 0 0.0075" rpy="0 0 0"/><geometry><cylinder radius="0.062" length="0.135"/></geometry></collision>
  </link>
  <link name="upper_arm_link">
    <visual><origin xyz="0 0 0.138" rpy="0 0 0"/><geometry><cylinder radius="0.062" length="0.14"/></geometry></visual>
    <collision><origin xyz="0 0 0.138" rpy="0 0 0"/><geometry><cylinder radius="0.062" length="0.14"/></geometry></collision>
    <visual><origin xyz="-0.2125 0 0.138" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.047" length="0.425"/></geometry></visual>
    <collision><origin xyz="-0.2125 0 0.138" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.047" length="0.425"/></geometry></collision>
    <visual><origin xyz="-0.425 0 0.138" rpy="0 0 0"/><geometry><cylinder radius="0.062" length="0.14"/></geometry></visual>
    <collision><origin xyz="-0.425 0 0.138" rpy="0 0 0"/><geometry><cylinder radius="0.062" length="0.14"/></geometry></collision>
  </link>
  <link name="forearm_link">
    <visual><origin xyz="0 0 0.007" rpy="0 0 0"/><geometry><cylinder radius="0.06" length="0.11"/></geometry></visual>
    <collision><origin xyz="0 0 0.007" rpy="0 0 0"/><geometry><cylinder radius="0.06" length="0.11"/></geometry></collision>
    <visual><origin xyz="-0.1961 0 0.007" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.042" length="0.3922"/></geometry></visual>
    <collision><origin xyz="-0.1961 0 0.007" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.042" length="0.3922"/></geometry></collision>
    <visual><origin xyz="-0.3922 0 0.007" rpy="0 0 0"/><geometry><cylinder radius="0.041" length="0.115"/></geometry></visual>
    <collision><origin xyz="-0.3922 0 0.007" rpy="0 0 0"/><geometry><cylinder radius="0.041" length="0.115"/></geometry></collision>
  </link>
  <link name="wrist_1_link">
    <visual><origin xyz="0 0 0" rpy="1.5707963267948966 0 0"/><geometry><cylinder radius="0.041" length="0.115"/></geometry></visual>
    <collision><origin xyz="0 0 0" rpy="1.5707963267948966 0 0"/><geometry><cylinder radius="0.041" length="0.115"/></geometry></collision>
  </link>
  <link name="wrist_2_link">
    <visual><origin xyz="0 0 0" rpy="1.5707963267948966 0 0"/><geometry><cylinder radius="0.041" length="0.115"/></geometry></visual>
    <collision><origin xyz="0 0 0" rpy="1.5707963267948966 0 0"/><geometry><cylinder radius="0.041" length="0.115"/></geometry></collision>
  </link>
  <link name="wrist_3_link">
    <visual><origin xyz="0 0 -0.0225" rpy="0 0 0"/><geometry><cylinder radius="0.04" length="0.045"/></geometry></visual>
    <collision><origin xyz="0 0 -0.0225" rpy="0 0 0"/><geometry><cylinder radius="0.04" length="0.045"/></geometry></collision>
  </link>
  <link name="tool0"/>
  <joint name="base_joint" type="fixed">
    <parent link="base_link"/><child link="base"/>
    <origin xyz="0 0 0" rpy="0 0 3.141592653589793"/>
  </joint>
  <joint name="shoulder_pan_joint" type="revolute">
    <parent link="base_link"/><child link="shoulder_link"/>
    <origin xyz="0 0 0.1625" rpy="0 0 3.141592653589793"/>
    <axis xyz="0 0 1"/>
    <limit lower="-6.283185307179586" upper="6.283185307179586" velocity="3.141592653589793" effort="150"/>
  </joint>
  <joint name="shoulder_lift_joint" type="revolute">
    <parent link="shoulder_link"/><child link="upper_arm_link"/>
    <origin xyz="0 0 0" rpy="1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-6.283185307179586" upper="6.283185307179586" velocity="3.141592653589793" effort="150"/>
  </joint>
  <joint name="elbow_joint" type="revolute">
    <parent link="upper_arm_link"/><child link="forearm_link"/>
    <origin xyz="-0.425 0 0" rpy="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.141592653589793" upper="3.141592653589793" velocity="3.141592653589793" effort="150"/>
  </joint>
  <joint name="wrist_1_joint" type="revolute">
    <parent link="forearm_link"/><child link="wrist_1_link"/>
    <origin xyz="-0.3922 0 0.1333" rpy="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-6.283185307179586" upper="6.283185307179586" velocity="3.141592653589793" effort="28"/>
  </joint>
  <joint name="wrist_2_joint" type="revolute">
    <parent link="wrist_1_link"/><child link="wrist_2_link"/>
    <origin xyz="0 -0.0997 0" rpy="1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-6.283185307179586" upper="6.283185307179586" velocity="3.141592653589793" effort="28"/>
  </joint>
  <joint name="wrist_3_joint" type="revolute">
    <parent link="wrist_2_link"/><child link="wrist_3_link"/>
    <origin xyz="0 0.0996 0" rpy="-1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-6.283185307179586" upper="6.283185307179586" velocity="3.141592653589793" effort="28"/>
  </joint>
  <joint name="tool0_joint" type="fixed">
    <parent link="wrist_3_link"/><child link="tool0"/>
    <origin xyz="0 0 0" rpy="0 0 0"/>
  </joint>
</robot>
