"""Tables as numbered rows, from delimited text, workbooks and databases."""
