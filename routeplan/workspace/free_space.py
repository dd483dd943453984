"""The part of a scene that keeps the clearance, as polygons."""

import numpy as np
import shapely

from routeplan.charts.scene import Scene, shapes
from routeplan.core.geometry import area_of
from routeplan.motion.spaces.inflation import dilated, lattice, offset

# Kept on top of the clearance on the Earth, in metres. It pays for rounded coordinates, and for
# the bend of a short leg sailed as a rhumb line.
MARGIN = 0.25


def free_area(scene: Scene) -> shapely.MultiPolygon:
    """Where the vehicle may be. Every vertex lies on the scene's `lattice`."""
    distance = scene.vehicle.clearance + margin(scene)
    water = _eroded_water(scene, distance)
    hazards = shapes(scene.hazards)
    near = shapely.STRtree(hazards).query(water, predicate="dwithin", distance=distance * 1.5)
    blocked = dilated(hazards[np.sort(near)], distance)
    return area_of(shapely.difference(water, blocked, grid_size=lattice(scene.limit)))


def margin(scene: Scene) -> float:
    """How much more than the clearance the free area keeps."""
    return MARGIN if scene.frame.georeferenced else 64 * lattice(scene.limit)


def _eroded_water(scene: Scene, distance: float) -> shapely.MultiPolygon:
    # Staying just inside the limit keeps a rounded waypoint inside it.
    limit = scene.limit.buffer(-margin(scene), join_style="mitre")
    return area_of(offset(scene.water, -distance).intersection(limit))
