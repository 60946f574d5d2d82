"""An archive's own SHACL shapes: read, vetted, and run within limits."""
