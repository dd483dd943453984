"""The Router: it prepares a chart for a vehicle once, and answers many queries."""

import os
from collections.abc import Sequence
from datetime import datetime, timedelta
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from routeplan.charts.chart import Chart
from routeplan.core.bounds import Bounds
from routeplan.core.positions import PositionLike
from routeplan.core.validation import require_range
from routeplan.core.vehicle import Vehicle
from routeplan.dispatch import Circumstances, Dispatcher
from routeplan.io.files import PathLike
from routeplan.marine.vessel import Vessel
from routeplan.motion.planners.search import Progress
from routeplan.motion.planners.settings import Budget, Settings
from routeplan.pipeline.query import Query
from routeplan.pipeline.samples import draw_samples
from routeplan.pipeline.workspaces import Workspaces
from routeplan.route.findings import CheckReport
from routeplan.route.itinerary import Itinerary
from routeplan.route.route import Route
from routeplan.traffic.kde.model import KDE
from routeplan.traffic.kde.uniform_weights import ROUNDS
from routeplan.workspace.base import Workspace
from routeplan.workspace.layers import Layers

if TYPE_CHECKING:
    import folium
    import geopandas as gpd

    from routeplan.traffic.flow.model import Flow


class Router:
    """Plans and checks routes for one vehicle on one chart. Several threads can share it.

    Each argument is an attribute too. Assign another, and later queries use that.

    Args:
        chart: From `read_chart`.
        vehicle: A `Vessel` or a `Drone`. By default a vessel with no size and no clearance.
        kde: Traffic to follow, from `build_kde` or `read_kde`.
        flow: A learned sampler, from `train_flow` or `read_flow`.

    Raises:
        InputError: An argument is of another kind, or the chart and the KDE are in other
            coordinates.

    Example:
        >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel(clearance=30))
        >>> router.plan("40.60,-74.04", "40.70,-74.025").save("outputs/route.rtz")
    """

    def __init__(
        self,
        chart: Chart,
        vehicle: Vehicle | None = None,
        *,
        kde: KDE | None = None,
        flow: "Flow | None" = None,
    ) -> None:
        self._dispatcher = Dispatcher(Workspaces(chart, vehicle or Vessel(), kde))
        self.flow = flow

    def __repr__(self) -> str:
        return f"<Router for a {type(self.vehicle).__name__} on {self.chart!r}>"

    @property
    def chart(self) -> Chart:
        """Where the vehicle may go."""
        return self._workspaces.chart

    @chart.setter
    def chart(self, chart: Chart) -> None:
        self._dispatcher = Dispatcher(Workspaces(chart, self.vehicle, self.kde))

    @property
    def vehicle(self) -> Vehicle:
        """What travels."""
        return self._workspaces.vehicle

    @vehicle.setter
    def vehicle(self, vehicle: Vehicle | None) -> None:
        self._dispatcher = Dispatcher(Workspaces(self.chart, vehicle or Vessel(), self.kde))

    @property
    def kde(self) -> KDE | None:
        """The traffic that routes follow."""
        return self._workspaces.kde

    @kde.setter
    def kde(self, kde: KDE | None) -> None:
        self._dispatcher = Dispatcher(Workspaces(self.chart, self.vehicle, kde))

    def prepare(self) -> None:
        """Do now what the first query would have to: read the chart, cut the KDE and compile.

        Raises:
            InputError: The chart is too large to prepare whole, or does not suit the vehicle.

        Example:
            >>> Router(read_chart("charts/new_york.gpkg")).prepare()
        """
        self._dispatcher.prepare()

    def plan(
        self,
        start: PositionLike,
        goal: PositionLike,
        *,
        via: Sequence[PositionLike] = (),
        avoid: Sequence[str] = (),
        obstacles: Any = None,
        planner: str = "auto",
        sampler: Any = None,
        cost: Any = None,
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
        autopilot: str | None = None,
        end: str = "hover",
        targets: Any = None,
        course: float | None = None,
        cpa: float | None = None,
        currents: Any = None,
        wind: Any = None,
        tide: Any = None,
        depart_within: timedelta | str | float | None = None,
    ) -> Route:
        """Plan a route that has passed the safety check. Without `time`, one seed gives one route.

        Args:
            start, goal, via: Positions, shapely Points, text, or numbers in the order
                LAT,LON[,ALT] or X,Y[,Z]. For a ship also ports, by name or UN/LOCODE, which bring
                the world's coastline with them; and in `via`, canals and straits.
            avoid: Canals and straits that are closed to this voyage, such as "suez".
            obstacles: More to avoid, for this query only, in any form that `read_chart` takes.
            planner: "auto", "shortest", or a sampling planner such as "informed-rrt-star".
            sampler: By default the flow or the KDE if there is one, and otherwise "free".
                Or your own: a function `(rng, count)` that returns rows of lon, lat[, alt], an
                object with such a method `draw`, or a raster of weights.
            cost: Your own penalty a metre, never negative: a function from rows of lon, lat[, alt]
                to a number for each, or a raster. A raster is a GeoTIFF's `Path`, or a pair of a
                north-up array and its (west, south, east, north).
            follow: A metre of untravelled water costs 1 + `follow`. With a KDE it is 2 by
                default, or less where the traffic is too thinly spread to show clear lanes.
            mid_channel: Prefer the middle of a channel to its edge.
            near_hazards: Whether a kernel that reaches a hazard will "shrink", or "drop" out.
            nodes, time: The budget: nodes for each stage between stops, and seconds in all.
            seed: For the random numbers.
            settings: The papers' parameters.
            departure: With the vehicle's speed, it gives each leg an ETA.
            name: The route's name in its files and on its map.
            progress: Called now and then with the share of a stage's budget that is spent.
            autopilot: "ardupilot" or "px4", for a mission that it takes, with a fence round it.
            end: "hover" stays at the goal, "land" descends there, and "return" plans the way back.
            targets: Moving ships to keep clear of, as `read_targets` takes them. It needs a speed.
                If the distance cannot be kept, the best action is returned, and `report.ok` is
                False.
            course: Our own at the start, in degrees true. By default that of the first leg.
            cpa: Metres to keep from each target. By default half a mile at sea, less in a channel.
            currents, wind: A file, or what `read_currents` or `read_wind` gives. The route is
                then the quickest. They need a speed and a `departure`, as the tide does.
            tide: A file, or what `read_tide` gives. Depths and bridges are then judged at the time
                of passing.
            depart_within: Choose the best departure in this time: a timedelta, "12h" or seconds.

        Returns:
            The route, with its legs, its check's report and any warnings.

        Raises:
            InputError: A position or an option cannot be used.
            NoRouteError: There is no safe route, or none was found within the budget.

        Example:
            >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel(clearance=30))
            >>> router.plan((40.60, -74.04), (40.765, -74.01)).min_clearance >= 30
            True
        """
        query = Query(
            planner=planner,
            sampler=sampler,
            cost=cost,
            budget=Budget(nodes=nodes, time=time),
            settings=settings or Settings(),
            seed=seed,
            follow=follow,
            mid_channel=mid_channel,
            near_hazards=near_hazards,
            flow=self.flow,
            progress=progress,
            autopilot=autopilot,
            end=end,
        )
        now = Circumstances(
            obstacles=obstacles,
            departure=departure,
            targets=targets,
            cpa=cpa,
            course=course,
            currents=currents,
            wind=wind,
            tide=tide,
            depart_within=depart_within,
        )
        return self._dispatcher.plan([start, *via, goal], query, now, avoid=avoid, name=name)

    def plan_many(
        self,
        voyages: Any,
        *,
        output: PathLike | Sequence[PathLike] = (),
        workers: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
        **options: Any,
    ) -> "gpd.GeoDataFrame":
        """Plan a table of voyages on all cores, or on a cluster. A failure is a row too.

        Args:
            voyages: A CSV file, a DataFrame, dicts, or pairs of a start and a goal. The columns
                are `from` and `to`, or `from_lat` and so on; docs/batch.md has the others.
            output: Files to write: .csv, .geojson or .gpkg. With one, a run that was killed goes
                on where it stopped.
            workers: How many processes. By default one a core, if there is work enough.
            scheduler: The address of a Dask cluster, whose workers see the chart's files.
            progress: Called with the share of the voyages that is done.
            options: For every voyage, as `plan` takes them.

        Returns:
            A row for each voyage, in order, with its `status`, `reason` and line. `route` has the
            `Route`, unless the voyage failed or was done in an earlier run.

        Raises:
            InputError: The table, an output or the cluster cannot be used.

        Example:
            >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel(clearance=30))
            >>> voyages = [("40.60,-74.04", "40.70,-74.025"), ("40.60,-74.04", "40.75,-73.98")]
            >>> list(router.plan_many(voyages)["status"])
            ['found', 'bad-input']
        """
        from routeplan.batch.planning import plan_many

        outputs = [output] if isinstance(output, str | os.PathLike) else [*(output or ())]
        sharing: dict[str, Any] = {"workers": workers, "scheduler": scheduler}
        return plan_many(self, voyages, options, outputs=outputs, progress=progress, **sharing)

    def check(
        self,
        route: Itinerary,
        *,
        obstacles: Any = None,
        targets: Any = None,
        cpa: float | None = None,
        currents: Any = None,
        wind: Any = None,
        tide: Any = None,
        departure: datetime | None = None,
    ) -> CheckReport:
        """Judge any route, ours or not, by the chart's own features.

        Args:
            route: From `plan` or `read_route`, or an `Itinerary` of your own.
            obstacles: More to keep clear of, in any form that `read_chart` takes.
            targets, cpa: As for `plan`. The route needs times or a speed, or the vehicle a speed.
            currents, wind, tide: Likewise. In a current or a wind the times are worked out anew.
            departure: In place of the route's.

        Returns:
            The findings. `ok` is False if any is an error, and `checked` says what could be judged.

        Raises:
            InputError: The route and the chart are in other coordinates, or a flight has no
                altitudes.

        Example:
            >>> ends = Position(lat=40.60, lon=-74.04), Position(lat=40.75, lon=-73.98)
            >>> Router(read_chart("charts/new_york.gpkg")).check(Itinerary(waypoints=ends)).ok
            False
        """
        sea: dict[str, Any] = {"currents": currents, "wind": wind, "tide": tide}
        now = Circumstances(
            obstacles=obstacles, departure=departure, targets=targets, cpa=cpa, **sea
        )
        return self._dispatcher.check(route, now)

    def explore(
        self,
        route: Itinerary,
        *,
        obstacles: Any = None,
        targets: Any = None,
        cpa: float | None = None,
        currents: Any = None,
        wind: Any = None,
        tide: Any = None,
        departure: datetime | None = None,
    ) -> "folium.Map":
        """Draw any route on the chart, with the check's findings.

        Args:
            route, obstacles, targets, cpa, currents, wind, tide, departure: As for `check`.

        Returns:
            A folium map that needs no network.

        Raises:
            InputError: As for `check`.

        Example:
            >>> router = Router(read_chart("charts/new_york.gpkg"))
            >>> router.explore(router.plan("40.60,-74.04", "40.70,-74.025")).save("checked.html")
        """
        from routeplan.maps.page import route_map

        sea: dict[str, Any] = {"currents": currents, "wind": wind, "tide": tide}
        now = Circumstances(
            obstacles=obstacles, departure=departure, targets=targets, cpa=cpa, **sea
        )
        return route_map(*self._dispatcher.inspect(route, now))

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
        """Draw points from the KDE, every one in the free space, with none rejected.

        Args:
            count: How many.
            mode: "biased" follows the density; "uniform" covers its support about evenly.
            near_hazards, obstacles, seed: As for `plan`.
            learned_share: The paper's lambda. The rest are uniform over the whole free space.
            rounds: How often "uniform" divides the weights by the density. The paper has 1.

        Returns:
            Rows of lon, lat[, alt] or x, y[, z].

        Raises:
            InputError: The router has no KDE, or none of its traffic lies in the free space.

        Example:
            >>> lanes = read_kde("outputs/lanes.kde")
            >>> Router(read_chart("charts/new_york.gpkg"), kde=lanes).sample(100).shape
            (100, 2)
        """
        require_range("seed", seed, 0, np.inf, Integral)
        workspace, rng = self._workspaces.holding(None, obstacles), np.random.default_rng(seed)
        return draw_samples(workspace, count, (mode, near_hazards, rounds), learned_share, rng)

    def layers(self, route: Itinerary | None = None) -> Layers:
        """Gather what a map shows of the chart and the traffic.

        Args:
            route: Chooses the area, if the chart is too large to prepare whole.

        Returns:
            An opaque object for routeplan's own maps.

        Raises:
            InputError: The chart is too large to prepare whole, and there is no route.

        Example:
            >>> layers = Router(read_chart("charts/new_york.gpkg")).layers()
        """
        return self._dispatcher.layers(route)

    def warnings(self, route: Itinerary | None = None) -> tuple[str, ...]:
        """Say what there is to know of the chart. A planned route carries its own warnings.

        Args:
            route: Chooses the area, if the chart is too large to prepare whole.

        Returns:
            Sentences for people.

        Raises:
            InputError: The chart is too large to prepare whole, and there is no route.

        Example:
            >>> "depth was not checked" in Router(read_chart("charts/new_york.gpkg")).warnings()[0]
            True
        """
        return self._dispatcher.warnings(route)

    @property
    def _workspaces(self) -> Workspaces:
        return self._dispatcher.workspaces

    def _workspace(self, area: Bounds, obstacles: Any = None) -> Workspace:
        return self._workspaces.of_area(area, obstacles)
