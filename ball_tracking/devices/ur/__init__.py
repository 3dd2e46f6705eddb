"""The driver for Universal Robots arms, on ur_rtde."""
