"""From bytes to lines, and from a cell to its value."""
