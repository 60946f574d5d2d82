"""Sources in, checked."""
