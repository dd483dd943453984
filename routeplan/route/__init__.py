"""A route, its legs and its findings, as plain data."""
