"""The quickest route in a current or a wind, found from the route of still water."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from itertools import pairwise
from typing import Any, cast

import numpy as np

from routeplan.core.errors import NoRouteError, RouteplanError
from routeplan.core.positions import AnyPosition
from routeplan.core.units import KNOT
from routeplan.currents.refining import FrozenCost, refined
from routeplan.currents.roadmap import bounds_round, roadmap
from routeplan.currents.search import Medium, TimedPoints, medium_of, quickest
from routeplan.marine.planning import split_at
from routeplan.metocean.field import VelocityField
from routeplan.motion.costs.cost import Cost
from routeplan.motion.spaces.paths import joined, length_of
from routeplan.motion.spaces.space import Space
from routeplan.pipeline.plan import plan_route
from routeplan.pipeline.query import Query
from routeplan.pipeline.search import Search
from routeplan.pipeline.timed.timing import Timer, departure_of, longest_time
from routeplan.route.itinerary import Itinerary
from routeplan.route.route import Route
from routeplan.workspace.base import Workspace
from routeplan.workspace.stages import PlannedPath, SearchArea

# The check's warnings that a quicker route may not have more of.
_SEAMANSHIP = ("wrong-side", "off-fairway")


class Recorder(Search):
    """A search that keeps each stage's cost, and that can be told its path the next time."""

    def __init__(self, query: Query, workspace: Workspace, stops: np.ndarray) -> None:
        super().__init__(query, workspace, stops)
        self.planned: PlannedPath | None = None
        self.space = workspace.space
        self._costs: dict[bytes, Cost] = {}

    @property
    def costs(self) -> list[Cost]:
        """With all that the vehicle's trade added, such as a mariner's ways."""
        return [
            self._costs.get(bytes(start) + bytes(goal)) or self.cost_for(start, goal)
            for start, goal in pairwise(self._stops)
        ]

    @property
    def stages(self) -> list[np.ndarray]:
        return stages_of(self.path().points, self._stops)

    def path(self) -> PlannedPath:
        self.planned = self.planned or super().path()
        return self.planned

    def solve(
        self, area: SearchArea, start: np.ndarray, goal: np.ndarray, cost: Cost, own: Any = None
    ) -> np.ndarray:
        self.space, self._costs[bytes(start) + bytes(goal)] = area.space, cost
        return super().solve(area, start, goal, cost, own)


def stages_of(points: np.ndarray, stops: np.ndarray) -> list[np.ndarray]:
    """A path's stages, in any dimension."""
    if points.shape[1] == 2:
        return split_at(points, stops)
    rows = [0]
    for stop in stops[1:]:
        rows.append(rows[-1] + 1 + np.linalg.norm(points[rows[-1] + 1 :] - stop, axis=1).argmin())
    return [points[first : last + 1] for first, last in pairwise(rows)]


@dataclass(frozen=True, eq=False, kw_only=True)
class Voyage:
    """One query, but for its departure and its workspace."""

    query: Query
    stops: list[AnyPosition]
    make_route: Callable[..., Itinerary]
    field: VelocityField | None

    def route(self, workspace: Workspace, departure: datetime) -> Route:
        """A checked and timed route, never slower than the one of still water would be."""
        points = workspace.points(self.stops)
        search = Recorder(self.query, workspace, points)
        make_route = partial(self.make_route, departure=departure)
        plan = partial(plan_route, workspace, self.query, self.stops, points, make_route, search)
        still = plan()
        if self.field is None:
            return still
        timer = Timer.of(self.field, workspace)
        reckoning = timer.reckoning(still)
        failure = reckoning.failure()
        best = None if failure else cast(Route, reckoning.applied_to(still))
        if not search.length_only and not search.interrupted:
            for path in _quicker_paths(
                workspace, search, timer, still, best.duration if best else None
            ):
                search.planned = path
                with suppress(NoRouteError):
                    if better := _if_better(plan(), still, best, timer):
                        return _told_of(better, failure)
        if best is None:
            raise cast(RouteplanError, failure)
        return best


def _if_better(route: Route, still: Route, best: Route | None, timer: Timer) -> Route | None:
    def lapses(route: Route) -> int:
        return sum(finding.kind in _SEAMANSHIP for finding in route.report.findings)

    reckoning = timer.reckoning(route)
    wanted = min(cast(Any, still.vehicle).clearance, still.min_clearance or 0)
    if (
        reckoning.failure()
        or lapses(route) > lapses(still)
        or (route.min_clearance or np.inf) < wanted
    ):
        return None
    timed = cast(Route, reckoning.applied_to(route))
    return timed if best is None or timed.times[-1] < best.times[-1] else None


def _told_of(route: Route, failure: RouteplanError | None) -> Route:
    """A route that a file's edge has bent is not the quickest on the real sea."""
    if failure is None or isinstance(failure, NoRouteError):
        return route
    note = f"The route keeps to where and when the file has values. On the direct one: {failure}"
    return replace(route, warnings=(*route.warnings, note))


def _quicker_paths(
    workspace: Workspace, search: Recorder, timer: Timer, still: Route, to_beat: float | None
) -> Iterator[PlannedPath]:
    """Paths to try, the likeliest first."""
    planned, guides, costs, space = search.path(), search.stages, search.costs, search.space
    speed, departure = cast(float, still.speed) * KNOT, departure_of(still)
    bounds = bounds_round(space, planned.points, 1.0)
    seconds = 1.3 * to_beat if to_beat else longest_time(still.length / speed)
    drift = timer.drift(planned.points, bounds, departure, departure + seconds)
    medium = medium_of(drift, speed, still.length)
    ways: list[TimedPoints] = []
    for guide, cost in zip(guides, costs, strict=True):
        if search.query.progress:
            search.query.progress(1.0)
        begun = ways[-1].times[-1] if ways else departure
        way = _stage(space, cost, medium, guide, bounds, begun, search.query.settings.refine)
        if way is None:
            return
        ways.append(way)
    total = sum(way.cost for way in ways)
    if not planned.turn_radius and not getattr(still.vehicle, "length", None):
        yield replace(planned, points=joined([way.points for way in ways]), cost=total)
        return
    for points in _in_legs(workspace, space, ways, costs, medium, planned.turn_radius):
        yield replace(planned, points=points, cost=total)


def _stage(
    space: Space,
    cost: Cost,
    medium: Medium,
    guide: np.ndarray,
    bounds: np.ndarray,
    departure: float,
    refine: bool,
) -> TimedPoints | None:
    near = refined(space, cost, medium, guide, departure) if refine else None
    longest = near.cost / medium.ease if near else 4 * length_of(guide)
    middle = (guide[0, :2] + guide[-1, :2]) / 2
    bounds = np.clip(middle + np.array([[-0.5], [0.5]]) * longest, *bounds)
    far = quickest(medium, roadmap(space, cost, [guide], bounds, longest), departure)
    if far and refine:
        far = refined(space, cost, medium, far.points, departure) or far
    return min(filter(None, (near, far)), key=lambda way: way.cost, default=None)


def _in_legs(
    workspace: Workspace,
    space: Space,
    ways: list[TimedPoints],
    costs: list[Cost],
    medium: Medium,
    radius: float,
) -> Iterator[np.ndarray]:
    """The ways as a vessel's legs and turns: drawn for the current, or failing that, steered."""
    from routeplan.marine.passage.legs import fit_legs
    from routeplan.marine.passage.planning import draughting
    from routeplan.motion.smoothing.turns import TooTightError, with_turns

    stages = [way.points for way in ways]
    distance = sum(map(length_of, stages))
    style = draughting(workspace.scene, distance, radius)
    if not style.shortest:
        style = replace(style, shortest=radius / 10, waypoint=1e-4 * distance, margins=())
    frozen: Any = [FrozenCost(cost, medium, way) for cost, way in zip(costs, ways, strict=True)]
    legs = fit_legs(space, stages, frozen, style)
    if legs.tight is None:
        yield legs.points
    with suppress(TooTightError):
        yield with_turns(space, costs[0], legs.stages, style.turning)
