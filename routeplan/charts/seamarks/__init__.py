"""Seamarks and traffic schemes that lie over another chart: OpenStreetMap's, and NOAA's lanes."""
