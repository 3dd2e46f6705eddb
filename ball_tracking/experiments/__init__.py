"""Trials on a simulated clock, and their scores."""
