"""Training a flow: the places, the routes to learn from, and `train_flow`."""
