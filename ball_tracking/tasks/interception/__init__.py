"""Meet a thrown ball among obstacles."""
