"""Legs so long that it matters which line is meant: points along them, and cutting them up."""

from dataclasses import replace
from enum import IntEnum
from typing import Any

import numpy as np

from routeplan.core.frame import GEOD, LARGEST_SIDE
from routeplan.core.groups import spread
from routeplan.core.positions import from_coordinates
from routeplan.route.curves import on_rhumb_lines
from routeplan.route.itinerary import Itinerary
from routeplan.route.legs import LegLimits

# How far the rhumb lines may stray from a great circle whose limits are unknown, in metres.
_STRAY, _LEAST_STRAY = 200.0, 0.25
_MOST_PIECES = 400


class Line(IntEnum):
    """What a receiver may take the line between two waypoints to be."""

    RHUMB = 0
    GEODESIC = 1
    GREAT_CIRCLE = 2  # Of a sphere. Across an ocean it is kilometres from the geodesic.
    DEGREES = 3  # Straight in longitude and latitude, as in GeoJSON.


def leg_ends(coordinates: np.ndarray) -> np.ndarray:
    """Rows of lon, lat as an array of the shape (legs, 2, 2)."""
    return np.stack([coordinates[:-1, :2], coordinates[1:, :2]], axis=1)


def stated_lines(route: Itinerary) -> np.ndarray:
    """The Line that the route means by each leg."""
    flags = route.great_circles or [False] * (len(route.waypoints) - 1)
    return np.where(flags, Line.GEODESIC, Line.RHUMB)


def lengths_of(ends: np.ndarray) -> np.ndarray:
    return _inverse(ends)[1]


def points_on(ends: np.ndarray, lines: Any, shares: np.ndarray) -> np.ndarray:
    """For each pair of ends, lon and lat at a share of the way along its Line."""
    result, lines = np.empty((len(ends), 2)), np.broadcast_to(lines, len(ends))
    for line, along in enumerate((on_rhumb_lines, _on_geodesics, _on_circles, _in_degrees)):
        if (own := lines == line).any():
            result[own] = along(ends[own], shares[own])
    result[:, 0] = (result[:, 0] + 180) % 360 - 180
    return np.where(shares[:, None] == 0, ends[:, 0], result)


def divided(ends: np.ndarray, lines: Any, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ends of each leg's `counts` pieces along its Line, and the leg of each piece."""
    legs, places = spread(counts)
    starts = points_on(ends[legs], np.broadcast_to(lines, len(ends))[legs], places / counts[legs])
    stops = np.roll(starts, -1, axis=0)
    stops[np.cumsum(counts) - 1] = ends[:, 1]
    return np.stack([starts, stops], axis=1), legs


def bows(ends: np.ndarray) -> np.ndarray:
    """About how many metres each leg's rhumb line lies from its great circle at the most."""
    gaps = []
    for share in (0.25, 0.5, 0.75):
        on_line = on_rhumb_lines(ends, np.full(len(ends), share))
        course, run = _inverse(np.stack([ends[:, 0], on_line], axis=1))
        gaps.append(np.sin(run / GEOD.a) * np.sin(np.radians(course - _inverse(ends)[0])))
    return GEOD.a * np.abs(gaps).max(axis=0)


def corners(ends: np.ndarray, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where one leg meets the next: the course on arrival, and the turn to starboard in degrees."""
    # A kilometre is enough to tell a line's direction, and too little for it to bend.
    shares = np.minimum(1_000 / np.maximum(lengths_of(ends), 1e-3), 1)
    behind, ahead = points_on(ends, lines, 1 - shares), points_on(ends, lines, shares)
    arrivals = _inverse(np.stack([ends[:, 1], behind], axis=1))[0][:-1] + 180
    departures = _inverse(np.stack([ends[:, 0], ahead], axis=1))[0][1:]
    return arrivals, (departures - arrivals + 180) % 360 - 180


def as_rhumb_lines(route: Itinerary) -> Itinerary:
    """The route with its great circles cut into rhumb lines that stay within its limits."""
    if not (route.georeferenced and any(route.great_circles)):
        return route
    ends, lines = leg_ends(route.coordinates), stated_lines(route)
    strays = np.array([_allowed_stray(leg) for leg in route.legs]) * (lines == Line.GEODESIC)
    legs, is_cut = np.arange(len(ends)), np.zeros(len(ends), bool)
    # A piece strays by the square of its length, and more on the poleward part of a circle.
    for _ in range(4):
        excess = np.where(strays[legs] > 0, bows(ends) / np.maximum(strays[legs], 1e-9), 0)
        most = np.maximum(_MOST_PIECES // np.bincount(legs), 1)[legs]
        counts = np.clip(np.ceil(np.sqrt(excess)), 1, most).astype(int)
        is_cut[legs[counts > 1]] = True
        ends, pieces = divided(ends, lines[legs], counts)
        legs = legs[pieces]
    if not is_cut.any():
        return route
    limits = tuple(map(_narrowed, route.soundings, strays * is_cut))
    return replace(with_pieces(replace(route, soundings=limits), ends, legs), great_circles=())


def with_antimeridian(route: Itinerary) -> Itinerary:
    """A route of rhumb lines with a waypoint wherever it crosses 180°."""
    ends = leg_ends(route.coordinates)
    crossing = np.flatnonzero(
        (np.ptp(ends[..., 0], axis=1) > 180) & (abs(ends[..., 0]) < 180).all(1)
    )
    if not len(crossing):
        return route
    low, high = np.zeros(len(crossing)), np.ones(len(crossing))
    for _ in range(45):
        middle = (low + high) / 2
        points = points_on(ends[crossing], Line.RHUMB, middle)
        is_short = points[:, 0] * ends[crossing, 0, 0] > 0
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    points[:, 0] = 180
    coordinates = np.insert(route.coordinates[:, :2], crossing + 1, points, axis=0)
    legs = np.insert(np.arange(len(ends)), crossing, crossing)
    return with_pieces(route, leg_ends(coordinates), legs)


def is_ocean_passage(route: Itinerary) -> bool:
    return route.georeferenced and route.altitude_reference is None and route.length > LARGEST_SIDE


def with_pieces(route: Itinerary, ends: np.ndarray, legs: np.ndarray) -> Any:
    """The route with its legs in pieces. A new waypoint has no name, and no turn."""
    is_old = np.append(np.diff(legs, prepend=-1) > 0, True).tolist()
    rows = np.append(legs, legs[-1] + 1).tolist()

    def by_waypoint(values: tuple, new: Any) -> tuple:
        pairs = zip(rows, is_old, strict=True)
        return values and tuple(values[row] if old else new for row, old in pairs)

    def by_leg(values: tuple) -> tuple:
        return values and tuple(values[leg] for leg in rows[:-1])

    points: list = [*ends[:, 0].round(7).tolist(), []]
    waypoints = tuple(
        old or from_coordinates([*point, *route.waypoints[row].coordinates[2:]], georeferenced=True)
        for old, point, row in zip(by_waypoint(route.waypoints, None), points, rows, strict=True)
    )
    runs = np.append(0, np.cumsum(lengths_of(ends)))
    times = route.arrival_times and np.interp(runs, runs[is_old], route.arrival_times).tolist()
    changes: dict[str, Any] = {
        "waypoints": waypoints,
        "waypoint_names": by_waypoint(route.waypoint_names, ""),
        "remarks": by_waypoint(route.remarks, ""),
        "turn_radii": by_waypoint(route.turn_radii, 0.0),
        "arrival_radii": by_waypoint(route.arrival_radii, max(route.arrival_radii, default=0)),
        "arrival_times": tuple(times),
    }
    for name in ("great_circles", "soundings", "leg_speeds", "conditions"):
        changes[name] = by_leg(getattr(route, name))
    return replace(route, **changes)


def _allowed_stray(leg: LegLimits) -> float:
    if leg.xtd_port is None or leg.xtd_starboard is None:
        return _STRAY
    return max(min(leg.xtd_port, leg.xtd_starboard) / 2, _LEAST_STRAY)


def _narrowed(limits: LegLimits, stray: float) -> LegLimits:
    port, starboard = (x and max(x - stray, 0.0) for x in (limits.xtd_port, limits.xtd_starboard))
    return replace(limits, xtd_port=port, xtd_starboard=starboard)


def _inverse(ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first course and the length of each geodesic."""
    courses, _, lengths = GEOD.inv(*_columns(ends.reshape(-1, 4).T))
    return np.array(courses), np.array(lengths)


def _columns(table: np.ndarray) -> Any:
    # A list sidesteps pyproj's scalar path, which mistakes an array of one for a number.
    return table.tolist() if table.shape[1] == 1 else table


def _on_geodesics(ends: np.ndarray, shares: np.ndarray) -> np.ndarray:
    courses, lengths = _inverse(ends)
    given = np.array([*ends[:, 0].T, courses, lengths * shares])
    return np.column_stack(GEOD.fwd(*_columns(given))[:2])


def _on_circles(ends: np.ndarray, shares: np.ndarray) -> np.ndarray:
    lon, lat = np.radians(ends).transpose(2, 1, 0)
    a, b = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1)
    angle = np.maximum(2 * np.arcsin(np.minimum(np.linalg.norm(a - b, axis=0) / 2, 1)), 1e-12)
    x, y, z = np.sin((1 - shares) * angle) * a + np.sin(shares * angle) * b
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def _in_degrees(ends: np.ndarray, shares: np.ndarray) -> np.ndarray:
    steps = ends[:, 1] - ends[:, 0]
    steps[:, 0] = (steps[:, 0] + 180) % 360 - 180
    return ends[:, 0] + steps * shares[:, None]
