"""A geofence round a route: a corridor with no hazard in it, in few enough points."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice, product

import numpy as np
import shapely

from routeplan.charts.scene import Scene
from routeplan.core.frame import Frame
from routeplan.core.geometry import area_of, polygons_in
from routeplan.core.option_names import for_caller
from routeplan.core.positions import Position
from routeplan.route.curves import leg_stretches, turns
from routeplan.route.mission import FenceZone

# How far the fence is to each side in open water, in metres, unless twice the clearance is more.
_WIDTH = 50.0
# By default ArduPilot stops this many metres short of its fence.
_AUTOPILOT_MARGIN = 2.0
# The fence stays this far from the route and from hazards at the least, in metres. It pays for
# the rounding of its corners.
_LEAST_GAP = 0.04
# Each try gives the vehicle this share of the least clearance to stray in before the fence.
_ROOM_SHARES = (0.5, 0.25, 0.1)
# Multiples of the width asked for. A narrow corridor leaves out islands, and a wide one bends less.
_WIDTHS = (1, 1 / 3, 3, 1 / 9, 9)
# A side of this many metres is as good as straight in every projection.
_STRAIGHT = 400.0
# How many corners ahead a side may reach, which bounds the work on an intricate shore.
_REACH = 120


def fence_round(
    scene: Scene,
    points: np.ndarray,
    turn_radii: Sequence[float],
    hazards: np.ndarray,
    most_points: int,
) -> tuple[tuple[FenceZone, ...], list[str]]:
    """A fence round a route in the scene's frame, or none; and warnings.

    It holds nothing but the scene's water, and none of the shapes `hazards`.
    """
    arcs = [turn.arc for turn in turns(points[:, :2], np.array(turn_radii or [0] * len(points)))]
    legs = leg_stretches(scene.frame, scene.frame.to_degrees(points[:, :2]))
    ways = [leg.ways for leg in legs] + [shapely.LineString(arc) for arc in arcs if arc is not None]
    route = shapely.union_all(shapely.simplify(ways, _LEAST_GAP / 4))
    width = max(_WIDTH, 2 * scene.vehicle.clearance)
    reach = route.buffer(1.1 * width * max(_WIDTHS), quad_segs=2)
    limit = area_of(scene.water & reach & scene.limit)
    hazards = hazards[shapely.intersects(reach, hazards)]
    fence = corridor(scene.frame, route, hazards, limit, width, most_points)
    if fence is None:
        return (), [
            for_caller(
                f"No fence of {most_points} points holds the route and shuts out the hazards, so "
                "the mission has none. Give a larger --clearance, or plan it in parts."
            )
        ]
    zones = tuple(
        FenceZone(inclusion=index == 0, vertices=_positions(scene, ring))
        for index, ring in enumerate(shapely.get_rings(fence))
    )
    if (room := route.distance(fence.boundary)) >= _AUTOPILOT_MARGIN:
        return zones, []
    return zones, [
        for_caller(
            f"The fence is as near as {room:.1f} m to the route. Set the autopilot's fence margin "
            "below that, or give a larger --clearance."
        )
    ]


def corridor(
    frame: Frame,
    line: shapely.Geometry,
    unsafe: np.ndarray,
    limit: shapely.Geometry,
    width: float,
    most_points: int,
) -> shapely.Polygon | None:
    """A polygon round a line, within `limit` and clear of the shapes `unsafe`; or None.

    It reaches about `width` to each side where it can. Its holes are to be excluded.
    """
    least = min(shapely.distance(line, unsafe).min(initial=width), line.distance(limit.boundary))
    if least < 4 * _LEAST_GAP:
        return None
    outlines = cache(
        lambda factor: _outline(line, unsafe, limit, max(width * factor, least), least)
    )
    for share, factor in product(_ROOM_SHARES, _WIDTHS):
        allowed, outline = outlines(factor)
        if outline is None or 3 * (len(outline.interiors) + 1) > most_points:
            continue
        core = line.buffer(max(share * least, _LEAST_GAP), quad_segs=2)
        if fence := _simplified(frame, outline, allowed, core, most_points):
            return fence
    return None


def _positions(scene: Scene, ring: shapely.LinearRing) -> tuple[Position, ...]:
    degrees = scene.frame.to_degrees(np.array(ring.coords)[:-1]).round(7)
    return tuple(Position(lat=lat, lon=lon) for lon, lat in degrees.tolist())


def _outline(
    line: shapely.Geometry, unsafe: np.ndarray, limit: shapely.Geometry, width: float, least: float
) -> tuple[shapely.Geometry, shapely.Polygon | None]:
    """All that the fence may hold, and the polygon just inside that whose corners it may use."""
    band = line.buffer(width, quad_segs=2) & limit.buffer(-_LEAST_GAP, join_style="mitre")
    near = shapely.intersection(unsafe[shapely.intersects(band, unsafe)], band.buffer(1))
    grown = shapely.buffer(near, _LEAST_GAP, cap_style="square", join_style="mitre", mitre_limit=2)
    allowed = band - shapely.union_all(grown)
    # Standing a little inside lets a side pass small bumps of the shore, and mitres go round them.
    inner = allowed.simplify(least / 16).buffer(-least / 8, join_style="mitre", mitre_limit=1.5)
    parts = (part.segmentize(_STRAIGHT) for part in polygons_in(inner) if part.covers(line))
    return allowed, next(parts, None)


def _simplified(
    frame: Frame,
    outline: shapely.Polygon,
    allowed: shapely.Geometry,
    core: shapely.Geometry,
    most_points: int,
) -> shapely.Polygon | None:
    """The outline in few enough corners, still round `core` and within `allowed`; or None."""
    between = allowed - core
    shapely.prepare(between)
    rings = []
    for ring in shapely.get_rings(outline):
        corners = _corners(frame, np.array(ring.coords), between)
        rings.append(list(islice(corners, most_points + 1)))
        if (most_points := most_points - len(rings[-1])) < 0:
            return None
    fence = shapely.Polygon(rings[0], rings[1:])
    return fence if fence.is_valid and allowed.covers(fence) and fence.covers(core) else None


def _corners(frame: Frame, ring: np.ndarray, between: shapely.Geometry) -> Iterator[np.ndarray]:
    """The corners that are left of a closed ring when each side reaches as far as it can."""
    start, last = 0, len(ring) - 1
    while start < last:
        yield ring[start]
        # No side spans half of the ring, so that at least a triangle is left.
        ends = np.arange(start + 1, min(start + min(_REACH, (last - 1) // 2), last) + 1)
        fitting = ends[shapely.covers(between, _sides(frame, ring[start], ring[ends]))]
        start = next(
            (e for e in fitting[::-1] if _is_empty(ring[start : e + 1], between)), start + 1
        )


def _sides(frame: Frame, start: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Outlines that hold each side both as it is straight here, and as it is straight in degrees.

    Autopilots draw it in degrees, and over 10 km the two are metres apart.
    """
    first, lasts = frame.to_degrees(start[None]), frame.to_degrees(ends)
    steps = (lasts - first + 180) % 360 - 180 if frame.georeferenced else lasts - first
    apexes = 2 * frame.to_metres(first + steps / 2) - (start + ends) / 2
    return shapely.linestrings(np.stack(np.broadcast_arrays(start, ends, apexes, start), axis=1))


def _is_empty(stretch: np.ndarray, between: shapely.Geometry) -> bool:
    """Whether a side from end to end of a stretch leaves all else on the side where it was."""
    return len(stretch) < 3 or between.covers(shapely.make_valid(shapely.Polygon(stretch)))
