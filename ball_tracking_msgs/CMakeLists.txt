cmake_minimum_required(VERSION 3.20)
project(ball_tracking_msgs)
include(interfaces.cmake)
