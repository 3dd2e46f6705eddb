# The mirror law, as `ball-tracking train juggling` tuned it on the UR5 and the iiwa together.
version: 1
kp: 1.48
kv: 0.0745
log_scale: 1.11
cap: 0.164
bowl: 0.435
tilt_gain: 4.35
limiter_r: 0.0348
limiter_m: 1.17
height_hold: 2.14
posture_hold: 1.0
