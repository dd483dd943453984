"""Following a route: which leg the vessel is on, and what to steer."""

import math
from itertools import pairwise

import numpy as np

from routeplan.core.bounds import Bounds
from routeplan.core.frame import GEOD, Frame
from routeplan.core.positions import Position
from routeplan.core.units import KNOT
from routeplan.links.feed import Steering
from routeplan.links.picture import Fix
from routeplan.route.curves import turns
from routeplan.route.itinerary import Itinerary

# How far a chord may lie from its arc, as a share of the corridor.
CHORD_SHARE = 0.1
# The vessel aims at the point of the track that is this far ahead, or two corridors if more.
_SECONDS_AHEAD = 8.0
# How far a vessel may run past the goal between two fixes, and still have arrived.
_SECONDS_PAST = 2.0


class Track:
    """A route as it is sailed, with each arc as chords, and a vessel's progress along it.

    Attributes:
        corridor: How far the vessel may stray from it, in metres.
        limit: The same, or `stray` if that is more, as in a manoeuvre with sea room.
    """

    def __init__(self, route: Itinerary, corridor: float, stray: float = 0.0) -> None:
        self.limit = max(corridor, stray)
        self.route, self.corridor, self._leg = route, corridor, 1
        self._marks = _marks(route, corridor * CHORD_SHARE)

    def steering(self, fix: Fix) -> Steering:
        """Move on to the leg that the fix belongs to, and steer from there."""
        last, speed = len(self._marks) - 1, (fix.sog or 0) * KNOT
        # Turning half a corridor early cuts the corner by less than that.
        early = self.corridor / 2
        while (place := self._place(self._leg, fix.position))[2] <= early and self._leg < last:
            self._leg += 1
        course, across, to_go, off_track = place
        if self._leg > 1:
            off_track = min(off_track, self._place(self._leg - 1, fix.position)[3])
        waypoint, target = self._marks[self._leg]
        bearing, _, distance = _between(fix.position, target)
        ahead = min(max(2 * self.corridor, _SECONDS_AHEAD * speed), max(to_go, early))
        is_near = distance <= self.corridor + _SECONDS_PAST * speed
        closing = None
        if fix.sog is not None and fix.cog is not None:
            closing = fix.sog * math.cos(math.radians(fix.cog - bearing))
        return Steering(
            route=self.route,
            waypoint=waypoint,
            leg=self._leg,
            target=target,
            cross_track=across,
            course=course % 360,
            bearing=bearing % 360,
            heading=(course - math.degrees(math.atan2(across, ahead))) % 360,
            distance=distance,
            off_track=off_track,
            closing_speed=closing,
            arrived=self._leg == last and to_go <= early and is_near,
        )

    def _place(self, leg: int, here: Position) -> tuple[float, float, float, float]:
        """A leg's course abeam; and metres to starboard of it, to its end, and from it."""
        start, end = self._marks[leg - 1][1], self._marks[leg][1]
        out, _, length = _between(start, end)
        bearing, _, distance = _between(start, here)
        angle = math.radians(bearing - out)
        along, across = distance * math.cos(angle), distance * math.sin(angle)
        course = GEOD.fwd(start.lon, start.lat, out, along)[2] + 180
        return course, across, length - along, math.hypot(across, max(-along, along - length, 0))


def _between(start: Position, end: Position) -> tuple[float, float, float]:
    return GEOD.inv(start.lon, start.lat, end.lon, end.lat)


def _marks(route: Itinerary, stray: float) -> list[tuple[int, Position]]:
    """The track's corners, each with its waypoint's index. Chords stay within `stray` of arcs."""
    corners = {n: row[None] for n, row in enumerate(route.coordinates[:, :2])}
    if any(route.turn_radii):
        frame = Frame.around(Bounds.around(route.coordinates[:, :2]))
        for turn in turns(frame.to_metres(route.coordinates[:, :2]), np.array(route.turn_radii)):
            if turn.arc is not None:
                length = np.hypot(*np.diff(turn.arc, axis=0).T).sum()
                chords = math.ceil(length / math.sqrt(8 * turn.radius * stray))
                picks = np.linspace(0, len(turn.arc) - 1, chords + 1).round().astype(int)
                corners[turn.waypoint] = frame.to_degrees(turn.arc[picks])
    marks = [
        (n, Position(lat=lat, lon=lon)) for n, rows in corners.items() for lon, lat in rows.tolist()
    ]
    # A climb straight up has no course.
    moved = [mark for (_, before), mark in pairwise(marks) if _between(before, mark[1])[2] > 0.01]
    return [marks[0], *(moved or marks[-1:])]
