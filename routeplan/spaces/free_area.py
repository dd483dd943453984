"""The part of a scene that keeps the clearance, as polygons."""

import math
from typing import Any

import numpy as np
import shapely

from routeplan.charts.repair import area_of, simple_parts
from routeplan.charts.scene import Scene, shapes

# Kept on top of the clearance on the Earth, in metres. It pays for rounded coordinates, and for
# the bend of a short leg sailed as a rhumb line.
MARGIN = 0.25
_QUARTER_SEGMENTS = 6


def free_area(scene: Scene) -> shapely.MultiPolygon:
    """Where the vehicle may be. Every vertex lies on the scene's `lattice`."""
    distance = scene.vehicle.clearance + margin(scene)
    water = _eroded_water(scene, distance)
    hazards = shapes(scene.hazards)
    near = shapely.STRtree(hazards).query(water, predicate="dwithin", distance=distance * 1.5)
    blocked = dilated(hazards[np.sort(near)], distance)
    return area_of(shapely.difference(water, blocked, grid_size=lattice(scene.limit)))


def lattice(area: shapely.Geometry) -> float:
    """The finest spacing, a power of two, at which turns between vertices are exact in floats."""
    west, south, east, north = area.bounds
    return 2.0 ** (math.ceil(math.log2(max(east - west, north - south))) - 25)


def margin(scene: Scene) -> float:
    """How much more than the clearance the free area keeps."""
    return MARGIN if scene.frame.georeferenced else 64 * lattice(scene.limit)


def dilated(geometries: np.ndarray, distance: float) -> shapely.Geometry:
    """One area that holds everything within `distance` of the geometries, and a little more."""
    parts = simple_parts(geometries)[0]
    areas = shapely.get_dimensions(parts) == 2
    # GEOS rounds the number of chords in an arc, so one can span 1.5 times the nominal angle.
    radius = distance / math.cos(0.75 * math.pi / 2 / _QUARTER_SEGMENTS)
    grown = [
        _offset(parts[areas], distance),
        shapely.buffer(parts[~areas], radius, quad_segs=_QUARTER_SEGMENTS),
    ]
    return area_of(shapely.disjoint_subset_union_all(np.concatenate(grown)))


def _eroded_water(scene: Scene, distance: float) -> shapely.MultiPolygon:
    # Staying just inside the limit keeps a rounded waypoint inside it.
    limit = scene.limit.buffer(-margin(scene), join_style="mitre")
    return area_of(_offset(scene.water, -distance).intersection(limit))


def _offset(areas: Any, distance: float) -> Any:
    """A buffer whose corners are cut off just outside the true arc, where chords would cut inside.

    It is exact along straight edges. The first, small step halves the sharp corners, so that
    none up to a right angle stands out by more than 2.5% of the distance.
    """
    blunted = shapely.buffer(areas, 0.05 * distance, join_style="mitre", mitre_limit=1.08)
    return shapely.buffer(blunted, 0.95 * distance, join_style="mitre", mitre_limit=1.015)
