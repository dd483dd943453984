"""Many voyages from one table: read, shared out among processes, journalled and written."""
