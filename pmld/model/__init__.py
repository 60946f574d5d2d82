"""RDF values, records and the vocabulary: what every other package speaks."""
