"""Bat a ball into a goal, past moving goalies."""
