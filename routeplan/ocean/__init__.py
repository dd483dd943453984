"""Passages of any length: ports, canals and straits, the search of the globe, and its check."""
