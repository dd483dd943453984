"""Configuration spaces and their collision tests, in compiled form."""
