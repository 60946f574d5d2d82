"""PREMIS, alone or in METS."""
