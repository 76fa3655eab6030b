"""The general reader of delimited text: characters, cells, columns, clock, and the table."""
