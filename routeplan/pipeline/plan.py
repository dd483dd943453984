"""A query's way from its stops to a Route: search, smoothing, check."""

from collections.abc import Callable
from dataclasses import fields
from functools import partial

import numpy as np

from routeplan.core.errors import NoRouteError
from routeplan.core.positions import AnyPosition
from routeplan.core.units import format_length
from routeplan.pipeline.check import checked_itinerary
from routeplan.pipeline.map_layers import search_layers
from routeplan.pipeline.mission import ready_to_follow, require_mission, with_long_legs
from routeplan.pipeline.query import Query
from routeplan.pipeline.search import Search
from routeplan.route.itinerary import Itinerary
from routeplan.route.route import Route
from routeplan.workspace.base import Workspace

_GRAZING = 200.0


def plan_route(
    workspace: Workspace,
    query: Query,
    stops: list[AnyPosition],
    points: np.ndarray,
    make_route: Callable[..., Itinerary],
    search: Search | None = None,
) -> Route:
    """`points` are the `stops` in the workspace. `make_route` knows the voyage's name and time."""
    require_mission(workspace, query.autopilot, query.end)
    sampler = query.sampler_name(workspace.traffic)
    search = search or Search(query, workspace, points)
    warnings = [*workspace.scene.warnings, *query.warnings_for(workspace)]
    try:
        path = search.path()
        if query.autopilot or (query.settings.refine and not search.length_only):
            path = with_long_legs(workspace, path, points, query.autopilot)
        checked = checked_itinerary(workspace, path, stops, make_route)
        itinerary, report = ready_to_follow(
            workspace, *checked, autopilot=query.autopilot, end=query.end
        )
    except NoRouteError as error:
        error.planner, error.seed = query.planner, query.seed
        error.warnings, error.stats = tuple(warnings), search.stats
        raise
    warnings += [*path.warnings, *itinerary.warnings]
    warnings += _about_sailing(workspace, query, report.min_clearance)
    if search.interrupted:
        warnings.append("The search was interrupted, so this is the best route found by then.")
    if itinerary.departure and not itinerary.speed:
        warnings.append("Times of arrival need a speed as well as a departure. Give --speed.")
    warnings += [found.message for found in report.findings if found.severity == "warning"]
    facts = {field.name: getattr(itinerary, field.name) for field in fields(itinerary)}
    return Route(
        **{**facts, "warnings": tuple(dict.fromkeys(warnings))},
        cost=path.cost,
        report=report,
        planner=query.planner,
        seed=query.seed,
        stats=search.stats,
        vehicle=workspace.scene.vehicle,
        _draw=partial(search_layers, workspace.for_drawing(), report, search.outcomes, sampler),
    )


def _about_sailing(workspace: Workspace, query: Query, clearance: float | None) -> list[str]:
    """Tell a user who gave no ship that the result is no route to sail."""
    vehicle = workspace.scene.vehicle
    is_sized = vehicle.dimension == 3 or getattr(vehicle, "length", None)
    if is_sized or not workspace.scene.frame.georeferenced or clearance is None:
        return []
    if workspace.kde is None and not query.mid_channel:
        nearest = "it passes one" if clearance < _GRAZING else "here the nearest lies"
        return [
            f"This is the bare shortest line, which grazes hazards ({nearest} at "
            f"{format_length(clearance)}). Give the vessel's --length for a route to sail."
        ]
    if not vehicle.clearance:
        return [
            f"With no --clearance, the route passes {format_length(clearance)} from a hazard. "
            "Give the vessel's --length for a route to sail."
        ]
    return []
