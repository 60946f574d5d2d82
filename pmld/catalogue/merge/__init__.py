"""People's edits, and the one three-way merge that carries them into a record's next version."""
