"""From a chain of nodes to a route that can be steered."""
