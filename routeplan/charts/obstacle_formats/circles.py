"""Circles and arcs on the ellipsoid, as rows of lon, lat."""

import math

import numpy as np
import pyproj

GEOD = pyproj.Geod(ellps="WGS84")
# The most by which a chord strays from its arc, in metres.
SAG = 0.5
LARGEST_RADIUS = 500_000.0


def arc(
    centre: tuple[float, float], radii: tuple[float, float], first: float, sweep: float
) -> np.ndarray:
    """From the bearing `first` through `sweep` degrees clockwise, from one radius to the other."""
    if not (min(radii) > 0 and max(radii) <= LARGEST_RADIUS):
        raise ValueError(f"a radius must be over 0 and at most {LARGEST_RADIUS:,.0f} m")
    step = min(math.degrees(math.sqrt(8 * SAG / max(radii))), 5.0)
    shares = np.linspace(0, 1, math.ceil(abs(sweep) / step) + 2)
    lons, lats = (np.full(len(shares), value) for value in centre)
    lon, lat, _ = GEOD.fwd(lons, lats, first + sweep * shares, np.interp(shares, (0, 1), radii))
    return np.column_stack([lon, lat])
