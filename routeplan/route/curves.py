"""The lines that a vessel may really follow between a route's waypoints."""

import cmath
import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from routeplan.core.frame import GEOD, LARGEST_SIDE, Frame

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
    legs = np.flatnonzero(usable[:-1] & usable[1:])
    if not len(legs):
        return []
    pairs = legs[:, None] + (0, 1)
    lines = frame.to_metres(coordinates)[pairs]
    ways, strays = shapely.linestrings(lines), np.zeros(len(legs))
    if frame.georeferenced:
        curves, strays = _curves(frame, coordinates[pairs], lines)
        ways = shapely.multilinestrings(np.column_stack([ways, *curves]))
    still = (lines[:, 0] == lines[:, 1]).all(axis=1)
    ways[still] = shapely.points(lines[still, 0])
    return list(map(Stretch, (legs + 1).tolist(), lines, ways, strays.tolist()))


def boxes_along(stretches: list[Stretch], reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Small boxes that hold all within `reach` of the stretches, and the stretch of each."""
    starts, ends = np.array([_diagonal(stretch) for stretch in stretches]).transpose(1, 0, 2)
    rooms = reach + np.array([stretch.stray for stretch in stretches])
    counts = np.minimum(np.hypot(*(ends - starts).T) / (4 * rooms), _MOST_BOXES).astype(int) + 1
    counts[[stretch.is_turn for stretch in stretches]] = 1
    owners, places = _spread(counts)
    steps = ((ends - starts) / counts[:, None])[owners]
    middles = starts[owners] + steps * (places[:, None] + 0.5)
    halves = np.abs(steps) / 2 + rooms[owners, None]
    return shapely.box(*(middles - halves).T, *(middles + halves).T), owners


def _diagonal(stretch: Stretch) -> np.ndarray:
    """A leg's line, or the diagonal of a turn's bounds."""
    line = stretch.line
    return np.array([line.min(axis=0), line.max(axis=0)]) if stretch.is_turn else line


def _spread(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For groups of these sizes, each member's group and its place in that."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


def _curves(
    frame: Frame, ends: np.ndarray, lines: np.ndarray
) -> tuple[list[np.ndarray], np.ndarray]:
    """The legs as rhumb lines, great circles and GeoJSON lines, and how far each strays."""
    courses, _, lengths = map(np.array, GEOD.inv(*ends.reshape(-1, 4).T.tolist()))
    latitudes = np.radians(np.minimum(np.abs(ends[:, :, 1]).max(axis=1), 89.9))
    # No curve bends more than this in a frame of up to 1,000 km.
    curvatures = (1.1 * np.tan(latitudes) + 0.1) / GEOD.b
    chords = np.minimum(lengths * np.sqrt(curvatures / (8 * STRAY)), _MOST_CHORDS).astype(int) + 1
    legs, places = _spread(chords + 1)
    shares = places / chords[legs]
    lons, lats = ends[legs, 0].T
    circles = GEOD.fwd(lons, lats, courses[legs], lengths[legs] * shares)[:2]
    across = 1j * np.exp(1j * np.angle((lines[:, 1] - lines[:, 0]) @ (1, 1j)))
    curves, strays = [], np.zeros(len(lines))
    steps = (ends[:, 1] - ends[:, 0] + 180) % 360 - 180
    in_degrees = ends[legs, 0] + steps[legs] * shares[:, None]
    for degrees in (_on_rhumb_lines(ends[legs], shares), np.column_stack(circles), in_degrees):
        points = frame.to_metres(degrees)
        np.maximum.at(
            strays, legs, np.abs(((points - lines[legs, 0]) @ (1, 1j) / across[legs]).real)
        )
        curves.append(shapely.linestrings(points, indices=legs))
    return curves, strays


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


def _on_rhumb_lines(ends: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Points along lines of constant course, which are straight on a Mercator chart."""
    lon, lat, to_lon, to_lat = ends.reshape(-1, 4).T
    lats = lat + (to_lat - lat) * shares
    start, rising = _mercator(lat), np.abs(to_lat - lat) > 1e-6
    rise = np.where(rising, _mercator(to_lat) - start, 1)
    shares = np.where(rising, (_mercator(lats) - start) / rise, shares)
    return np.column_stack([lon + ((to_lon - lon + 180) % 360 - 180) * shares, lats])


def _mercator(latitude: np.ndarray) -> np.ndarray:
    sine = np.sin(np.radians(np.clip(latitude, -89.9999, 89.9999)))
    return np.arctanh(sine) - _ECCENTRICITY * np.arctanh(_ECCENTRICITY * sine)
