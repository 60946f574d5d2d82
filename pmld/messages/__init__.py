"""What pmld tells its users, with a stable code wherever a remedy or a program depends on it."""
