"""What records say of a format in, one Format out; and the migration policy."""
