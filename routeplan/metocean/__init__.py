"""Readers of tides, currents and winds. Times are seconds since 1970, in UTC."""
