"""What programs speak: SPARQL, the Graph Store, uploads and linked data."""
