"""XML elements or table rows in, records out: one module a schema. No store is touched here."""
