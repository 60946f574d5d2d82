"""Reading and changing records in one commit. Every use case stands on it."""
