"""A route's data; refinement, turns and the safety check."""
