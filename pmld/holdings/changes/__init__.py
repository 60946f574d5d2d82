"""Records intended changes to files: accepted checksums, moves and migrations."""
