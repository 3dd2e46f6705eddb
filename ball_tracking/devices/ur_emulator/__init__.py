"""A stand-in for a UR controller on loopback, which the unmodified ur_rtde talks to."""
