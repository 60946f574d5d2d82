"""Packages: which files in a tree make one, and its documents together."""
