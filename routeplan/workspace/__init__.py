"""One area of a chart prepared for one vehicle: what ships and drones have in common."""
