"""Live systems: a route is sent to them, and a vessel is followed through them."""
