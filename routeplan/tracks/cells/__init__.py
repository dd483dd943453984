"""What the cells of a column say: numbers, names, times and types of vessel."""
