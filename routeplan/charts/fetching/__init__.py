"""Getting NOAA's current cells. Nothing else in the package reaches the internet."""
