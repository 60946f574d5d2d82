"""Edits to records, by SPARQL Update or in a form."""
