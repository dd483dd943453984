"""The independent safety check of a flight."""
