"""MAVLink: missions and fences to a vehicle, and its position and AIS targets from it."""
