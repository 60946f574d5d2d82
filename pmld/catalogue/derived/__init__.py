"""What follows from several records together. It is recomputed at each commit."""
