# Weighted samples of where the ball's centre will be. The arrays have one length.

std_msgs/Header header  # stamp: when the forecast was made; frame: the table
uint32 track            # goes up by one with each new toss
float32[] time          # s after the stamp
float32[] x             # m
float32[] y             # m
float32[] z             # m
float32[] weight        # probability; what the sum lacks of 1 is the chance that the ball never comes
