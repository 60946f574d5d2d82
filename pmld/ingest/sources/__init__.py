"""Reads, maps and validates source files, on every core and without the write lock."""
