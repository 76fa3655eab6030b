"""The general reader of delimited text: dialect, columns, rows, clock, and the recording."""
