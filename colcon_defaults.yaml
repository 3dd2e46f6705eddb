# colcon stops searching at the first package that it finds, which here is the root.
build:
  base-paths: [., ball_tracking_msgs]
list:
  base-paths: [., ball_tracking_msgs]
test:
  base-paths: [., ball_tracking_msgs]
