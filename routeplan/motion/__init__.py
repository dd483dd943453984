"""Motion planning with no geography, usable alone."""
