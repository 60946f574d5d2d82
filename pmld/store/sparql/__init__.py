"""Users' SPARQL: its syntax, what is refused, and how a query or an update is run."""
