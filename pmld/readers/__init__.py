"""Bytes in, XML elements or table rows out. Nothing here knows a schema."""
