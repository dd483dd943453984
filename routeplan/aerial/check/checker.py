"""The safety check of a flight. It reads the scene itself, and shares no planner's geometry."""

import copy
import math
from collections.abc import Iterator
from typing import cast

import geopandas as gpd
import numpy as np
import shapely

from routeplan.aerial.check.distances import least_of_each, terrain_gaps
from routeplan.aerial.check.ground_moves import GroundMove, ground_moves, home_of
from routeplan.aerial.check.hazards import Hazards
from routeplan.aerial.check.limits import (
    heights_over_hills,
    leg_error,
    too_far,
    too_high_or_low,
    too_steep,
)
from routeplan.aerial.datum import WORDS
from routeplan.aerial.scene import AirScene
from routeplan.core.errors import InputError
from routeplan.core.option_names import for_caller
from routeplan.core.units import format_length
from routeplan.route.curves import STRAY, Stretch, leg_stretches
from routeplan.route.findings import CheckReport, Finding
from routeplan.route.itinerary import Itinerary
from routeplan.route.legs import LegLimits

# The kinds of hazard that a chart of land and water gives.
_OF_CHARTS = {"land", "uncharted"}
# A leg, the kind and the name of a hazard, its distance, and the point of the leg that has it.
Approach = tuple[int, str, str, float, np.ndarray]


class AirChecker:
    """Checks flights against one scene. Prepared once, and safe to use from several threads.

    The altitude changes evenly along a leg, in the plan's reference. A leg is safe only if its
    straight line in the frame, its rhumb line and its great circle all keep the clearance.
    """

    def __init__(self, scene: AirScene) -> None:
        self.scene = scene
        self._groups = [Hazards(scene.hazards)]
        self._size = scene.limit.length / 2
        self._touch = STRAY if scene.frame.georeferenced else self._size * 1e-10
        self._limit = scene.limit.buffer(5 * self._touch, join_style="mitre")

    def with_hazards(self, hazards: gpd.GeoDataFrame) -> "AirChecker":
        other = copy.copy(self)
        other._groups = [*self._groups, Hazards(hazards)]
        return other

    def assess(
        self, itinerary: Itinerary, *, margin: float = 0.0
    ) -> tuple[CheckReport, tuple[LegLimits, ...]]:
        """The report, and no limits of legs: a flight has no depths and no cross-track limits."""
        return self.check(itinerary, margin=margin), ()

    def check(self, itinerary: Itinerary, *, margin: float = 0.0) -> CheckReport:
        """Judge a flight. `margin` is added to the clearance from obstacles and terrain."""
        scene, needed = self.scene, self.scene.vehicle.clearance + margin
        coordinates, findings = self._in_our_reference(itinerary)
        legs = leg_stretches(scene.frame, coordinates[:, :2])
        pieces, numbers = _pieces_of(legs, coordinates[:, 2])
        within = [leg.leg for leg in legs if self._limit.covers(leg.ways)]
        # A leg that leaves the area has failed already, and may be too long to follow.
        inside = np.isin(numbers, within)
        findings += _outside(itinerary, within)
        findings += too_high_or_low(scene, itinerary, coordinates[:, 2])
        findings += heights_over_hills(scene, pieces[inside], numbers[inside])
        findings += too_steep(scene, itinerary)
        approaches = sorted(self._approaches(pieces, numbers, inside, needed), key=lambda a: a[3])
        findings += self._too_near(approaches, needed)
        ends = self._check_ends(itinerary, coordinates, needed)
        findings += ends.findings
        findings.sort(key=lambda finding: (finding.leg, finding.severity != "error"))
        gaps = [*(float(approach[3]) for approach in approaches[:1]), ends.min_clearance]
        least = min((gap for gap in gaps if gap is not None), default=None)
        if least and scene.cropped:
            # A nearer hazard may lie just beyond what was read.
            horizon = scene.reading.outline.boundary
            least = min([least, *(horizon.distance(leg.ways) for leg in legs)])
        return CheckReport(
            min_clearance=least,
            findings=tuple(findings),
            warnings=tuple(map(for_caller, self._about_the_ground(itinerary, within))),
            checked=self._checked(),
        )

    def check_ends(self, itinerary: Itinerary) -> CheckReport:
        """Judge only what a mission adds to the legs: its take-off, its landings, their metres."""
        coordinates, _ = self._in_our_reference(itinerary)
        return self._check_ends(itinerary, coordinates, self.scene.vehicle.clearance)

    def _check_ends(
        self, itinerary: Itinerary, coordinates: np.ndarray, needed: float
    ) -> CheckReport:
        findings, gaps = [], []
        moves, notes = ground_moves(self.scene, itinerary.mission, coordinates)
        for move in moves:
            near = sorted(self._near_move(move, needed), key=lambda approach: approach[3])
            gaps += [float(approach[3]) for approach in near]
            # A move has one finding, of its own kind, for the nearest hazard.
            nearest = [(leg, move.kind, *rest) for leg, _, *rest in near[:1]]
            findings += self._too_near(cast(list[Approach], nearest), needed, move.subject)
        findings += too_far(self.scene, itinerary, sum(move.length for move in moves))
        start = itinerary.waypoints[0]
        findings += [
            Finding(severity="warning", leg=1, kind="takeoff", message=note, position=start)
            for note in notes
        ]
        return CheckReport(min_clearance=min(gaps, default=None), findings=tuple(findings))

    def _near_move(self, move: GroundMove, needed: float) -> Iterator[Approach]:
        if move.standing is None:
            legs, inside = np.array([move.leg]), np.array([True])
            yield from self._approaches(move.piece[None], legs, inside, needed)
            return
        for group in self._groups:
            gaps = group.within(move.piece[None], needed + self._touch)
            for row in np.flatnonzero(group.ceilings[gaps.prisms] > move.standing):
                name = group.names[gaps.prisms[row]]
                yield move.leg, move.kind, name, gaps.distances[row], gaps.points[row]

    def _about_the_ground(self, itinerary: Itinerary, within: list[int]) -> Iterator[str]:
        """Where the ground that the autopilot goes by may not be the one that was checked."""
        datum, mission = self.scene.datum, itinerary.mission
        if datum is None or datum.relief is None or len(within) < len(itinerary.legs):
            return
        points = self.scene.frame.to_metres(itinerary.coordinates)
        if "takeoff" in (datum.reference, itinerary.altitude_reference):
            yield from datum.takeoff_notes(home_of(self.scene, mission, points)[0][:2])
        if mission and (step := datum.step_under(points)):
            yield step

    def _checked(self) -> tuple[str, ...]:
        kinds = {kind for group in self._groups for kind in set(group.kinds)}
        shown = {
            "land": bool(self.scene.datum and self.scene.datum.relief) or bool(kinds & _OF_CHARTS),
            "hazards": bool(kinds - _OF_CHARTS),
            "overhead": any(group.has_overhead for group in self._groups),
        }
        return tuple(name for name, is_shown in shown.items() if is_shown)

    def _in_our_reference(self, itinerary: Itinerary) -> tuple[np.ndarray, list[Finding]]:
        datum, stated = self.scene.datum, itinerary.altitude_reference
        if itinerary.georeferenced != self.scene.frame.georeferenced:
            raise InputError(
                "Only one of the route and the chart lies on the Earth. "
                "Check the route against a chart in its own coordinates."
            )
        if any(len(waypoint.coordinates) < 3 for waypoint in itinerary.waypoints):
            raise InputError(
                "The route has no altitudes, so it cannot be checked as a flight. "
                "Give each waypoint one, or leave out --altitude."
            )
        coordinates = itinerary.coordinates.astype(float)
        if datum is None or stated == datum.reference:
            return coordinates, []
        ours = WORDS[datum.reference]
        if stated is None:
            text = f"The route does not say what its altitudes are above, and {ours} is assumed."
        elif datum.relief is not None and "ground" in (stated, datum.reference):
            raise InputError(
                f"The route is above {WORDS[stated]}, and the check above {ours}. Only a leg "
                "above the ground follows the terrain, so one cannot stand for the other. "
                f"Check it with --altitude-reference {stated}, and --altitude in that reference."
            )
        elif math.isnan(offset := datum.offset(stated)):
            raise InputError(
                f"The route is above {WORDS[stated]}, and the check above {ours}. Give "
                f"--takeoff-elevation to convert it, or use --altitude-reference {stated}."
            )
        else:
            coordinates[:, 2] += offset
            text = f"Altitudes above {WORDS[stated]} were converted to {ours} by {offset:+g} m."
        start = itinerary.waypoints[0]
        return coordinates, [
            Finding(severity="warning", leg=1, kind="reference", message=text, position=start)
        ]

    def _approaches(
        self, pieces: np.ndarray, numbers: np.ndarray, inside: np.ndarray, needed: float
    ) -> Iterator[Approach]:
        """The nearest hazard of all, and on each leg the nearest of each kind within `needed`."""
        if not len(pieces):
            return
        for group in self._groups:
            gaps = group.gaps(pieces, max(1.5 * needed, 1e-3 * self._size))
            kinds = np.unique(group.kinds[gaps.prisms], return_inverse=True)[1]
            for row in least_of_each(numbers[gaps.pieces] * len(kinds) + kinds, gaps.distances):
                hazard = group.kinds[gaps.prisms[row]], group.names[gaps.prisms[row]]
                yield numbers[gaps.pieces[row]], *hazard, gaps.distances[row], gaps.points[row]
        datum = self.scene.datum
        if datum and datum.relief and inside.any():
            gaps = terrain_gaps(pieces[inside], datum.relief, datum.tops, needed)
            numbers = numbers[inside][gaps.pieces]
            for row in least_of_each(numbers, gaps.distances):
                known = np.isfinite(datum.tops.flat[gaps.prisms[row]])
                name = "the terrain" if known else "terrain of unknown height"
                yield numbers[row], "terrain", name, gaps.distances[row], gaps.points[row]

    def _too_near(
        self, approaches: list[Approach], needed: float, subject: str | None = None
    ) -> list[Finding]:
        findings: dict[tuple[int, str], Finding] = {}
        for leg, kind, name, distance, point in approaches:
            if distance <= self._touch:
                text = f"passes through {name}"
            elif distance < needed:
                gap, clearance = format_length(distance), format_length(needed)
                text = f"passes {gap} from {name}, and the clearance is {clearance}"
            else:
                break
            position = self.scene.frame.position(np.append(point[:2], point[2].round(2)))
            findings.setdefault((leg, kind), leg_error(int(leg), kind, text, position, subject))
        return list(findings.values())


def _outside(itinerary: Itinerary, within: list[int]) -> Iterator[Finding]:
    for leg in sorted(set(range(1, len(itinerary.waypoints))) - set(within)):
        text = "leaves the area that is charted or was asked for"
        yield leg_error(leg, "outside", text, itinerary.waypoints[leg])


def _pieces_of(legs: list[Stretch], altitudes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pieces of all legs, and the leg of each."""
    parts = [_pieces(leg, *altitudes[leg.leg - 1 : leg.leg + 1]) for leg in legs]
    numbers = np.repeat([leg.leg for leg in legs], [len(part) for part in parts])
    return np.concatenate([np.empty((0, 2, 3)), *parts]), numbers


def _pieces(leg: Stretch, first: float, last: float) -> np.ndarray:
    """The straight pieces of every line that may be flown on a leg, with their altitudes."""
    start, end = leg.line
    if (start == end).all():
        return np.array([[[*start, first], [*end, last]]])
    flat = shapely.get_coordinates(leg.ways)
    shares = ((flat - start) @ (end - start) / ((end - start) @ (end - start))).clip(0, 1)
    points = np.column_stack([flat, first + shares * (last - first)])
    return np.stack([points[:-1], points[1:]], axis=1)
