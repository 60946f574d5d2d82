"""What lets a record leave in an export and come back the same."""
