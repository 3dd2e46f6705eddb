"""Flight and bounce."""
