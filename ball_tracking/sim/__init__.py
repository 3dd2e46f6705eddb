"""The simulated cell. Its truth never reaches a task."""
