"""Records in, SHACL results out."""
