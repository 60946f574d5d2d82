"""Changes that a person makes to what is catalogued: SPARQL Update, graphs, removal and the policy."""
