"""Positions, frames, bounds, units, errors and compilation: what every other folder uses."""
