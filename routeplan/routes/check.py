"""The safety check. It reads the chart's own features, and shares no geometry with the planners."""

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from routeplan.charts.scene import Scene
from routeplan.errors import InputError
from routeplan.routes.course import (
    STRAY,
    Stretch,
    Turn,
    boxes_along,
    leg_stretches,
    true_distances,
    turns,
)
from routeplan.routes.dangers import Danger, Hazards, Shore
from routeplan.routes.edges import Edges
from routeplan.routes.itinerary import CheckReport, Finding, Itinerary, Soundings
from routeplan.routes.notices import Notices
from routeplan.routes.soundings import Depths, cross_track_limits
from routeplan.units import format_length

# The widest cross-track limit given, in metres.
WIDEST_CORRIDOR = 500.0


@dataclass(frozen=True)
class _Approach:
    """How near a stretch comes to one hazard. `gap` runs from the stretch to the hazard."""

    stretch: Stretch
    group: Hazards | Shore
    row: int
    distance: float
    gap: shapely.LineString | None


class Checker:
    """Checks routes against one scene. Prepared once, and safe to use from several threads.

    A leg is safe only if its straight line in the frame, its rhumb line and its great circle
    all keep the clearance. Distances are metres on the Earth.
    """

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        hazards = Hazards(scene.hazards)
        self._groups: tuple[Hazards | Shore, ...] = (hazards, Shore(scene, hazards))
        self._notices = Notices(scene)
        self._depths = Depths(scene)
        self._horizon = Edges(np.array([scene.window or scene.limit]))
        self._size = scene.limit.length / 4
        # Chords stand in for curves, so on the Earth a smaller gap than theirs proves nothing.
        self._touch = STRAY if scene.frame.georeferenced else self._size * 1e-12
        self._limit = scene.limit.buffer(5 * self._touch, join_style="mitre")

    def with_hazards(self, hazards: gpd.GeoDataFrame) -> "Checker":
        """A checker that also knows these hazards, which are in the scene's frame."""
        other = copy.copy(self)
        other._groups = (*self._groups, Hazards(hazards))
        return other

    def check(self, itinerary: Itinerary, *, margin: float = 0.0) -> CheckReport:
        """Judge a route. `margin` is added to the vehicle's clearance."""
        coordinates = self._coordinates(itinerary)
        legs = leg_stretches(self.scene.frame, coordinates)
        findings = list(self._outside(itinerary, legs))
        if not legs:
            return CheckReport(min_clearance=None, findings=tuple(findings))
        arcs, tight = self._turns(itinerary) if len(legs) == len(coordinates) - 1 else ([], [])
        stretches = [*legs, *arcs]
        findings += [*tight, *self._outside(None, arcs)]
        needed = self.scene.vehicle.clearance + margin
        approaches = self._approaches(stretches, needed)
        touching = any(approach.distance <= self._touch for approach in approaches)
        # A line that touches no edge is all on one side, so one point tells about the rest.
        whole = not touching and len(legs) == len(coordinates) - 1
        approaches += self._inside(legs[:1] if whole and not self._inside(legs[:1]) else legs)
        findings += self._too_near(approaches, needed)
        findings += self._notices.findings(legs)
        findings.sort(key=lambda finding: (finding.leg, finding.severity != "error"))
        clearance = self._least_clearance(approaches, stretches)
        return CheckReport(min_clearance=clearance, findings=tuple(findings))

    def soundings(self, itinerary: Itinerary) -> tuple[Soundings, ...]:
        """Each leg's least charted depth, and how far to each side it keeps the clearance."""
        coordinates = self._coordinates(itinerary)
        result = [Soundings()] * (len(coordinates) - 1)
        legs = leg_stretches(self.scene.frame, coordinates)
        if not legs:
            return tuple(result)
        clearance = self.scene.vehicle.clearance
        widest = WIDEST_CORRIDOR if self.scene.frame.georeferenced else self._size / 50
        edges = [self._horizon, *(group.edges for group in self._groups)]
        limits = cross_track_limits(legs, edges, clearance, widest)
        if not limits.any(axis=1).all() or self._inside(legs[:1]):
            blocked = {approach.stretch.leg for approach in self._inside(legs)}
            limits[[leg.leg in blocked for leg in legs]] = 0
        if self.scene.y_down:
            limits = limits[:, ::-1]
        depths = self._depths.least(legs, clearance)
        for leg, depth, (port, starboard) in zip(legs, depths, limits.tolist(), strict=True):
            result[leg.leg - 1] = Soundings(
                least_depth=depth, xtd_port=port, xtd_starboard=starboard
            )
        return tuple(result)

    def _coordinates(self, itinerary: Itinerary) -> np.ndarray:
        if itinerary.georeferenced != self.scene.frame.georeferenced:
            raise InputError(
                "Only one of the route and the chart lies on the Earth. "
                "Check the route against a chart in its own coordinates."
            )
        return np.array([waypoint.coordinates[:2] for waypoint in itinerary.waypoints], float)

    def _error(self, leg: int, kind: str, message: str, point: np.ndarray) -> Finding:
        position = self.scene.frame.position(point)
        return Finding(severity="error", leg=leg, kind=kind, message=message, position=position)

    def _outside(self, itinerary: Itinerary | None, stretches: list[Stretch]) -> Iterator[Finding]:
        """The stretches that leave the area, and the legs of `itinerary` that are far from it."""
        ways = np.array([stretch.ways for stretch in stretches], dtype=object)
        for index in np.flatnonzero(~shapely.covered_by(ways, self._limit)):
            stretch = stretches[index]
            point = shapely.get_coordinates([stretch.ways - self._limit, stretch.ways])[0]
            message = f"{stretch.subject} leaves the area that is charted or was asked for."
            yield self._error(stretch.leg, "outside", message, point)
        if itinerary is not None:
            present = {stretch.leg for stretch in stretches}
            for leg in sorted(set(range(1, len(itinerary.waypoints))) - present):
                message = f"Leg {leg} has an end that is far outside the chart."
                position = itinerary.waypoints[leg]
                yield Finding(
                    severity="error", leg=leg, kind="outside", message=message, position=position
                )

    def _turns(self, itinerary: Itinerary) -> tuple[list[Stretch], list[Finding]]:
        """The arcs of the turns that fit between their legs, and an error for each other one."""
        points = self.scene.frame.to_metres(self._coordinates(itinerary))
        radii = np.array(itinerary.turn_radii or [0.0] * len(points), dtype=float)
        # A vessel cannot turn tighter than it can, whatever the route asks.
        radii = np.maximum(radii, getattr(self.scene.vehicle, "turn_radius", None) or 0.0)
        if not radii.any():
            return [], []
        run = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
        found = turns(points, radii)
        stops = [Turn(0, 0, 0, None), *found, Turn(len(points) - 1, 0, 0, None)]
        arcs, errors = [], []
        for before, turn, after in zip(stops, found, stops[2:], strict=False):
            at = turn.waypoint
            room = min(
                run[at] - run[before.waypoint] - before.lead,
                run[after.waypoint] - run[at] - after.lead,
            )
            if turn.arc is not None and turn.lead <= room + self._touch:
                arcs.append(Stretch(at, turn.arc, shapely.linestrings(turn.arc), is_turn=True))
                continue
            need = (
                "doubles back"
                if turn.arc is None
                else f"needs {format_length(turn.lead)} of each leg"
            )
            message = (
                f"The turn at waypoint {at + 1} does not fit: with a radius of "
                f"{format_length(turn.radius)} it {need}, and there is room for "
                f"{format_length(max(room, 0))}."
            )
            errors.append(self._error(at, "turn", message, points[at]))
        return arcs, errors

    def _approaches(self, stretches: list[Stretch], needed: float) -> list[_Approach]:
        """All that comes nearer than `needed`, and the nearest thing of all."""
        # Most routes round some hazard closely, which spares the search for the nearest.
        reach = 1.1 * needed + 500 * self._touch
        found = self._within(stretches, reach)
        if not found:
            lines = np.array([shapely.linestrings(stretch.line) for stretch in stretches])
            reach = min(group.edges.distance(lines) for group in self._groups)
            found = self._within(stretches, reach * 1.001) if math.isfinite(reach) else []
        return found

    def _within(self, stretches: list[Stretch], reach: float) -> list[_Approach]:
        """For each stretch, its nearest approach to each hazard that is within `reach`."""
        ways = np.array([stretch.ways for stretch in stretches])
        boxes = boxes_along(stretches, reach)
        found = []
        for group in self._groups:
            which, pieces = group.edges.near(*boxes)
            gaps = shapely.shortest_line(ways[which], group.edges.pieces[pieces])
            near = np.flatnonzero(shapely.length(gaps) <= reach)
            distances = true_distances(self.scene.frame, gaps[near])
            nearest: dict[tuple[int, int], _Approach] = {}
            for distance, pair in sorted(zip(distances.tolist(), near.tolist(), strict=True)):
                index, row = int(which[pair]), int(group.edges.owners[pieces[pair]])
                if (index, row) not in nearest:
                    nearest[index, row] = _Approach(
                        stretches[index], group, row, distance, gaps[pair]
                    )
            found += nearest.values()
        return found

    def _inside(self, legs: list[Stretch]) -> list[_Approach]:
        """The hazards that legs begin in."""
        return [
            _Approach(leg, group, row, 0.0, None)
            for leg in legs
            for group in self._groups
            for row in group.holding(shapely.points(leg.line[0]))
        ]

    def _too_near(self, approaches: list[_Approach], needed: float) -> list[Finding]:
        """An error for the worst approach of each stretch to each kind of danger."""
        findings: dict[tuple[str, str], Finding] = {}
        for approach in sorted(approaches, key=lambda approach: approach.distance):
            if approach.distance >= needed and approach.distance > self._touch:
                break
            stretch = approach.stretch
            for danger, verb, point in self._explained(approach, needed):
                if (key := (stretch.subject, danger.kind)) not in findings:
                    kind = "turn" if stretch.is_turn else danger.kind
                    message = f"{stretch.subject} {verb.replace('@', danger.name)}."
                    findings[key] = self._error(stretch.leg, kind, message, point)
        return list(findings.values())

    def _explained(
        self, approach: _Approach, needed: float
    ) -> list[tuple[Danger, str, np.ndarray]]:
        """At least one danger, what the stretch does to it (@ stands for its name), and where."""
        stretch, group, row = approach.stretch, approach.group, approach.row
        if approach.distance <= self._touch:
            line = shapely.linestrings(stretch.line) if stretch.ways.length else stretch.ways
            entered = [
                (danger, "runs into @", _first_point(part, line))
                for danger, part in group.entered(row, line)
                if not part.is_empty
            ]
            if entered:
                return entered
        ends = (
            stretch.line[[0, 0]] if approach.gap is None else shapely.get_coordinates(approach.gap)
        )
        danger = group.beside(row, shapely.points(ends[1]))
        if approach.distance <= self._touch:
            verb = "touches @"
        else:
            gap, clearance = _told_apart(approach.distance, needed)
            verb = f"comes within {gap} of @; the clearance is {clearance}"
        if (
            stretch.stray > 0.1
            and shapely.linestrings(stretch.line).distance(shapely.points(ends[0])) > 0.1
        ):
            verb = f"as a rhumb line or great circle {verb}"
        return [(danger, verb, ends[0])]

    def _least_clearance(
        self, approaches: list[_Approach], stretches: list[Stretch]
    ) -> float | None:
        if not approaches:
            return None
        least = min(approach.distance for approach in approaches)
        if self.scene.cropped and least > 2 * self.scene.vehicle.clearance:
            # A nearer hazard may lie just beyond what was read.
            least = min(least, self._horizon.distance(np.array([each.ways for each in stretches])))
        return least


def _first_point(part: shapely.Geometry, line: shapely.Geometry) -> np.ndarray:
    """The point of `part` that is nearest the start of `line`."""
    points = shapely.get_coordinates(part)
    return points[np.argmin(np.hypot(*(points - shapely.get_coordinates(line)[0]).T))]


def _told_apart(distance: float, needed: float) -> tuple[str, str]:
    gap, clearance = format_length(distance), format_length(needed)
    if gap == clearance:
        gap = f"{math.floor(distance * 1000) / 1000:.3f} m"
    return gap, clearance
