"""`pmld scan`: catalogues the files in a folder."""
