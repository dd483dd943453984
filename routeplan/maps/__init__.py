"""HTML maps that work with no network."""
