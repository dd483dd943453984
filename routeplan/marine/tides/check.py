"""The check of a timed route against the tide. It shares no geometry with the planners.

Every line that may be sailed is cut into short pieces. Each charted depth and height near a piece
is set against the worst tide while the vessel may be on it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from routeplan.charts.scene import Scene
from routeplan.core.units import KNOT, format_length
from routeplan.marine.tides.limits import Bed, squat
from routeplan.marine.vessel import Vessel
from routeplan.metocean.tide import LocalTide
from routeplan.metocean.times import format_time
from routeplan.route.curves import STRAY, leg_stretches, turns
from routeplan.route.findings import Finding
from routeplan.route.itinerary import Itinerary

# A piece takes about this many seconds, unless that would make too many.
_PIECE, _MOST_PIECES = 30.0, 2000
# Shoals are looked for this far off, for the least clearance.
_IN_SIGHT = 500.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Timetable:
    """Seconds from each of the `departures` to places on a route, such as 2.5 for the middle of
    the third leg. `times` is by departure and place.
    """

    departures: np.ndarray
    places: np.ndarray
    times: np.ndarray

    def at(self, places: np.ndarray) -> np.ndarray:
        return np.array([np.interp(places, self.places, times) for times in self.times])


@dataclass(frozen=True, kw_only=True)
class TideVerdict:
    """`ukc` and `headroom` are the least metres on each leg. `nearest` is to a closed feature."""

    findings: tuple[Finding, ...]
    ukc: tuple[float | None, ...]
    headroom: tuple[float | None, ...]
    nearest: float | None


class TideCheck:
    """One route's pieces, and the features within `clearance` of each."""

    def __init__(
        self,
        scene: Scene,
        bed: Bed,
        vessel: Vessel,
        tide: LocalTide,
        route: Itinerary,
        clearance: float,
    ) -> None:
        self._frame, self._bed, self._vessel, self._tide = scene.frame, bed, vessel, tide
        self._route, self._clearance = route, max(clearance - 2 * STRAY, 0)
        self._speeds = np.array(
            [leg.speed or _made_good(route, row) for row, leg in enumerate(route.legs)]
        )
        step = max(_PIECE * KNOT * self._speeds.min(), route.length / _MOST_PIECES, 1e-3)
        ends, self._places = _pieces(scene, route, step)
        self._middles, self._lines = ends.mean(axis=1), shapely.linestrings(ends)
        self._legs = self._places.mean(axis=1).astype(int).clip(0, len(route.legs) - 1)
        self._speaking = tide.speaking_for(scene.frame.to_degrees(self._middles))
        self._index = shapely.STRtree(self._lines)
        self._rows, self._pieces = self._within(self._clearance)

    def passes(self, timetable: Timetable, blur: float = 0.0) -> np.ndarray:
        """For each departure whether the whole route is open, with `blur` seconds more in hand."""
        floors, ceilings = np.full(len(self._legs), -np.inf), np.full(len(self._legs), np.inf)
        own_floors, own_ceilings = self._asked(self._rows, self._pieces)
        np.maximum.at(floors, self._pieces, own_floors)
        np.minimum.at(ceilings, self._pieces, own_ceilings)
        low, high = self._levels(timetable, blur)
        return np.all((low >= floors) & (high < ceilings), axis=1)

    def verdict(self, timetable: Timetable, *, punctual: bool = False) -> TideVerdict:
        """For the first departure. A `punctual` vessel is never early or late."""
        low, high = (each[0] for each in self._levels(timetable, None if punctual else 0.0))
        rows, pieces, vessel = self._rows, self._pieces, self._vessel
        floors, ceilings = self._asked(rows, pieces)
        water, room = low[pieces] - floors, ceilings - high[pieces]
        when = timetable.departures[0] + timetable.at(self._places.mean(axis=1))[0]
        findings = [
            *self._worst("shallow", water, water < -1e-9, low, when),
            *self._worst("overhead", room, room <= 0, high, when),
        ]
        # A depth area beside the track is kept clear of, but it is not under the keel.
        under = self._within(0.0)
        beneath = np.isin(rows * len(low) + pieces, under[0] * len(low) + under[1])
        required = (vessel.needed_depth or 0) + vessel.water_level - (vessel.draught or 0)
        return TideVerdict(
            findings=tuple(findings),
            ukc=self._least(np.where(beneath | ~self._bed.areas[rows], water + required, np.inf)),
            headroom=self._least(room),
            nearest=self._nearest_closed(low, high),
        )

    def _within(self, distance: float) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a feature and a piece."""
        boxes = shapely.buffer(shapely.envelope(self._lines), distance + 1, quad_segs=1)
        rows = np.unique(self._bed.tree.query(boxes)[1])
        row, piece = self._index.query(self._bed.shapes[rows], "dwithin", distance)
        return rows[row], piece

    def _asked(self, rows: np.ndarray, pieces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        floors = self._bed.floors(self._vessel, self._speeds[self._legs[pieces]], rows)
        return floors, self._bed.ceilings(self._vessel, self._tide, rows)

    def _levels(self, timetable: Timetable, blur: float | None) -> tuple[np.ndarray, np.ndarray]:
        first, last = timetable.at(self._places.min(axis=1)), timetable.at(self._places.max(axis=1))
        if blur is not None:
            slack = self._tide.slack(last) + blur
            first, last = first - slack, last + slack
        return self._tide.extremes(self._speaking, timetable.departures[:, None], first, last)

    def _least(self, values: np.ndarray) -> tuple[float | None, ...]:
        least = np.full(len(self._route.legs), np.inf)
        np.minimum.at(least, self._legs[self._pieces], values)
        return tuple(float(np.floor(x * 1000 + 1e-5) / 1000) if x < np.inf else None for x in least)

    def _nearest_closed(self, low: np.ndarray, high: np.ndarray) -> float | None:
        rows, pieces = self._within(max(_IN_SIGHT, self._clearance))
        floors, ceilings = self._asked(rows, pieces)
        closed = (low[pieces] < floors - 1e-9) | (high[pieces] >= ceilings)
        gaps = [
            shapely.multilinestrings(self._lines[pieces[closed & (rows == row)]]).distance(
                self._bed.shapes[row]
            )
            for row in np.unique(rows[closed])
        ]
        return min(gaps, default=None)

    def _worst(
        self, kind: str, spare: np.ndarray, fails: np.ndarray, level: np.ndarray, when: np.ndarray
    ) -> Iterator[Finding]:
        """An error for each leg that `fails`, where it has least to `spare`."""
        pairs = np.flatnonzero(fails)[np.argsort(spare[fails], kind="stable")]
        for pair in pairs[np.unique(self._legs[self._pieces[pairs]], return_index=True)[1]]:
            row, piece = self._rows[pair], self._pieces[pair]
            leg, short = int(self._legs[piece]), format_length(max(-spare[pair], 0.01))
            cause = self._cause(kind, row, leg, level[piece] + self._vessel.water_level)
            message = f"Leg {leg + 1} lacks {short} of {cause} about {format_time(when[piece])}."
            position = self._frame.position(self._middles[piece])
            yield Finding(
                severity="error", leg=leg + 1, kind=kind, message=message, position=position
            )

    def _cause(self, kind: str, row: int, leg: int, level: float) -> str:
        bed, vessel = self._bed, self._vessel
        if kind == "overhead":
            side = "above" if level > 0 else "below"
            return (
                f"headroom under {bed.names[row]}: the air draught is {vessel.air_draught:g} m, "
                f"and the tide may be {abs(level):.2f} m {side} mean high water"
            )
        sinkage = squat(vessel, self._speeds[leg], confined=bed.confined[row])
        return (
            f"water at {'a ' * bool(bed.areas[row])}{bed.names[row]} "
            f"charted as {bed.depths[row]:.3g} m: "
            f"{(vessel.needed_depth or 0) + vessel.water_level + sinkage:.2f} m is needed, with "
            f"{sinkage:.2f} m of squat, and the tide may be only {level:.2f} m"
        )


def _made_good(route: Itinerary, leg: int) -> float:
    """Knots, for a route that has times and no speeds."""
    return route.legs[leg].distance / max(route.times[leg + 1] - route.times[leg], 1e-6) / KNOT


def _pieces(scene: Scene, route: Itinerary, step: float) -> tuple[np.ndarray, np.ndarray]:
    """The ends of short pieces of all legs and turns, and their places on the route."""
    coordinates = route.coordinates[:, :2]
    ends, places = [], []
    for stretch in leg_stretches(scene.frame, coordinates):
        start, along = stretch.line[0], stretch.line[1] - stretch.line[0]
        for way in shapely.get_parts(stretch.ways):
            points = shapely.get_coordinates(shapely.segmentize(way, step))
            points = points if len(points) > 1 else np.vstack([points, points + 1e-6])
            shares = ((points - start) @ along / max(along @ along, 1e-12)).clip(0, 1)
            ends.append(points)
            places.append(stretch.leg - 1 + shares)
    corners = scene.frame.to_metres(coordinates)
    lengths = np.maximum(np.hypot(*np.diff(corners, axis=0).T), 1e-9)
    least = getattr(scene.vehicle, "turn_radius", None) or 0.0
    for turn in turns(corners, np.maximum(route.turn_radii or np.zeros(len(corners)), least)):
        if turn.arc is not None:
            run = np.linspace(-turn.lead, turn.lead, len(turn.arc))
            shares = run / lengths[turn.waypoint - (run < 0)]
            ends.append(turn.arc)
            places.append(turn.waypoint + shares.clip(-1, 1))
    return _in_pairs(ends, (0, 2, 2)), _in_pairs(places, (0, 2))


def _in_pairs(lines: list[np.ndarray], empty: tuple[int, ...]) -> np.ndarray:
    return np.concatenate([np.empty(empty), *(np.stack([x[:-1], x[1:]], axis=1) for x in lines)])
