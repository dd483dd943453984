"""From the track's points to a route's waypoints: safe on every line, named, and with turns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from routeplan.core.positions import Position
from routeplan.marine.passage.planning import least_vessel
from routeplan.marine.vessel import Vessel
from routeplan.ocean.check.distances import coast_distances
from routeplan.ocean.check.pieces import HALT
from routeplan.ocean.coast import Coast
from routeplan.ocean.sea_room import rooms
from routeplan.ocean.sphere import degrees, vectors
from routeplan.ocean.stops import Stop
from routeplan.ocean.track import Track
from routeplan.route.itinerary import Itinerary
from routeplan.route.long_legs import Line, bows, corners, leg_ends, lengths_of, points_on

# A leg is a great circle if its rhumb line is more than this many metres off it.
_WORTH_A_CIRCLE = 2_000.0
# Another line between a leg's ends keeps this share of its distance from land, up to these metres.
_KEPT_SHARE, _KEPT_ROOM = 0.7, 3_000.0
_MOST_SPLITS = 10
_APPROACH = 15_000.0


@dataclass(frozen=True, kw_only=True)
class Waypoint:
    """`in_canal` is of the leg that begins here. A `radius` of None is still to be chosen.

    A join is where a stretch that was planned in its own frame begins or ends.
    """

    position: Position
    stop: Stop | None = None
    name: str = ""
    remark: str = ""
    radius: float | None = None
    in_canal: bool = False
    is_join: bool = False


def position_of(point: Sequence[float] | np.ndarray) -> Position:
    """Seven decimals are about a centimetre, and what autopilots store."""
    return Position(lon=round(float(point[0]), 7), lat=round(float(point[1]), 7))


def coordinates_of(waypoints: Sequence[Waypoint]) -> np.ndarray:
    return np.array([each.position.coordinates for each in waypoints])


def waypoints_of(track: Track) -> list[Waypoint]:
    return [
        Waypoint(
            position=stop.position if stop and is_own else position_of(point),
            stop=stop,
            in_canal=in_canal,
        )
        for point, stop, in_canal in zip(
            degrees(track.points), track.stops, [*track.in_canal, False], strict=True
        )
        for is_own in [stop and np.allclose(stop.position.coordinates, point, 0, 1e-9)]
    ]


def with_approaches(coast: Coast, waypoints: list[Waypoint]) -> list[Waypoint]:
    """A long leg that ends close to land gets a waypoint short of that, to keep its wide limits."""
    points = coordinates_of(waypoints)
    ends, is_close = leg_ends(points), rooms(coast, vectors(points)) < _KEPT_ROOM / 2
    result = waypoints[:1]
    for leg, length in enumerate(lengths_of(ends).tolist()):
        if length > 5 * _APPROACH and not waypoints[leg].in_canal:
            shares = np.array([_APPROACH / length, 1 - _APPROACH / length])
            for point in points_on(ends[[leg, leg]], Line.GREAT_CIRCLE, shares)[
                is_close[leg : leg + 2]
            ]:
                result.append(Waypoint(position=position_of(point)))
        result.append(waypoints[leg + 1])
    return result


def safe_on_every_line(coast: Coast, waypoints: list[Waypoint], clearance: float) -> list[Waypoint]:
    """The route with each leg halved until no line that a receiver may take it for nears land."""
    unsure = np.array([not each.in_canal for each in waypoints[:-1]])
    for _ in range(_MOST_SPLITS):
        ends, legs = leg_ends(coordinates_of(waypoints)), np.flatnonzero(unsure)
        lines = np.repeat([Line.GREAT_CIRCLE, Line.RHUMB, Line.GEODESIC, Line.DEGREES], len(legs))
        reach = clearance + _KEPT_ROOM
        gaps = coast_distances(coast, np.tile(ends[legs], (4, 1, 1)), lines, reach)[0]
        spare = gaps.reshape(4, -1) - clearance
        legs = legs[(spare[1:].min(axis=0) < _KEPT_SHARE * spare[0]) & (spare[0] > 0)]
        if not len(legs):
            break
        middles = points_on(ends[legs], Line.GREAT_CIRCLE, np.full(len(legs), 0.5))
        waypoints = list(waypoints)
        for leg, middle in zip(legs[::-1], middles[::-1], strict=True):
            waypoints.insert(leg + 1, Waypoint(position=position_of(middle)))
        is_split = np.isin(np.arange(len(unsure)), legs)
        unsure = np.repeat(is_split, 1 + is_split)
    return waypoints


def itinerary_of(
    coast: Coast, waypoints: list[Waypoint], vessel: Vessel, **voyage: Any
) -> Itinerary:
    ends = leg_ends(coordinates_of(waypoints))
    circles = bows(ends) > _WORTH_A_CIRCLE
    radii = _radii(coast, waypoints, np.where(circles, Line.GEODESIC, Line.RHUMB), vessel)
    inner = [
        HALT if each.stop and not r else ""
        for each, r in zip(waypoints[1:], radii[1:-1], strict=False)
    ]
    return Itinerary(
        waypoints=tuple(each.position for each in waypoints),
        great_circles=tuple(circles.tolist()),
        turn_radii=radii,
        remarks=("", *inner, "") if radii else (),
        **voyage,
    )


def _radii(
    coast: Coast, waypoints: list[Waypoint], lines: np.ndarray, vessel: Vessel
) -> tuple[float, ...]:
    """The vessel's own radius, or a default one as far as it gives way to fit."""
    if not vessel.turn_radius:
        return ()
    points = coordinates_of(waypoints)
    ends = leg_ends(points)
    halves = np.maximum(np.radians(abs(corners(ends, lines)[1])) / 2, 1e-6)
    room = lengths_of(ends) * [0.99, *[0.49] * (len(ends) - 2), 0.99][: len(ends)]
    fitting = np.minimum(room[:-1], room[1:]) / np.tan(halves)
    spare = rooms(coast, vectors(points[1:-1])) - vessel.clearance
    clear = np.minimum(fitting, 0.5 * spare / np.maximum(1 / np.cos(halves) - 1, 1e-12))
    least = least_vessel(vessel).turn_radius or 0.0
    radii = [
        min(fits // 1, vessel.turn_radius)
        if here.in_canal or before.in_canal
        else here.radius or np.clip(most // 1, least, vessel.turn_radius)
        for (before, here), fits, most in zip(pairwise(waypoints), fitting, clear, strict=False)
    ]
    for row, (here, most) in enumerate(zip(waypoints[1:-1], clear, strict=True)):
        # A ship stops at a port, and at a via point that she has no room to turn at.
        if here.stop and (here.stop.port or most < least):
            radii[row] = 0.0
    return (0.0, *map(float, radii), 0.0)


def with_arrival_radii(route: Itinerary) -> Itinerary:
    """A receiver that changes legs within the cross-track limits of both stays within them."""
    limits = [min(leg.xtd_port or 0, leg.xtd_starboard or 0) for leg in route.soundings]
    room = np.minimum(np.array(limits) / 2, [leg.distance / 3 for leg in route.legs])
    radii = np.clip(np.minimum(np.append(room[0], room), np.append(room, room[-1])), 1.852, 92.6)
    if route.turn_radii and len(room) > 1:
        lines = np.where(route.great_circles, Line.GEODESIC, Line.RHUMB)
        halves = np.radians(abs(corners(leg_ends(route.coordinates), lines)[1])) / 2
        radii[1:-1] = np.maximum(np.tan(halves) * route.turn_radii[1:-1], radii[1:-1])
    return replace(route, arrival_radii=tuple(radii.round(3).tolist()))
