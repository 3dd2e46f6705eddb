"""The one path from a target to joint setpoints."""
