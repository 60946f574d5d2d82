"""The journal of commits, and the index tables that follow from it alone."""
