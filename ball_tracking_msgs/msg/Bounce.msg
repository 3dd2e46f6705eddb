# One impact of the ball on the table.

std_msgs/Header header        # stamp: the impact itself; frame: the table
float64 audio_time            # s from the start of the audio to the impact
float64 time_std              # s
geometry_msgs/Point position  # m, the point of contact
float64[4] covariance         # m^2, of (x, y), row by row
