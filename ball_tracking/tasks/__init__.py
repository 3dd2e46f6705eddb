"""Observations in, arm targets out."""
