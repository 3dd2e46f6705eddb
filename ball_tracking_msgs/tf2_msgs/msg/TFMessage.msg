# The one field of the message on /tf, which gives it the same type hash as in a full ROS 2.
geometry_msgs/TransformStamped[] transforms
