"""The cell file, and the errors that every layer raises."""
