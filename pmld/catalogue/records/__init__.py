"""One record at a time: reading, comparing, writing, redacting and removing it."""
