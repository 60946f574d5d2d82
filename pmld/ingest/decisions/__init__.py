"""Decides whether a record is new, unchanged, a correction or skipped. Nothing here writes."""
