"""The safety check. It reads the chart's own features, and shares no geometry with the planners."""

import copy
from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import shapely

from routeplan.charts.scene import Scene
from routeplan.core.errors import InputError
from routeplan.core.units import format_length
from routeplan.marine.check.approaches import Approach, Groups, approaches_of, traces_of
from routeplan.marine.check.cardinals import Cardinals
from routeplan.marine.check.coverage import Coverage
from routeplan.marine.check.dangers import Hazards, Shore
from routeplan.marine.check.leg_limits import Depths, cross_track_limits
from routeplan.marine.check.notices import Notices
from routeplan.marine.check.outlines import Outlines
from routeplan.marine.passage.check import Seamanship
from routeplan.marine.scene import vessel_of
from routeplan.route.curves import STRAY, Stretch, Turn, leg_stretches, turns
from routeplan.route.findings import CheckReport, Finding
from routeplan.route.itinerary import Itinerary, LegLimits

# The widest cross-track limit given, in metres.
WIDEST_CORRIDOR = 500.0


class Checker:
    """Checks routes against one scene. Prepared once, and safe to use from several threads.

    A leg is safe only if its straight line in the frame, its rhumb line, its great circle and its
    straight line in degrees all keep the clearance. Distances are metres on the Earth.
    """

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        hazards = Hazards(scene.hazards)
        self._groups: Groups = (hazards, Shore(scene, hazards))
        self._notices = Notices(scene)
        # Without a length the lateral marks ask nothing, but a cardinal one still shows a danger.
        self._marks = Seamanship(scene) if vessel_of(scene).length else Cardinals(scene)
        self._coverage = Coverage(scene)
        self._depths = Depths(scene)
        self._horizon = Outlines(np.array([scene.window or scene.limit]))
        self._size = scene.limit.length / 4
        # Chords stand in for curves, so on the Earth a smaller gap than theirs proves nothing.
        self._touch = STRAY if scene.frame.georeferenced else self._size * 1e-12
        self._limit = scene.limit.buffer(5 * self._touch, join_style="mitre")
        self._rim = Outlines(np.array([self._limit]))

    def with_hazards(self, hazards: gpd.GeoDataFrame) -> "Checker":
        """A checker that also knows these hazards, which are in the scene's frame."""
        other = copy.copy(self)
        other._groups = (*self._groups, Hazards(hazards))
        return other

    def check(self, itinerary: Itinerary, *, margin: float = 0.0) -> CheckReport:
        """Judge a route. `margin` is added to the vehicle's clearance."""
        return self._report(itinerary, self._legs(itinerary), margin)[0]

    def soundings(self, itinerary: Itinerary) -> tuple[LegLimits, ...]:
        """Each leg's least charted depth, and how far to each side it keeps the clearance."""
        return self.assess(itinerary)[1]

    def assess(
        self, itinerary: Itinerary, *, margin: float = 0.0
    ) -> tuple[CheckReport, tuple[LegLimits, ...]]:
        """`check` and `soundings` together. The legs' curves take long, and are worked out once."""
        legs = self._legs(itinerary)
        report, aground = self._report(itinerary, legs, margin)
        return report, self._limits(itinerary, legs, aground)

    def _report(
        self, itinerary: Itinerary, legs: list[Stretch], margin: float
    ) -> tuple[CheckReport, set[int]]:
        """The report, and the legs that begin in a danger."""
        whole = len(legs) == len(itinerary.waypoints) - 1
        findings = list(self._far_outside(itinerary, legs))
        if not legs:
            return CheckReport(min_clearance=None, findings=tuple(findings)), set()
        arcs, tight = self._turns(itinerary) if whole else ([], [])
        stretches = [*legs, *arcs]
        findings += [*self._outside(stretches), *tight]
        needed = self.scene.vehicle.clearance + margin
        # Most routes round some hazard just beyond the clearance, which ends the search early.
        reach = 1.1 * needed + 500 * self._touch
        approaches, begun = approaches_of(
            self.scene.frame, self._groups, stretches, max(needed, self._touch), reach
        )
        approaches += begun
        findings += self._too_near(approaches, needed)
        findings += [*self._notices.findings(legs), *self._marks.findings(legs)]
        findings.sort(key=lambda finding: (finding.leg, finding.severity != "error"))
        clearance = self._least_clearance(approaches, stretches)
        checked = self._coverage.checked(traces_of(legs))
        report = CheckReport(min_clearance=clearance, findings=tuple(findings), checked=checked)
        return report, {approach.stretch.leg for approach in begun}

    def _limits(
        self, itinerary: Itinerary, legs: list[Stretch], aground: set[int]
    ) -> tuple[LegLimits, ...]:
        result = [LegLimits()] * (len(itinerary.waypoints) - 1)
        if not legs:
            return tuple(result)
        clearance = self.scene.vehicle.clearance
        widest = WIDEST_CORRIDOR if self.scene.frame.georeferenced else self._size / 50
        dangers = [*(group.outlines for group in reversed(self._groups)), self._horizon]
        limits = cross_track_limits(legs, dangers, clearance, widest)
        if aground:
            limits[[leg.leg in aground for leg in legs]] = 0
        if self.scene.y_down:
            limits = limits[:, ::-1]
        depths = self._depths.least(traces_of(legs), clearance)
        for leg, depth, (port, starboard) in zip(legs, depths, limits.tolist(), strict=True):
            result[leg.leg - 1] = LegLimits(
                least_depth=depth, xtd_port=port, xtd_starboard=starboard
            )
        return tuple(result)

    def _legs(self, itinerary: Itinerary) -> list[Stretch]:
        return leg_stretches(self.scene.frame, self._coordinates(itinerary))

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

    def _outside(self, stretches: list[Stretch]) -> Iterator[Finding]:
        """The stretches that leave the area."""
        met = self._rim.near(traces_of(stretches))
        within = set(met["line"][met["distance"] > 0].tolist())
        for line, stretch in enumerate(stretches):
            if line not in within and not self._limit.covers(stretch.ways):
                point = shapely.get_coordinates([stretch.ways - self._limit, stretch.ways])[0]
                message = f"{stretch.subject} leaves the area that is charted or was asked for."
                yield self._error(stretch.leg, "outside", message, point)

    def _far_outside(self, itinerary: Itinerary, legs: list[Stretch]) -> Iterator[Finding]:
        """The legs that are too far from the area to be among `legs`."""
        for leg in sorted(set(range(1, len(itinerary.waypoints))) - {each.leg for each in legs}):
            message = f"Leg {leg} has an end that is far outside the chart."
            position = itinerary.waypoints[leg]
            yield Finding(
                severity="error", leg=leg, kind="outside", message=message, position=position
            )

    def _turns(self, itinerary: Itinerary) -> tuple[list[Stretch], list[Finding]]:
        """The arcs of the turns that fit between their legs, and an error for each other one."""
        radii = np.array(itinerary.turn_radii or [0.0] * len(itinerary.waypoints), dtype=float)
        # A vessel cannot turn tighter than it can, whatever the route asks.
        radii = np.maximum(radii, vessel_of(self.scene).turn_radius or 0.0)
        if not radii.any():
            return [], []
        points = self.scene.frame.to_metres(self._coordinates(itinerary))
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
                arcs.append(Stretch(at, turn.arc, turn.arc, is_turn=True))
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

    def _too_near(self, approaches: list[Approach], needed: float) -> list[Finding]:
        """An error for the worst that each stretch does to each kind of danger."""
        approaches = sorted(approaches, key=lambda approach: approach.distance)
        touching = [each for each in approaches if each.distance <= self._touch]
        near = [each for each in approaches[len(touching) :] if each.distance < needed]
        entries = [(each, each.entries()) for each in touching]
        incidents = [
            *((each, entry) for each, found in entries for entry in found),
            *((each, each.nearness(needed, touches=True)) for each, found in entries if not found),
            *((each, each.nearness(needed, touches=False)) for each in near),
        ]
        findings: dict[tuple[str, str], Finding] = {}
        for approach, (danger, text, point) in incidents:
            stretch = approach.stretch
            if (key := (stretch.subject, danger.kind)) not in findings:
                kind = "turn" if stretch.is_turn else danger.kind
                findings[key] = self._error(stretch.leg, kind, f"{stretch.subject} {text}.", point)
        return list(findings.values())

    def _least_clearance(
        self, approaches: list[Approach], stretches: list[Stretch]
    ) -> float | None:
        if not approaches:
            return None
        least = min(approach.distance for approach in approaches)
        if self.scene.cropped and least > 2 * self.scene.vehicle.clearance:
            # A nearer hazard may lie just beyond what was read.
            met = self._horizon.near(traces_of(stretches), least)
            least = float(met["distance"].min(initial=least))
        return least
