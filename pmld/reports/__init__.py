"""Questions to the catalogue: the worklist, lists and queries."""
