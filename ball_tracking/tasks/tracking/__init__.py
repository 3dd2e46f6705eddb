"""Touch a bouncing ball with a paddle, by ear."""
