"""From audio to located bounces."""
