"""A geofence round a route: a corridor with no hazard in it, in few enough points."""

import numpy as np
import shapely

from routeplan.core.geometry import polygons_in

# The fence stays this far from the route and from hazards at the least, in metres. It pays for
# the rounding of its corners.
_LEAST_GAP = 0.04
# Each try gives the vehicle this share of the least clearance to stray in before the fence.
_ROOM_SHARES = (0.5, 0.25, 0.1)
# Multiples of the width asked for. A narrow corridor leaves out islands, and a wide one bends less.
_WIDTHS = (1, 1 / 3, 3, 1 / 9)
# How many corners ahead a side may reach, which bounds the work on an intricate shore.
_REACH = 120


def corridor(
    route: np.ndarray, unsafe: np.ndarray, limit: shapely.Geometry, width: float, most_points: int
) -> shapely.Polygon | None:
    """A polygon round the route, within `limit` and clear of the shapes `unsafe`; or None.

    It reaches about `width` to each side where it can. Its holes are to be excluded.
    """
    line = shapely.LineString(route[:, :2])
    shapely.prepare(line)
    unsafe = unsafe[shapely.dwithin(line, unsafe, 2 * width * max(_WIDTHS))]
    least = min(shapely.distance(line, unsafe).min(initial=width), line.distance(limit.boundary))
    if least < 4 * _LEAST_GAP:
        return None
    for share in _ROOM_SHARES:
        core = line.buffer(max(share * least, _LEAST_GAP), quad_segs=2)
        for factor in _WIDTHS:
            allowed = _allowed(line, unsafe, limit, max(width * factor, least))
            fence = None if allowed is None else _fewest_points(allowed, core, least)
            if fence is not None and points_of(fence) <= most_points:
                return fence
    return None


def points_of(fence: shapely.Polygon) -> int:
    return sum(len(ring.coords) - 1 for ring in shapely.get_rings(fence))


def _allowed(
    line: shapely.LineString, unsafe: np.ndarray, limit: shapely.Geometry, width: float
) -> shapely.Polygon | None:
    """All that the fence may hold."""
    band = line.buffer(width, quad_segs=2).intersection(limit)
    near = shapely.intersection(unsafe[shapely.intersects(band, unsafe)], band.buffer(1))
    grown = shapely.buffer(near, _LEAST_GAP, cap_style="square", join_style="mitre", mitre_limit=2)
    return _holding(band - shapely.union_all(grown), line)


def _fewest_points(
    allowed: shapely.Polygon, core: shapely.Polygon, gap: float
) -> shapely.Polygon | None:
    """A polygon of few corners that holds `core` and lies in `allowed`."""
    # Standing a little inside lets a side pass small bumps of the shore, and mitres go round them.
    slack = gap / 8
    inner = allowed.simplify(slack / 2).buffer(-slack, join_style="mitre", mitre_limit=1.5)
    if (outline := _holding(inner, core)) is None:
        return None
    between = allowed - core
    shapely.prepare(between)
    rings = [np.array(ring.coords) for ring in shapely.get_rings(outline)]
    for index, ring in enumerate(rings):
        rings[index] = _shortcut(ring, between)
        if not _is_sound(rings, allowed, core):
            rings[index] = ring
    fence = _polygon(rings)
    return fence if _is_sound(rings, allowed, core) else None


def _shortcut(ring: np.ndarray, between: shapely.Geometry) -> np.ndarray:
    """The closed ring with each side drawn to the farthest corner that it can reach."""
    kept, last = [0], len(ring) - 1
    while (start := kept[-1]) < last:
        # No side spans half of the ring, so that at least a triangle is left.
        ends = np.arange(start + 1, min(start + min(_REACH, (last - 1) // 2), last) + 1)
        sides = np.stack(np.broadcast_arrays(ring[start], ring[ends]), axis=1)
        fitting = ends[shapely.covers(between, shapely.linestrings(sides))][::-1].tolist()
        kept.append(
            next((e for e in fitting if _is_empty(ring[start : e + 1], between)), start + 1)
        )
    return ring[kept]


def _is_empty(stretch: np.ndarray, between: shapely.Geometry) -> bool:
    """Whether a side from end to end of a stretch leaves all else on the side where it was."""
    return len(stretch) < 3 or between.covers(shapely.make_valid(shapely.Polygon(stretch)))


def _is_sound(rings: list[np.ndarray], allowed: shapely.Polygon, core: shapely.Polygon) -> bool:
    fence = _polygon(rings)
    return fence.is_valid and allowed.covers(fence) and fence.covers(core)


def _polygon(rings: list[np.ndarray]) -> shapely.Polygon:
    return shapely.Polygon(rings[0], rings[1:])


def _holding(area: shapely.Geometry, part: shapely.Geometry) -> shapely.Polygon | None:
    return next((polygon for polygon in polygons_in(area) if polygon.covers(part)), None)
