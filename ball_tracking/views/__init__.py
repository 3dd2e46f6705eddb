"""What people look at: figures, report pages, and the live scene."""
