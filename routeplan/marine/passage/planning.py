"""A passage: the way under the mariner's cost, its legs, and the defaults that have to give way."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Protocol, Self

import numpy as np

from routeplan.charts.scene import Scene
from routeplan.core.errors import NoRouteError
from routeplan.core.positions import AnyPosition
from routeplan.core.units import format_length
from routeplan.marine.passage.legs import Draughting, Legs, fit_legs
from routeplan.marine.passage.pilotage import Pilotage
from routeplan.marine.planning import OpenWater, priced, split_at, steerable, turning_of
from routeplan.marine.scene import vessel_of
from routeplan.marine.vessel import Vessel
from routeplan.motion.spaces.paths import joined, length_of
from routeplan.route.itinerary import Itinerary
from routeplan.workspace.base import Checker
from routeplan.workspace.stages import PlannedPath, StageSearch

# A default clearance gives way as far as this share of the beam, which still clears the hull.
_LEAST_BEAMS = 0.6
# A default turn radius gives way by these steps, down to about one length: dead slow, or with tugs.
_RADIUS_SHARES = (1, 2 / 3, 1 / 2, 1 / 3)
# A ship strays by about this share of her length from the track, most of all in a turn.
STEERING_LENGTHS = 0.1
# The radii tried in order to say which would pass.
_SMALLER_SHARES = (0.8, 0.6, 0.45, 0.3, 0.2, 0.1, 0.03)


class PilotedWater(OpenWater, Protocol):
    @property
    def vessel(self) -> Vessel: ...

    @property
    def pilotage(self) -> Pilotage: ...

    @property
    def checker(self) -> Checker: ...

    def keeping(self, clearance: float) -> Self: ...

    def diagnosis(self, start: np.ndarray, goal: np.ndarray) -> str: ...


def least_vessel(vessel: Vessel) -> Vessel:
    """The vessel with its defaults at their least. These are its hard limits."""
    shares = {"clearance": _LEAST_BEAMS, "turn_radius": _RADIUS_SHARES[-1]}
    least = {
        name: getattr(vessel, name) * shares[name] for name in vessel.defaulted if name in shares
    }
    return replace(vessel, **least) if least else vessel


def passage_path(waters: PilotedWater, stops: np.ndarray, search: StageSearch) -> PlannedPath:
    """A free path through the stops for a vessel with a length.

    It is sought in the space of the least clearance, where sea room nearly always keeps the whole
    of it. Only when that fails is the smaller space of the whole clearance made.
    """
    vessel = waters.vessel
    path = _Passage(waters, stops, search).path()
    wanted = _wanted_clearance(vessel)
    squeeze = _squeeze(waters, path, wanted)
    if squeeze is None:
        return path
    roomy = waters.keeping(wanted)
    if roomy.space.contains(stops).all():
        apart = [ends for ends in pairwise(stops) if roomy.space.separates(*ends)]
        if apart and not {"beam", "clearance"} & set(vessel.defaulted):
            raise NoRouteError(roomy.diagnosis(*apart[0]))
        if not apart:
            with suppress(NoRouteError):
                return _Passage(roomy, stops, search).path()
    return replace(path, warnings=(*path.warnings, _squeeze_warning(vessel, *squeeze)))


def _wanted_clearance(vessel: Vessel) -> float:
    """However small a clearance was given, the hull has to pass."""
    return max(vessel.clearance, (vessel.beam or 0) / 2)


def _squeeze(
    waters: PilotedWater, path: PlannedPath, wanted: float
) -> tuple[float, AnyPosition] | None:
    """The path's least clearance and where it lacks room, if it keeps less than `wanted`."""
    extra = wanted - least_vessel(waters.vessel).clearance
    if extra <= 0:
        return None
    waypoints = tuple(map(waters.scene.frame.position, path.points))
    route = Itinerary(waypoints=waypoints, turn_radii=(path.turn_radius,) * len(waypoints))
    report = waters.checker.check(route, margin=extra)
    near = [
        each for each in report.findings if each.severity == "error" and each.kind != "wrong-way"
    ]
    if not near or report.min_clearance is None or report.min_clearance >= wanted:
        return None
    return report.min_clearance, near[0].position


def _squeeze_warning(vessel: Vessel, room: float, where: AnyPosition) -> str:
    if "clearance" in vessel.defaulted:
        return (
            f"The default clearance of {format_length(vessel.clearance)} cannot be had near "
            f"{where}, so the route keeps {format_length(room)}. Give --clearance to insist."
        )
    return (
        f"The route keeps only {format_length(room)} from the nearest hazard, and the hull may "
        f"touch near {where}: the beam is {format_length(vessel.beam or 0)}, and one of "
        f"{format_length(2 * room)} would pass."
    )


class _Passage:
    """One attempt, in one space."""

    def __init__(self, waters: PilotedWater, stops: np.ndarray, search: StageSearch) -> None:
        self._waters, self._stops, self._search = waters, stops, search
        self._vessel, shortest = waters.vessel, self._shortest(waters)
        self._distance = sum(map(length_of, shortest))
        self._costs = [search.cost_for(*ends) for ends in pairwise(stops)]
        self._voyage = None
        if not search.length_only:
            self._voyage = waters.pilotage.voyage(
                waters.space, joined(shortest), mid_channel=search.mid_channel
            )
            self._costs = [*map(self._voyage.added_to, self._costs)]
        self._first_way = self._way(waters, shortest)

    def path(self) -> PlannedPath:
        wanted = self._vessel.turn_radius or 0.0
        shares = _RADIUS_SHARES if "turn_radius" in self._vessel.defaulted else (1,)
        warnings, tight = [], None
        for radius in (wanted * share for share in shares):
            legs = self._fitted(self._first_way, radius)
            tight, points = legs.tight if tight is None else tight, legs.points
            if legs.tight is None:
                break
            is_last = radius == wanted * shares[-1]
            # Only the search finds the wide sweep that turning back at a via point takes.
            if is_last or self._at_a_via_point(legs.tight, radius):
                try:
                    points = self._steered(radius)
                    break
                except NoRouteError as error:
                    if is_last:
                        raise self._with_remedy(error, radius) from None
        if radius < wanted and tight is not None:
            warnings.append(
                f"The default turn radius of {format_length(wanted)} cannot be had near "
                f"{self._waters.scene.frame.position(tight)}, so the route turns in "
                f"{format_length(radius)}: go slowly there, or take tugs. "
                "Give --turn-radius to insist."
            )
        cost = priced(points, self._stops, self._costs)
        return PlannedPath(points=points, cost=cost, turn_radius=radius, warnings=tuple(warnings))

    def _shortest(self, waters: PilotedWater) -> list[np.ndarray]:
        return [waters.space.initial_paths(*ends)[0] for ends in pairwise(self._stops)]

    def _way(self, waters: PilotedWater, shortest: list[np.ndarray]) -> list[np.ndarray]:
        stages, voyage = [], self._voyage
        for (start, goal), path, cost in zip(
            pairwise(self._stops), shortest, self._costs, strict=True
        ):
            own = partial(voyage.cheapest_way, waters.space, path, cost) if voyage else None
            stages.append(self._search.solve(waters, start, goal, cost, own))
        return stages

    def _fitted(self, stages: list[np.ndarray], radius: float) -> Legs:
        style = draughting(self._waters.scene, self._distance, radius)
        if self._search.length_only:
            style = replace(style, waypoint=style.waypoint / 20, margins=())
        return fit_legs(self._waters.space, stages, self._costs, style)

    def _at_a_via_point(self, point: np.ndarray, radius: float) -> bool:
        return bool((np.hypot(*(self._stops[1:-1] - point).T) < 4 * radius).any())

    def _steered(self, radius: float) -> np.ndarray:
        def way(waters: PilotedWater) -> list[np.ndarray]:
            if waters is self._waters:
                return self._first_way
            return self._way(waters, self._shortest(waters))

        # Turns span the stages, and a stage's traffic is bound only its way.
        whole = self._search.cost_for(self._stops[0], self._stops[-1])
        whole = self._voyage.added_to(whole) if self._voyage else whole
        points = steerable(self._waters, self._stops, way, whole, radius)
        legs = self._fitted(split_at(points, self._stops), radius)
        return legs.points if legs.tight is None else points

    def _with_remedy(self, error: NoRouteError, radius: float) -> NoRouteError:
        for smaller in (float(f"{radius * share:.2g}") for share in _SMALLER_SHARES):
            if self._fitted(self._first_way, smaller).tight is None:
                remedy = f"A turn radius of {format_length(smaller)} would pass."
                return NoRouteError(f"{error} {remedy}", error.status)
        return error


def draughting(scene: Scene, distance: float, radius: float) -> Draughting:
    """How to draw the legs of a passage of about `distance` for the scene's vessel."""
    vessel = vessel_of(scene)
    length, beam = vessel.length or 0.0, vessel.beam or 0.0
    waypoint = min(0.4 * length + 0.005 * distance, length + 300)
    # Room beyond the space's own edge: what a default clearance adds, and then room to steer in.
    extra = 1.05 * (_wanted_clearance(vessel) - least_vessel(vessel).clearance)
    steering = max(beam, min(2 * length, 20.0))
    least = 1.15 * STEERING_LENGTHS * length
    prices = [(extra + steering, 1), (extra + steering / 2, 1), (extra, 10)]
    prices += [(least * share, 3) for share in (1, 0.6, 0.36, 0.2)]
    return Draughting(
        turning=turning_of(scene, radius),
        shortest=length,
        waypoint=waypoint,
        margins=tuple((room, price * waypoint) for room, price in sorted(prices)[::-1] if room),
    )
