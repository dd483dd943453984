"""A drone's free space, among prisms."""
