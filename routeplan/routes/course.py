"""The lines that a vessel may really follow between a route's waypoints."""

import cmath
import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from routeplan.frame import GEOD, LARGEST_SIDE, Frame

# A curve is drawn as chords that stray from it by at most this many metres.
STRAY = 0.002
_MOST_CHORDS = 5000
_MOST_BOXES = 24
_ECCENTRICITY = math.sqrt(GEOD.es)


@dataclass(frozen=True)
class Turn:
    """The arc that joins two legs. `lead` is how far from the waypoint it begins and ends."""

    waypoint: int
    radius: float
    lead: float
    arc: np.ndarray | None


@dataclass(frozen=True)
class Stretch:
    """A leg or the turn at its end. Legs count from 1.

    Attributes:
        line: The points of the straight line or of the arc, in the frame.
        ways: Every line that may be sailed, as one geometry.
        stray: How far those lie from `line` at most.
    """

    leg: int
    line: np.ndarray
    ways: shapely.Geometry
    stray: float = 0.0
    is_turn: bool = False

    @property
    def subject(self) -> str:
        return f"The turn at waypoint {self.leg + 1}" if self.is_turn else f"Leg {self.leg}"


def leg_stretches(frame: Frame, coordinates: np.ndarray) -> list[Stretch]:
    """The legs between rows of degrees, without those too far away for the frame to hold."""
    usable = np.ones(len(coordinates), bool)
    if frame.origin is not None:
        origin = np.broadcast_to(frame.origin, coordinates.shape)
        usable = GEOD.inv(*origin.T, *coordinates.T)[2] < 3 * LARGEST_SIDE
    points = frame.to_metres(coordinates)
    legs = np.flatnonzero(usable[:-1] & usable[1:]).tolist()
    return [_stretch(frame, at + 1, coordinates[at : at + 2], points[at : at + 2]) for at in legs]


def boxes_along(stretches: list[Stretch], reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Small boxes that hold all within `reach` of the stretches, and the stretch of each."""
    corners = []
    for stretch in stretches:
        room = reach + stretch.stray
        if stretch.is_turn:
            low, high = stretch.line.min(axis=0)[None], stretch.line.max(axis=0)[None]
        else:
            start, end = stretch.line
            count = int(min(math.dist(start, end) / (4 * room + 1e-12), _MOST_BOXES)) + 1
            stops = start + (end - start) * (np.arange(count + 1) / count)[:, None]
            low, high = np.minimum(stops[:-1], stops[1:]), np.maximum(stops[:-1], stops[1:])
        corners.append(np.hstack([low - room, high + room]))
    owners = np.repeat(np.arange(len(stretches)), [len(each) for each in corners])
    return shapely.box(*np.concatenate(corners).T), owners


def _stretch(frame: Frame, leg: int, ends: np.ndarray, line: np.ndarray) -> Stretch:
    length = math.dist(*line)
    if not length:
        return Stretch(leg, line, shapely.points(line[0]))
    curves = _curves(frame, ends, length) if frame.georeferenced else None
    if curves is None:
        return Stretch(leg, line, shapely.linestrings(line))
    run, rise = (line[1] - line[0]) / length
    stray = float(np.abs((curves - line[0]) @ (-rise, run)).max())
    # One line goes out straight, back by one curve and out again by the other.
    rhumb, circle = np.split(curves, 2)
    ways = shapely.linestrings(np.concatenate([line, rhumb[::-1], line[:1], circle, line[1:]]))
    return Stretch(leg, line, ways, stray)


def _curves(frame: Frame, ends: np.ndarray, length: float) -> np.ndarray | None:
    """The inner points of the rhumb line, then of the great circle; None if both are straight."""
    latitude = math.radians(min(np.abs(ends[:, 1]).max(), 89.9))
    # Neither curve bends more than this in a frame of up to 1,000 km.
    curvature = (math.tan(latitude) + 0.1) / GEOD.b
    chords = min(math.ceil(length * math.sqrt(curvature / (8 * STRAY))), _MOST_CHORDS)
    if chords < 2:
        return None
    (lon, lat), (to_lon, to_lat) = ends
    circle = np.array(GEOD.npts(lon, lat, to_lon, to_lat, chords - 1))
    return frame.to_metres(np.concatenate([_rhumb_line(ends, chords), circle]))


def turns(points: np.ndarray, radii: np.ndarray) -> list[Turn]:
    """The turn at each waypoint that has a radius. One that doubles back has no arc."""
    moves = np.flatnonzero(np.diff(points, axis=0).any(axis=1))
    result = []
    # A waypoint that is given twice has one turn, between the legs on either side of the pair.
    for before, after in pairwise(moves.tolist()):
        radius = float(radii[before + 1 : after + 1].max())
        inward = complex(*(points[before + 1] - points[before]))
        angle = cmath.phase(complex(*(points[after + 1] - points[after])) / inward)
        lead = radius * math.tan(abs(angle) / 2)
        if lead > 0:
            start = complex(*points[after]) - inward / abs(inward) * lead
            arc = _arc(start, inward / abs(inward), radius, angle) if lead < 1e7 else None
            result.append(Turn(after, radius, lead, arc))
    return result


def true_distances(frame: Frame, pairs: np.ndarray) -> np.ndarray:
    """The metres on the Earth within each pair of points of the frame."""
    if not frame.georeferenced or not len(pairs):
        return np.hypot(*(pairs[:, 1] - pairs[:, 0]).T)
    ends = frame.to_degrees(pairs.reshape(-1, 2)).reshape(-1, 4)
    return np.array(GEOD.inv(*ends.T.tolist())[2])


def _arc(start: complex, heading: complex, radius: float, angle: float) -> np.ndarray:
    stray = min(STRAY, radius * 1e-5)
    chords = min(math.ceil(abs(angle) * math.sqrt(radius / (8 * stray))), _MOST_CHORDS)
    to_centre = heading * 1j * math.copysign(radius, angle)
    points = start + to_centre * (1 - np.exp(1j * np.linspace(0, angle, chords + 1)))
    return np.column_stack([points.real, points.imag])


def _rhumb_line(ends: np.ndarray, chords: int) -> np.ndarray:
    """The inner points of the line of constant course, which is straight on a Mercator chart."""
    share = np.linspace(0, 1, chords + 1)[1:-1]
    (lon, lat), (to_lon, to_lat) = ends
    lats = lat + (to_lat - lat) * share
    if abs(to_lat - lat) > 1e-6:
        share = (_mercator(lats) - _mercator(lat)) / (_mercator(to_lat) - _mercator(lat))
    return np.column_stack([lon + ((to_lon - lon + 180) % 360 - 180) * share, lats])


def _mercator(latitude: np.ndarray) -> np.ndarray:
    sine = np.sin(np.radians(np.clip(latitude, -89.9999, 89.9999)))
    return np.arctanh(sine) - _ECCENTRICITY * np.arctanh(_ECCENTRICITY * sine)
