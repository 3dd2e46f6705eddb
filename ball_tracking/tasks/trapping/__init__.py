"""Drop a box over a rolling ball."""
