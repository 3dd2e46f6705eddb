# What is known of how the ball bounces. Both quantities have no unit.

std_msgs/Header header  # stamp: the latest bounce heard
Estimate e              # coefficient of restitution: exit speed over entry speed
Estimate log10_kappa    # von Mises-Fisher concentration of the exit direction
uint32 rebounds         # how many rebounds the estimate rests on
uint32 bounces_heard    # in this run, usable or not
bool outside_prior      # the ball lies outside e 0.55 to 0.95 or log10 kappa 1 to 5
