"""Numbers, times and names in the cells of a table."""
