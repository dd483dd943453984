"""A query's stages in order: stops, search, smoothing, check."""
