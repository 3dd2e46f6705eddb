# Where the ball's centre will be: either weighted samples, or one path with its spread.
# Each array has a value for every point, or is empty where it does not apply.

std_msgs/Header header  # stamp: when the forecast was made; frame: the table
uint32 track            # goes up by one with each new toss
float32[] time          # s after the stamp
float32[] x             # m
float32[] y             # m
float32[] z             # m
float32[] std           # m, of a path: the expected distance (RMS) from the truth
float32[] weight        # of a sample; what the sum lacks of 1 is the chance that the ball never comes
