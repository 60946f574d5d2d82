"""Reads the files on a disk: their checksums, their formats, and how a folder differs from the catalogue."""
