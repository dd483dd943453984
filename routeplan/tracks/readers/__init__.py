"""One module for each family of track files. Each gives tables, which `Source` interprets."""
