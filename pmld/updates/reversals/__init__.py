"""`pmld undo`: reverses a log entry, or what it did to one file."""
