"""The lines that a vessel may really follow between a route's waypoints."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from routeplan.core.frame import GEOD, LARGEST_SIDE, Frame
from routeplan.core.groups import spread

# A curve is drawn as chords that stray from it by at most this many metres.
STRAY = 0.002
_MOST_CHORDS = 5000
# Degrees from the frame's origin, within which a point is not too far away for it.
_SURELY_NEAR = 15.0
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
        trace: One run of points, from the start, to and fro along every line that may be sailed.
        stray: How far those lie from `line` at most.
    """

    leg: int
    line: np.ndarray
    trace: np.ndarray
    stray: float = 0.0
    is_turn: bool = False

    @cached_property
    def ways(self) -> shapely.Geometry:
        """Every line that may be sailed, as one geometry."""
        if not self.moves:
            return shapely.points(self.line[0])
        if len(self.trace) == len(self.line):
            return shapely.linestrings(self.line)
        curves = shapely.linestrings(self.trace[1:].reshape(3, -1, 2))
        return shapely.multilinestrings([shapely.linestrings(self.line), *curves])

    @property
    def moves(self) -> bool:
        return self.line[0].tolist() != self.line[-1].tolist()

    @property
    def subject(self) -> str:
        return f"The turn at waypoint {self.leg + 1}" if self.is_turn else f"Leg {self.leg}"


def leg_stretches(frame: Frame, coordinates: np.ndarray) -> list[Stretch]:
    """The legs between rows of degrees, without those too far away for the frame to hold."""
    legs = np.arange(len(coordinates) - 1)
    if frame.origin is not None and np.abs(coordinates - frame.origin).max() > _SURELY_NEAR:
        origin = np.broadcast_to(frame.origin, coordinates.shape)
        usable = GEOD.inv(*origin.T, *coordinates.T)[2] < 3 * LARGEST_SIDE
        legs = np.flatnonzero(usable[:-1] & usable[1:])
    if not len(legs):
        return []
    pairs, numbers = legs[:, None] + (0, 1), (legs + 1).tolist()
    lines = np.ascontiguousarray(frame.to_metres(coordinates)[pairs])
    if not frame.georeferenced:
        return list(map(Stretch, numbers, lines, lines))
    return list(map(Stretch, numbers, lines, *_traces(frame, coordinates[pairs], lines)))


def _traces(
    frame: Frame, ends: np.ndarray, lines: np.ndarray
) -> tuple[list[np.ndarray], list[float]]:
    """Each leg straight, back by rhumb line, on by great circle, and back as GeoJSON draws it.

    And how far each strays.
    """
    courses, _, lengths = map(np.array, GEOD.inv(*ends.reshape(-1, 4).T.tolist()))
    latitudes = np.radians(np.minimum(np.abs(ends[:, :, 1]).max(axis=1), 89.9))
    # No curve bends more than this in a frame of up to 1,000 km.
    curvatures = (1.1 * np.tan(latitudes) + 0.1) / GEOD.b
    chords = np.minimum(lengths * np.sqrt(curvatures / (8 * STRAY)), _MOST_CHORDS).astype(int) + 1
    legs, places = spread(chords + 1)
    shares, (start, end) = places / chords[legs], ends[legs].transpose(1, 0, 2)
    degrees = np.empty((3, len(legs), 2))
    degrees[0] = on_rhumb_lines(ends[legs], 1 - shares)
    degrees[1].T[:] = GEOD.fwd(start[:, 0], start[:, 1], courses[legs], lengths[legs] * shares)[:2]
    degrees[2] = end + ((start - end + 180) % 360 - 180) * shares[:, None]
    curves = frame.to_metres(degrees.reshape(-1, 2)).reshape(degrees.shape)
    first, last = lines.view(complex)[:, :, 0].T
    seen = (curves.view(complex)[:, :, 0] - first[legs]) * np.exp(-1j * np.angle(last - first))[
        legs
    ]
    limits = np.append(0, np.cumsum(chords + 1))
    traces = [
        np.concatenate([line[:1], *curves[:, low:high]])
        for line, (low, high) in zip(lines, pairwise(limits.tolist()), strict=True)
    ]
    return traces, np.maximum.reduceat(np.abs(seen.imag).max(axis=0), limits[:-1]).tolist()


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


def on_rhumb_lines(ends: np.ndarray, shares: np.ndarray) -> np.ndarray:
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
