"""Looking after the store: backup, repair, its address and its tokens."""
