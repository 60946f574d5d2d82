"""The index's files: their descriptions, locations, checks and totals."""
