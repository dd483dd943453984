"""The independent safety check, for ships and for flights."""
