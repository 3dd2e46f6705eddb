# Consecutive samples from microphones that share one clock.

std_msgs/Header header  # stamp: when the first sample reached the microphones
uint64 first_sample     # counted from the start of the audio; a jump means that samples were lost
uint32 sample_rate      # Hz
uint16 channels
float32[] samples       # interleaved by channel; full scale is 1
bool last               # true when the recording ends with this block
