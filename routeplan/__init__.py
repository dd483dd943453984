"""Safe routes for ships and drones, from real charts and real traffic."""
