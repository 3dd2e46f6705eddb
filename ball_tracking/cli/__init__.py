"""The `ball-tracking` command: one module for each subcommand."""
