"""SPARQL for users: running it, explaining it, and the query behind each list."""
