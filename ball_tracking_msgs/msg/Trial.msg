# The simulated cell's verdict on one trial.

std_msgs/Header header  # stamp: the end of the trial
uint32 number           # from 1
bool in_play
bool success
float64 miss_distance   # m, the least gap between ball and tool; 0 on contact; NaN if not measured
string failure          # its cause; empty for a success
string[] figure_names   # what else the task measures, as its experiment prints it
float64[] figures
