"""Checking a route that came from anywhere."""

from dataclasses import replace

from routeplan.route.findings import CheckReport
from routeplan.route.itinerary import Itinerary
from routeplan.workspace.base import Workspace
from routeplan.workspace.fence_check import with_fence_findings


def check_route(workspace: Workspace, route: Itinerary) -> CheckReport:
    return _completed(workspace.checker.check(_with_a_leg(route)), workspace, route)


def inspect_route(workspace: Workspace, route: Itinerary) -> tuple[Itinerary, CheckReport]:
    """The route with this chart's depths and limits in place of those it claims, and its report."""
    route = _with_a_leg(route)
    report, limits = workspace.checker.assess(route)
    return replace(route, soundings=limits), _completed(report, workspace, route)


def _with_a_leg(route: Itinerary) -> Itinerary:
    """A lone waypoint is judged as a leg that stays there."""
    if len(route.waypoints) > 1:
        return route
    return Itinerary(
        waypoints=tuple(route.waypoints) * 2,
        name=route.name,
        altitude_reference=route.altitude_reference,
    )


def _completed(report: CheckReport, workspace: Workspace, route: Itinerary) -> CheckReport:
    """The report with what the route's own fence says, and the warnings of all the inputs."""
    warnings = (*route.warnings, *workspace.scene.warnings, *report.warnings)
    return replace(with_fence_findings(report, route), warnings=tuple(dict.fromkeys(warnings)))
