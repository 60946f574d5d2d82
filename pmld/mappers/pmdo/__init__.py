"""Preservation Metadata for Digital Objects, as sheets."""
