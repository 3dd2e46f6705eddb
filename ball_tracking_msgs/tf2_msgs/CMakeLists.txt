# Only for the pip wheels of ROS, which lack this package. colcon never looks in here.
cmake_minimum_required(VERSION 3.20)
project(tf2_msgs)
include(../interfaces.cmake)
