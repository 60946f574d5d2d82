"""`pmld fixity`: compares files with their reference checksums."""
