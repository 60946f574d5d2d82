"""A SQLite index of the records, for lists, counts and search. All of it is derived."""
