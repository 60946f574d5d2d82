"""Folders and containers as trees of files."""
