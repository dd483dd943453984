"""The Router: it prepares a chart for a vehicle once, and answers many queries."""

import threading
from collections.abc import Sequence
from dataclasses import fields, replace
from datetime import datetime
from functools import lru_cache, partial
from itertools import count, pairwise
from numbers import Integral
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from routeplan.aerial.drone import Drone
from routeplan.charts.chart import Chart
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError, NoRouteError
from routeplan.core.positions import AnyPosition, PositionLike
from routeplan.core.validation import require_range
from routeplan.core.vehicle import Vehicle
from routeplan.marine.vessel import Vessel
from routeplan.marine.waters import Waters
from routeplan.motion.planners.search import Progress
from routeplan.motion.planners.settings import Budget, Settings
from routeplan.pipeline.check import checked_itinerary
from routeplan.pipeline.map_layers import search_layers
from routeplan.pipeline.query import Query
from routeplan.pipeline.samples import draw_samples
from routeplan.pipeline.search import Search
from routeplan.pipeline.stops import free_points, read_stops
from routeplan.pipeline.warm_up import warm_up
from routeplan.route.findings import CheckReport
from routeplan.route.itinerary import Itinerary
from routeplan.route.route import Route
from routeplan.traffic.kde.model import KDE
from routeplan.traffic.kde.uniform_weights import ROUNDS
from routeplan.workspace.base import Workspace
from routeplan.workspace.layers import Layers

if TYPE_CHECKING:
    import folium

    from routeplan.traffic.flow.model import Flow

_WORKSPACES_KEPT = 4


class Router:
    """Plans and checks routes for one vehicle on one chart. Several threads can share it.

    Example:
        >>> router = Router(read_chart("ENC_ROOT"), Vessel(draught=6.5, clearance=30))
        >>> router.plan("32.653,-117.228", "32.69,-117.152").save("route.rtz")
    """

    def __init__(
        self,
        chart: Chart,
        vehicle: Vehicle | None = None,
        *,
        kde: KDE | None = None,
        flow: "Flow | None" = None,
    ) -> None:
        if not isinstance(chart, Chart) or not isinstance(kde, KDE | None):
            raise InputError("A Router takes what read_chart, and build_kde or read_kde, return.")
        if kde is not None and kde.georeferenced != chart.georeferenced:
            placed, local = ("KDE", "chart") if kde.georeferenced else ("chart", "KDE")
            raise InputError(
                f"The {placed} is georeferenced, and the {local} is not. Give both in the same "
                "coordinates; --crs names those of a file, and `--crs local` says it has none."
            )
        self.chart, self.vehicle, self.kde, self.flow = chart, vehicle or Vessel(), kde, flow
        self._lock = threading.Lock()
        self._workspace_of = lru_cache(_WORKSPACES_KEPT)(
            partial(_new_workspace, chart, self.vehicle, kde)
        )

    def prepare(self) -> None:
        """Do now what the first query would have to: read the chart, cut the KDE and compile."""
        warm_up(self._workspace(self.chart.area()))

    def plan(
        self,
        start: PositionLike,
        goal: PositionLike,
        *,
        via: Sequence[PositionLike] = (),
        obstacles: Any = None,
        planner: str = "auto",
        sampler: str | None = None,
        follow: float | None = None,
        mid_channel: bool = False,
        near_hazards: str = "shrink",
        nodes: int | None = None,
        time: float | None = None,
        seed: int = 0,
        settings: Settings | None = None,
        departure: datetime | None = None,
        name: str = "Route",
        progress: Progress | None = None,
    ) -> Route:
        """A route that has passed the safety check. Without `time`, one seed gives one route.

        Args:
            start, goal, via: Positions, text, or numbers in the order LAT,LON[,ALT] or X,Y[,Z].
            obstacles: More to avoid, for this query only, in any form that `read_chart` takes.
            sampler: By default the flow or the KDE if there is one, and otherwise "free".
            follow: A metre of untravelled water costs 1 + `follow`. With a KDE it is 2 by
                default, or less where the traffic is too thinly spread to show clear lanes.
            mid_channel: Prefer the middle of a channel to its edge.
            near_hazards: Whether a kernel that reaches a hazard will "shrink", or "drop" out.
            nodes, time: The budget: nodes for each stage between stops, and seconds in all.
            departure: With the vehicle's speed, it gives each leg an ETA.
            progress: Called now and then with the share of a stage's budget that is spent.

        Raises:
            InputError: A position or an option cannot be used.
            NoRouteError: There is no safe route, or none was found within the budget.
        """
        query = Query(
            planner=planner,
            sampler=sampler,
            budget=Budget(nodes=nodes, time=time),
            settings=settings or Settings(),
            seed=seed,
            follow=follow,
            mid_channel=mid_channel,
            near_hazards=near_hazards,
            flow=self.flow,
            progress=progress,
        )
        stops = read_stops(self.chart, self.vehicle, [start, *via, goal])
        workspace, points = self._workspace_joining(stops, obstacles)
        make_route = partial(Itinerary, name=name, speed=self.vehicle.speed, departure=departure)
        if isinstance(self.vehicle, Drone) and self.chart.georeferenced:
            make_route = partial(make_route, altitude_reference=self.vehicle.altitude_reference)
        return _planned(workspace, query, stops, points, make_route)

    def check(self, route: Itinerary, *, obstacles: Any = None) -> CheckReport:
        """Judge any route, ours or not, by the chart's own features."""
        workspace = self._workspace_for(route, obstacles)
        warnings = tuple(dict.fromkeys((*route.warnings, *workspace.scene.warnings)))
        return replace(workspace.checker.check(route), warnings=warnings)

    def explore(self, route: Itinerary, *, obstacles: Any = None) -> "folium.Map":
        """Any route on the chart with the check's findings, as a map that needs no network."""
        from routeplan.maps.page import route_map

        workspace = self._workspace_for(route, obstacles)
        # The map shows the depths and limits of this chart, and not those that the route claims.
        sounded = replace(route, soundings=workspace.checker.soundings(route))
        return route_map(
            sounded, replace(workspace.layers(), report=workspace.checker.check(route))
        )

    def sample(
        self,
        count: int,
        *,
        mode: str = "biased",
        near_hazards: str = "shrink",
        learned_share: float = 1.0,
        rounds: int = ROUNDS,
        obstacles: Any = None,
        seed: int = 0,
    ) -> np.ndarray:
        """Rows of lon, lat[, alt] or x, y[, z] from the KDE, every one in the free space.

        Args:
            mode: "biased" follows the density; "uniform" covers its support about evenly.
            learned_share: The paper's lambda. The rest are uniform over the whole free space.
            rounds: How often "uniform" divides the weights by the density. The paper has 1.
        """
        require_range("seed", seed, 0, np.inf, Integral)
        workspace, rng = self._workspace_for(None, obstacles), np.random.default_rng(seed)
        return draw_samples(workspace, count, (mode, near_hazards, rounds), learned_share, rng)

    def layers(self, route: Itinerary | None = None) -> Layers:
        """What a map shows of the chart and the traffic, round `route` if the chart is large."""
        return self._workspace_for(route).layers()

    def warnings(self, route: Itinerary | None = None) -> tuple[str, ...]:
        """What to know of the chart, round `route` if it is large. A planned route has its own."""
        return self._workspace_for(route).scene.warnings

    def _workspace_for(self, route: Itinerary | None, obstacles: Any = None) -> Workspace:
        """The workspace that holds a route, or else the traffic."""
        traffic = None if self.kde is None else self.kde.centres[:, :2]
        area = self.chart.area(traffic if route is None else route.coordinates[:, :2])
        return self._workspace(area, obstacles)

    def _workspace(self, area: Bounds, obstacles: Any = None) -> Workspace:
        with self._lock:
            workspace = self._workspace_of(area)
        return workspace if obstacles is None else workspace.with_obstacles(obstacles)

    def _workspace_joining(
        self, stops: list[AnyPosition], obstacles: Any
    ) -> tuple[Workspace, np.ndarray]:
        """A voyage's workspace and its stops there. A large chart widens until they are joined."""
        coordinates = np.array([stop.coordinates[:2] for stop in stops])
        area = self.chart.area(coordinates)
        for widen in count(1):
            workspace = self._workspace(area, obstacles)
            points = free_points(workspace, stops)
            apart = next(
                (ends for ends in pairwise(points) if workspace.space.separates(*ends)), None
            )
            if apart is None:
                break
            area, tried = self.chart.area(coordinates, widen=widen), area
            if area == tried or any(map(workspace.is_enclosed, apart)):
                break
        return workspace, points


def _new_workspace(chart: Chart, vehicle: Vehicle, kde: KDE | None, area: Bounds) -> Workspace:
    if isinstance(vehicle, Drone):
        from routeplan.aerial.airspace import Airspace

        return Airspace.of(chart, vehicle, area, kde)
    return Waters.of(chart, cast(Vessel, vehicle), area, kde)


def _planned(
    workspace: Workspace,
    query: Query,
    stops: list[AnyPosition],
    points: np.ndarray,
    make_route: partial,
) -> Route:
    sampler, search = query.sampler_name(workspace.traffic), Search(query, workspace, points)
    warnings = [*workspace.scene.warnings, *query.warnings_for(workspace)]
    try:
        path = search.path()
        itinerary, report = checked_itinerary(workspace, path, stops, make_route)
    except NoRouteError as error:
        error.planner, error.seed = query.planner, query.seed
        error.warnings, error.stats = tuple(warnings), search.stats
        raise
    warnings += [*path.warnings, *itinerary.warnings]
    if search.interrupted:
        warnings.append("The search was interrupted, so this is the best route found by then.")
    if itinerary.departure and not itinerary.speed:
        warnings.append("Times of arrival need a speed as well as a departure. Give --speed.")
    warnings += [found.message for found in report.findings if found.severity == "warning"]
    facts = {field.name: getattr(itinerary, field.name) for field in fields(itinerary)}
    return Route(
        **{**facts, "warnings": tuple(warnings)},
        cost=path.cost,
        report=report,
        planner=query.planner,
        seed=query.seed,
        stats=search.stats,
        _draw=partial(search_layers, workspace, report, search.outcomes, sampler),
    )
