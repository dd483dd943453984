"""The kernel density estimate: building it, its file, and its cut to a free space."""
