"""From bounces to a posterior over the ball's restitution and roughness."""
