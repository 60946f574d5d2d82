"""All care for stores and log entries of earlier formats."""
