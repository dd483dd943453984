"""All that is true only of drones."""
