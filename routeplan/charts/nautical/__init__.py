"""S-57 cells and their copies, and the rules that say what a vessel must avoid."""
