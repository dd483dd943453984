"""The cost of a traffic separation scheme: follow the right lane, or cross at a right angle."""

import numpy as np
import shapely

from routeplan.charts.repair import area_of
from routeplan.charts.scene import Scene
from routeplan.compiled import inlined, inner
from routeplan.spaces.free_area import dilated, margin
from routeplan.units import NAUTICAL_MILE

# A triangle, counter-clockwise, with its box. `flow` is a unit vector in a one-way lane, and zero
# where `flat`, a surcharge per metre on every heading, applies instead.
PIECE = np.dtype(
    [("box", "f8", 4), ("x", "f8", 3), ("y", "f8", 3), ("flow", "f8", 2), ("flat", "f8")],
    align=True,
)
NO_LANES = np.zeros(0, PIECE)

_SEPARATION, _INSHORE, _FRINGE = 3.0, 0.5, 1.0
_ALONG = np.cos(np.radians(15.0))
_CROSSING, _OBLIQUE, _AGAINST = 0.5, 8.0, 1000.0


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
        _pieces(dilated(np.array([shape]), 4 * margin(scene)), flow=_flow(scene, shape, bearing))
        for shape, bearing in zip(shapes[one_way], bearings[one_way], strict=True)
    ]
    pieces.append(_pieces(dilated(shapes[kinds == "separation"], 10.0), flat=_SEPARATION))
    pieces.append(_pieces(shapely.union_all(shapes[kinds == "inshore"]), flat=_INSHORE))
    pieces.append(_pieces(_fringe(scene, shapes, one_way, bearings), flat=_FRINGE))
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


def _pieces(
    area: shapely.Geometry, flow: np.ndarray | float = 0.0, flat: float = 0.0
) -> np.ndarray:
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(area_of(area)))
    corners = shapely.get_coordinates(shapely.orient_polygons(triangles)).reshape(-1, 4, 2)[:, :3]
    pieces = np.zeros(len(triangles), PIECE)
    pieces["box"], pieces["x"], pieces["y"] = (
        shapely.bounds(triangles),
        corners[..., 0],
        corners[..., 1],
    )
    pieces["flow"], pieces["flat"] = flow, flat
    return pieces


@inner
def lane_surcharge(pieces: np.ndarray, a: np.ndarray, b: np.ndarray) -> float:
    """The mean surcharge per metre from `a` to `b`."""
    west, east, south, north = min(a[0], b[0]), max(a[0], b[0]), min(a[1], b[1]), max(a[1], b[1])
    dx, dy = b[0] - a[0], b[1] - a[1]
    length = np.sqrt(dx * dx + dy * dy)
    total = 0.0
    for i in range(len(pieces) if length else 0):
        piece = pieces[i]
        box, flow = piece.box, piece.flow
        if box[0] <= east and box[2] >= west and box[1] <= north and box[3] >= south:
            rate = piece.flat or _lane_rate((dx * flow[0] + dy * flow[1]) / length)
            total += rate * _share_inside(piece.x, piece.y, a[0], a[1], dx, dy)
    return total


@inlined
def _lane_rate(cosine: float) -> float:
    """Nothing along the flow, little straight across, much in between, and ruinous against it."""
    if cosine < 0:
        return _CROSSING + (_OBLIQUE - _AGAINST * cosine) * -cosine
    across = _CROSSING + _OBLIQUE * cosine
    return max(min(across, 10 * _OBLIQUE * (_ALONG - cosine)), 0.0)


@inlined
def _share_inside(
    xs: np.ndarray, ys: np.ndarray, x: float, y: float, dx: float, dy: float
) -> float:
    enters, leaves = 0.0, 1.0
    for i in range(3):
        ex, ey = xs[(i + 1) % 3] - xs[i], ys[(i + 1) % 3] - ys[i]
        inside, rate = ex * (y - ys[i]) - ey * (x - xs[i]), ex * dy - ey * dx
        if rate > 0:
            enters = max(enters, -inside / rate)
        elif rate < 0:
            leaves = min(leaves, -inside / rate)
        elif inside < 0:
            return 0.0
    return max(leaves - enters, 0.0)
