"""A drone's configuration space, with its collision tests."""
