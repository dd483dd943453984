"""A planned flight as a whole mission: its home, its take-off and its end."""
