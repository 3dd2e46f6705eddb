"""Hear a ball bounce, forecast where it goes, and meet it with an arm."""
