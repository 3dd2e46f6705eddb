"""From bounces to where the ball will cross the paddle's plane."""
