"""The safety check of a flight. It reads the scene itself, and shares no planner's geometry."""

import copy
import math
from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import shapely

from routeplan.aerial.check.distances import (
    Gaps,
    gaps_between,
    least_of_each,
    seen_from_above,
    terrain_gaps,
)
from routeplan.aerial.datum import WORDS
from routeplan.aerial.scene import AirScene
from routeplan.charts.scene import shapes
from routeplan.core.errors import InputError
from routeplan.core.positions import AnyPosition
from routeplan.core.units import format_length
from routeplan.route.curves import STRAY, Stretch, leg_stretches
from routeplan.route.findings import CheckReport, Finding
from routeplan.route.itinerary import Itinerary, LegLimits

# On the Earth, waypoints are stored to about a centimetre, so no finer slope can be told.
_RESOLUTION = 0.01
_PAIRS_AT_A_TIME = 2000
# A leg, the kind and the name of a hazard, its distance, and the point of the leg that has it.
Approach = tuple[int, str, str, float, np.ndarray]


class AirChecker:
    """Checks flights against one scene. Prepared once, and safe to use from several threads.

    The altitude changes evenly along a leg, in the plan's reference. A leg is safe only if its
    straight line in the frame, its rhumb line and its great circle all keep the clearance.
    """

    def __init__(self, scene: AirScene) -> None:
        self.scene = scene
        self._groups = [_Hazards(scene.hazards)]
        self._size = scene.limit.length / 2
        self._touch = STRAY if scene.frame.georeferenced else self._size * 1e-10
        self._limit = scene.limit.buffer(5 * self._touch, join_style="mitre")

    def with_hazards(self, hazards: gpd.GeoDataFrame) -> "AirChecker":
        other = copy.copy(self)
        other._groups = [*self._groups, _Hazards(hazards)]
        return other

    def soundings(self, itinerary: Itinerary) -> tuple[LegLimits, ...]:
        """A flight has no depths and no cross-track limits."""
        return ()

    def check(self, itinerary: Itinerary, *, margin: float = 0.0) -> CheckReport:
        """Judge a flight. `margin` is added to the clearance from obstacles and terrain."""
        coordinates, findings = self._in_our_reference(itinerary)
        legs = leg_stretches(self.scene.frame, coordinates[:, :2])
        findings += self._outside(itinerary, legs)
        findings += self._too_high_or_low(itinerary, coordinates[:, 2])
        findings += self._too_steep(itinerary)
        needed = self.scene.vehicle.clearance + margin
        approaches = sorted(self._approaches(legs, coordinates[:, 2], needed), key=lambda a: a[3])
        findings += self._too_near(approaches, needed)
        findings.sort(key=lambda finding: (finding.leg, finding.severity != "error"))
        least = float(approaches[0][3]) if approaches else None
        if least and self.scene.cropped:
            # A nearer hazard may lie just beyond what was read.
            horizon = self.scene.reading.outline.boundary
            least = min(least, *(horizon.distance(leg.ways) for leg in legs))
        return CheckReport(min_clearance=least, findings=tuple(findings))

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

    def _outside(self, itinerary: Itinerary, legs: list[Stretch]) -> Iterator[Finding]:
        inside = {leg.leg for leg in legs if self._limit.covers(leg.ways)}
        for leg in sorted(set(range(1, len(itinerary.waypoints))) - inside):
            text = "leaves the area that is charted or was asked for"
            yield _error(leg, "outside", text, itinerary.waypoints[leg])

    def _too_high_or_low(self, itinerary: Itinerary, altitudes: np.ndarray) -> Iterator[Finding]:
        (floor, ceiling), lowest = self.scene.vehicle.altitude, self.scene.lowest
        for leg in range(1, len(altitudes)):
            low, high = (leg - 1 + np.argsort(altitudes[leg - 1 : leg + 1])).tolist()
            if altitudes[high] > ceiling + 1e-9:
                text = f"reaches {altitudes[high]:g} m, above the ceiling of {ceiling:g} m"
                yield _error(leg, "altitude", text, itinerary.waypoints[high])
            if altitudes[low] < floor - 1e-9:
                text = f"goes down to {altitudes[low]:g} m, below the floor of {floor:g} m"
                yield _error(leg, "altitude", text, itinerary.waypoints[low])
            elif altitudes[low] < lowest - 1e-9:
                text = f"goes down to {altitudes[low]:g} m, and clears the ground at {lowest:g} m"
                yield _error(leg, "terrain", text, itinerary.waypoints[low])

    def _too_steep(self, itinerary: Itinerary) -> Iterator[Finding]:
        drone = self.scene.vehicle
        if math.isinf(drone.steepest):
            return
        blur = _RESOLUTION if itinerary.georeferenced else 1e-9
        rises = np.diff(itinerary.coordinates[:, 2])
        for number, (leg, rise) in enumerate(zip(itinerary.legs, rises, strict=True), 1):
            run = math.sqrt(max(leg.distance**2 - rise**2, 0))
            if abs(rise) - blur > drone.steepest * (run + 2 * blur):
                angle = math.degrees(math.atan2(abs(rise), run))
                verb = "climbs" if rise > 0 else "descends"
                text = f"{verb} at {angle:.1f}°, and the limit is {drone.max_climb_angle:g}°"
                yield _error(number, "climb", text, itinerary.waypoints[number - 1])

    def _approaches(
        self, legs: list[Stretch], altitudes: np.ndarray, needed: float
    ) -> Iterator[Approach]:
        """The nearest hazard of all, and on each leg the nearest of each kind within `needed`."""
        if not legs:
            return
        parts = [_pieces(leg, *altitudes[leg.leg - 1 : leg.leg + 1]) for leg in legs]
        pieces, counts = np.concatenate(parts), [len(part) for part in parts]
        numbers = np.repeat([leg.leg for leg in legs], counts)
        for group in self._groups:
            gaps = group.gaps(pieces, max(1.5 * needed, 1e-3 * self._size))
            kinds = np.unique(group.kinds[gaps.prisms], return_inverse=True)[1]
            for row in least_of_each(numbers[gaps.pieces] * len(kinds) + kinds, gaps.distances):
                hazard = group.kinds[gaps.prisms[row]], group.names[gaps.prisms[row]]
                yield numbers[gaps.pieces[row]], *hazard, gaps.distances[row], gaps.points[row]
        datum = self.scene.datum
        # A leg that leaves the area has failed already, and may be too long to follow.
        inside = np.repeat([self._limit.covers(leg.ways) for leg in legs], counts)
        if datum and datum.relief and inside.any():
            gaps = terrain_gaps(pieces[inside], datum.relief, datum.tops, needed)
            numbers = numbers[inside][gaps.pieces]
            for row in least_of_each(numbers, gaps.distances):
                known = np.isfinite(datum.tops.flat[gaps.prisms[row]])
                name = "the terrain" if known else "terrain of unknown height"
                yield numbers[row], "terrain", name, gaps.distances[row], gaps.points[row]

    def _too_near(self, approaches: list[Approach], needed: float) -> list[Finding]:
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
            findings.setdefault((leg, kind), _error(int(leg), kind, text, position))
        return list(findings.values())


class _Hazards:
    def __init__(self, table: gpd.GeoDataFrame) -> None:
        self.kinds, self.names = (table[name].to_numpy(object) for name in ("kind", "name"))
        self._shapes = shapes(table)
        self._floors, self._ceilings = (table[end].to_numpy(float) for end in ("floor", "ceiling"))
        self._tree = shapely.STRtree(self._shapes)

    def gaps(self, pieces: np.ndarray, reach: float) -> Gaps:
        """The gaps to all within `reach`, which grows until it holds the nearest."""
        lines = seen_from_above(pieces)
        low, high = np.sort(pieces[:, :, 2], axis=1).T
        while True:
            piece, prism = self._tree.query(lines, "dwithin", reach)
            near = (self._floors[prism] <= high[piece] + reach) & (
                self._ceilings[prism] >= low[piece] - reach
            )
            gaps = self._measured(pieces, piece[near], prism[near])
            least = gaps.distances.min(initial=np.inf)
            if least <= reach or not len(self._shapes) or reach > 1e9:
                return gaps
            reach = min(least * 1.001, 3 * reach)

    def _measured(self, pieces: np.ndarray, piece: np.ndarray, prism: np.ndarray) -> Gaps:
        distances, points = np.empty(len(piece)), np.empty((len(piece), 3))
        for first in range(0, len(piece), _PAIRS_AT_A_TIME):
            rows = slice(first, first + _PAIRS_AT_A_TIME)
            prisms = (each[prism[rows]] for each in (self._shapes, self._floors, self._ceilings))
            distances[rows], points[rows] = gaps_between(pieces[piece[rows]], *prisms)
        return Gaps(piece, prism, distances, points)


def _pieces(leg: Stretch, first: float, last: float) -> np.ndarray:
    """The straight pieces of every line that may be flown on a leg, with their altitudes."""
    start, end = leg.line
    if (start == end).all():
        return np.array([[[*start, first], [*end, last]]])
    flat = shapely.get_coordinates(leg.ways)
    shares = ((flat - start) @ (end - start) / ((end - start) @ (end - start))).clip(0, 1)
    points = np.column_stack([flat, first + shares * (last - first)])
    return np.stack([points[:-1], points[1:]], axis=1)


def _error(leg: int, kind: str, text: str, position: AnyPosition) -> Finding:
    message = f"Leg {leg} {text}."
    return Finding(severity="error", leg=leg, kind=kind, message=message, position=position)
