"""What happened to objects and files, which log entry recorded it, and whether that was undone."""
