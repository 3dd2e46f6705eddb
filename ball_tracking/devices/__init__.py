"""Sound cards and UR controllers."""
