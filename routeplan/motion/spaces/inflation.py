"""Growing obstacles by a clearance, always to the safe side."""

import math
from typing import Any

import numpy as np
import shapely

from routeplan.core.geometry import area_of, simple_parts

_QUARTER_SEGMENTS = 6


def lattice(area: shapely.Geometry) -> float:
    """The finest spacing, a power of two, at which turns between vertices are exact in floats."""
    west, south, east, north = area.bounds
    return 2.0 ** (math.ceil(math.log2(max(east - west, north - south))) - 25)


def dilated(geometries: np.ndarray, distance: float) -> shapely.Geometry:
    """One area that holds everything within `distance` of the geometries, and a little more."""
    parts = simple_parts(geometries)[0]
    areas = shapely.get_dimensions(parts) == 2
    # GEOS rounds the number of chords in an arc, so one can span 1.5 times the nominal angle.
    radius = distance / math.cos(0.75 * math.pi / 2 / _QUARTER_SEGMENTS)
    grown = [
        offset(parts[areas], distance),
        shapely.buffer(parts[~areas], radius, quad_segs=_QUARTER_SEGMENTS),
    ]
    return area_of(shapely.disjoint_subset_union_all(np.concatenate(grown)))


def offset(areas: Any, distance: float) -> Any:
    """A buffer whose corners are cut off just outside the true arc, where chords would cut inside.

    It is exact along straight edges. The first, small step halves the sharp corners, so that
    none up to a right angle stands out by more than 2.5% of the distance.
    """
    blunted = shapely.buffer(areas, 0.05 * distance, join_style="mitre", mitre_limit=1.08)
    return shapely.buffer(blunted, 0.95 * distance, join_style="mitre", mitre_limit=1.015)
