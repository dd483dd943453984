"""A traffic separation scheme as a cost: follow the right lane, or cross at a right angle."""

import numpy as np
import shapely

from routeplan.charts.scene import Scene
from routeplan.core.geometry import area_of
from routeplan.core.units import NAUTICAL_MILE
from routeplan.motion.costs.lanes import NO_LANES, PIECE
from routeplan.motion.spaces.inflation import dilated
from routeplan.workspace.free_space import margin

_SEPARATION, _INSHORE, _FRINGE = 3.0, 0.5, 1.0


def lane_pieces(scene: Scene) -> np.ndarray:
    """The scene's schemes as triangles that carry their cost."""
    table = scene.lanes
    if not len(table):
        return NO_LANES
    shapes, kinds = np.asarray(table.geometry.values), table["kind"].to_numpy()
    bearings = table["bearing"].to_numpy(float)
    one_way = (kinds == "lane") & table["one_way"].to_numpy(bool) & np.isfinite(bearings)
    pieces = [
        # The margin keeps a route that skirts a lane out of it, whatever line joins its waypoints.
        pieces_of(dilated(np.array([shape]), 4 * margin(scene)), flow=_flow(scene, shape, bearing))
        for shape, bearing in zip(shapes[one_way], bearings[one_way], strict=True)
    ]
    pieces.append(pieces_of(dilated(shapes[kinds == "separation"], 10.0), flat=_SEPARATION))
    pieces.append(pieces_of(shapely.union_all(shapes[kinds == "inshore"]), flat=_INSHORE))
    pieces.append(pieces_of(_fringe(scene, shapes, one_way, bearings), flat=_FRINGE))
    return np.concatenate(pieces)


def _flow(scene: Scene, lane: shapely.Geometry, bearing: float) -> np.ndarray:
    centre = shapely.get_coordinates(lane.centroid)
    angle = np.radians(bearing + scene.frame.north_at(centre)[0])
    return np.array([np.sin(angle), np.cos(angle)])


def _fringe(
    scene: Scene, shapes: np.ndarray, one_way: np.ndarray, bearings: np.ndarray
) -> shapely.Geometry:
    """The water beside the lanes, where a ship would meet their traffic without being in them."""
    bands = []
    for lane, bearing in zip(shapes[one_way], bearings[one_way], strict=True):
        across = _flow(scene, lane, bearing)[::-1] * (1, -1)
        points = shapely.get_coordinates(lane)
        shift = across * min(np.ptp(points @ across), NAUTICAL_MILE)
        bands.append(shapely.multipoints([*(points - shift), *(points + shift)]).convex_hull)
    return (
        shapely.union_all(bands).difference(shapely.union_all(shapes)) if bands else shapely.Point()
    )


def pieces_of(
    area: shapely.Geometry, flow: np.ndarray | float = 0.0, flat: float = 0.0
) -> np.ndarray:
    """An area as triangles, with a lane's `flow` or else a `flat` penalty for each metre."""
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(area_of(area)))
    corners = shapely.get_coordinates(shapely.orient_polygons(triangles)).reshape(-1, 4, 2)[:, :3]
    pieces = np.zeros(len(triangles), PIECE)
    pieces["box"], pieces["x"], pieces["y"] = (
        shapely.bounds(triangles),
        corners[..., 0],
        corners[..., 1],
    )
    pieces["flow"], pieces["rate"] = flow, flat
    return pieces
