"""The Router's way to passages of any length."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, cast

from routeplan.charts.chart import Chart
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError, NoRouteError
from routeplan.marine.vessel import Vessel
from routeplan.motion.planners.settings import Budget, Settings
from routeplan.ocean.charts import CoastalCharts
from routeplan.ocean.check.checker import NO_DEPTHS, Assessment, assess
from routeplan.ocean.drawing import passage_layers, world_layers
from routeplan.ocean.passages import require_passage
from routeplan.ocean.planning import PassagePlanner, Voyage
from routeplan.ocean.scope import has_world
from routeplan.ocean.stops import read_stops
from routeplan.pipeline.query import Query
from routeplan.pipeline.warm_up import warm_up
from routeplan.pipeline.workspaces import Workspaces
from routeplan.route.findings import CheckReport
from routeplan.route.itinerary import Itinerary
from routeplan.route.mission import Mission
from routeplan.route.route import Route
from routeplan.workspace.layers import Layers

_WARM_UP = ("40.0,-30.0", "41.0,-45.0")
_AN_ISLAND = Bounds(-5.9, -16.1, -5.5, -15.8)


class Ocean:
    """One vessel's passages on one chart. Several threads can share it."""

    def __init__(self, workspaces: Workspaces) -> None:
        chart, vessel, kde = workspaces.chart, cast(Vessel, workspaces.vehicle), workspaces.kde
        self._vessel = vessel
        self._planning = CoastalCharts(chart, vessel, kde, on_world=True)
        self._checking = self._planning
        if not has_world(chart):
            self._checking = CoastalCharts(chart, vessel, kde, on_world=False)

    def plan(
        self,
        given: Sequence[Any],
        query: Query,
        *,
        avoid: Any = (),
        obstacles: Any = None,
        name: str = Itinerary.name,
        departure: datetime | None = None,
    ) -> Route:
        """`given` are the start, the via points and passages, and the goal."""
        if query.end == "land":
            raise InputError("`--end land` is for a drone. Give --altitude, or use `--end return`.")
        listed = avoid if isinstance(avoid, list | tuple | set | frozenset) else [avoid]
        avoided = [require_passage(each) for each in listed]
        stops, notes = read_stops(given)
        if name == Itinerary.name and stops[0].name and stops[-1].name:
            name = f"{stops[0].name} to {stops[-1].name}"
        if query.end == "return":
            stops.append(stops[0])
        voyage = Voyage(stops=stops, avoided=avoided, name=name, departure=departure, notes=notes)
        try:
            route = PassagePlanner(self._planning.with_obstacles(obstacles), voyage, query).route()
        except NoRouteError as error:
            error.planner, error.seed, error.warnings = query.planner, query.seed, tuple(notes)
            raise
        mission = replace(cast(Mission, route.mission), autopilot=query.autopilot, end=query.end)
        return replace(route, mission=mission)

    def check(self, route: Itinerary, obstacles: Any = None) -> CheckReport:
        return self._assessed(route, obstacles).report

    def inspect(self, route: Itinerary, obstacles: Any = None) -> tuple[Itinerary, Layers]:
        """The route with this chart's limits, and its map's layers with the check's report."""
        verdict, on_world = self._assessed(route, obstacles), self._checking.on_world
        layers = passage_layers(route, self._vessel, verdict, on_world=on_world)
        return replace(route, soundings=verdict.limits), layers

    def layers(self, route: Itinerary | None) -> Layers:
        if route is None:
            return world_layers(self._vessel)
        return replace(self.inspect(route)[1], report=None)

    def warnings(self, route: Itinerary | None) -> tuple[str, ...]:
        return (NO_DEPTHS,) if route is None else assess(self._checking, route).report.warnings

    def prepare(self) -> None:
        """Index the world and compile, so that the first query is as quick as the rest."""
        bare = Workspaces(Chart(), Vessel(), None)
        query = Query(planner="auto", sampler=None, budget=Budget(), settings=Settings(), seed=0)
        Ocean(bare).plan(_WARM_UP, query)
        # Short voyages and coastal stretches are planned in frames, by other code.
        warm_up(self._planning.waters(_AN_ISLAND, None, with_land=True))

    def _assessed(self, route: Itinerary, obstacles: Any) -> Assessment:
        verdict = assess(self._checking.with_obstacles(obstacles), route)
        warnings = tuple(dict.fromkeys([*route.warnings, *verdict.report.warnings]))
        return replace(verdict, report=replace(verdict.report, warnings=warnings))
