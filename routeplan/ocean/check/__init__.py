"""The check of a route of any length. It shares no geometry with the search."""
