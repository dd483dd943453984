"""The Router: it prepares a chart for a vehicle once, and answers many queries."""

import threading
from collections.abc import Sequence
from dataclasses import fields, replace
from datetime import datetime
from functools import lru_cache, partial
from itertools import count, pairwise
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from routeplan.bounds import Bounds
from routeplan.charts.chart import Chart
from routeplan.errors import InputError, NoRouteError
from routeplan.kde.evening import ROUNDS
from routeplan.kde.model import KDE
from routeplan.maps.layers import Layers
from routeplan.planners.search import Progress
from routeplan.planners.settings import Budget, Settings, require_range
from routeplan.planning.drawing import search_layers
from routeplan.planning.finishing import finish
from routeplan.planning.passage import Passage
from routeplan.planning.query import Query
from routeplan.planning.samples import draw_samples
from routeplan.planning.site import Site
from routeplan.planning.stops import free_points, read_stops
from routeplan.planning.warming import warm_up
from routeplan.planning.waters import Waters
from routeplan.positions import AnyPosition, PositionLike
from routeplan.route import Route
from routeplan.routes.itinerary import CheckReport, Itinerary
from routeplan.vehicles import Drone, Vehicle, Vessel

if TYPE_CHECKING:
    import folium

    from routeplan.sampling.flow.model import Flow

_SITES_KEPT = 4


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
        self._site_of = lru_cache(_SITES_KEPT)(partial(_new_site, chart, self.vehicle, kde))

    def prepare(self) -> None:
        """Do now what the first query would have to: read the chart, cut the KDE and compile."""
        warm_up(self._site(self.chart.area()))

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
        site, points = self._site_joining(stops, obstacles)
        dress = partial(Itinerary, name=name, speed=self.vehicle.speed, departure=departure)
        if isinstance(self.vehicle, Drone) and self.chart.georeferenced:
            dress = partial(dress, altitude_reference=self.vehicle.altitude_reference)
        return _planned(site, query, stops, points, dress)

    def check(self, route: Itinerary, *, obstacles: Any = None) -> CheckReport:
        """Judge any route, ours or not, by the chart's own features."""
        site = self._site_for(route, obstacles)
        warnings = tuple(dict.fromkeys((*route.warnings, *site.scene.warnings)))
        return replace(site.checker.check(route), warnings=warnings)

    def explore(self, route: Itinerary, *, obstacles: Any = None) -> "folium.Map":
        """Any route on the chart with the check's findings, as a map that needs no network."""
        from routeplan.maps.page import route_map

        site = self._site_for(route, obstacles)
        # The map shows the depths and limits of this chart, and not those that the route claims.
        sounded = replace(route, soundings=site.checker.soundings(route))
        return route_map(sounded, replace(site.layers(), report=site.checker.check(route)))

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
        site, rng = self._site_for(None, obstacles), np.random.default_rng(seed)
        return draw_samples(site, count, (mode, near_hazards, rounds), learned_share, rng)

    def layers(self, route: Itinerary | None = None) -> Layers:
        """What a map shows of the chart and the traffic, round `route` if the chart is large."""
        return self._site_for(route).layers()

    def warnings(self, route: Itinerary | None = None) -> tuple[str, ...]:
        """What to know of the chart, round `route` if it is large. A planned route has its own."""
        return self._site_for(route).scene.warnings

    def _site_for(self, route: Itinerary | None, obstacles: Any = None) -> Site:
        """The site that holds a route, or else the traffic."""
        traffic = None if self.kde is None else self.kde.centres[:, :2]
        area = self.chart.area(traffic if route is None else route.coordinates[:, :2])
        return self._site(area, obstacles)

    def _site(self, area: Bounds, obstacles: Any = None) -> Site:
        with self._lock:
            site = self._site_of(area)
        return site if obstacles is None else site.with_obstacles(obstacles)

    def _site_joining(self, stops: list[AnyPosition], obstacles: Any) -> tuple[Site, np.ndarray]:
        """The site of a voyage and its stops there. A large chart widens until they are joined."""
        coordinates = np.array([stop.coordinates[:2] for stop in stops])
        area = self.chart.area(coordinates)
        for widen in count(1):
            site = self._site(area, obstacles)
            points = free_points(site, stops)
            apart = next((ends for ends in pairwise(points) if site.space.separates(*ends)), None)
            if apart is None:
                break
            area, tried = self.chart.area(coordinates, widen=widen), area
            if area == tried or any(map(site.is_enclosed, apart)):
                break
        return site, points


def _new_site(chart: Chart, vehicle: Vehicle, kde: KDE | None, area: Bounds) -> Site:
    if isinstance(vehicle, Drone):
        from routeplan.planning.airspace import Airspace

        return Airspace.of(chart, vehicle, area, kde)
    return Waters(chart, chart.scene(vehicle, area), area, kde)


def _planned(
    site: Site, query: Query, stops: list[AnyPosition], points: np.ndarray, dress: partial
) -> Route:
    sampler, passage = query.sampler_name(site.traffic), Passage(query)
    warnings = [*site.scene.warnings, *query.warnings_for(site)]
    try:
        line = passage.route(site, points)
        itinerary, report = finish(site, line, stops, dress)
    except NoRouteError as error:
        error.planner, error.seed = query.planner, query.seed
        error.warnings, error.stats = tuple(warnings), passage.stats
        raise
    if passage.interrupted:
        warnings.append("The search was interrupted, so this is the best route found by then.")
    if itinerary.departure and not itinerary.speed:
        warnings.append("Times of arrival need a speed as well as a departure. Give --speed.")
    warnings += [found.message for found in report.findings if found.severity == "warning"]
    facts = {field.name: getattr(itinerary, field.name) for field in fields(itinerary)}
    return Route(
        **{**facts, "warnings": tuple(warnings)},
        cost=passage.cost.of_route(line),
        report=report,
        planner=query.planner,
        seed=query.seed,
        stats=passage.stats,
        _draw=partial(search_layers, site, report, passage.outcomes, sampler),
    )
