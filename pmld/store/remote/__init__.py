"""Triples in an external engine, reached through the SPARQL 1.1 Protocol."""
