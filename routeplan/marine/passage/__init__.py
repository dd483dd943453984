"""The route that a mariner would sail, for a vessel whose length is known."""
