"""From a safe route to one that a receiver can follow: its legs, radii, mission and fence."""

from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from routeplan.charts.scene import Scene, shapes
from routeplan.core.errors import InputError
from routeplan.core.positions import Position
from routeplan.motion.smoothing import long_legs
from routeplan.route.autopilots import AUTOPILOTS
from routeplan.route.findings import CheckReport
from routeplan.route.itinerary import Itinerary
from routeplan.route.mission import LEAST_SPACING, Mission
from routeplan.workspace.arrival import arrival_radii, least_radius
from routeplan.workspace.base import Workspace
from routeplan.workspace.fence import fence_round
from routeplan.workspace.stages import PlannedPath

if TYPE_CHECKING:
    from routeplan.aerial.check.checker import AirChecker
    from routeplan.aerial.scene import AirScene

# The share of its cost that a route gives up for long legs. On a short route that buys nothing,
# so its worst legs may have half of the clearance and six radii, up to the second share.
_ALLOWANCE, _WORST_ALLOWANCE = 8e-4, 1e-2
# A leg is tiny below the clearance, which is the radius of the arcs round corners, or below this
# many arrival radii.
_TINY_RADII = 5
# Room for a little more than the radius, since a vehicle comes to a turn slightly off its leg.
_SPARE = 1.3
# Metres, for the rounding of waypoints.
_ROUNDING = 0.03


def require_mission(workspace: Workspace, autopilot: str | None, end: str) -> None:
    """Refuse, before the search, a mission that cannot be made here."""
    scene = workspace.scene
    if end == "land" and scene.vehicle.dimension == 2:
        raise InputError("`--end land` is for a drone. Give --altitude, or use `--end return`.")
    if not scene.frame.georeferenced and (autopilot or end == "land"):
        raise InputError(
            "A mission needs latitude and longitude, and the chart has no georeference. "
            "Leave out --autopilot and `--end land`."
        )
    if scene.vehicle.dimension == 3:
        from routeplan.aerial.missions.flight import require_frame

        require_frame(cast("AirScene", scene), autopilot)


def with_long_legs(
    workspace: Workspace, path: PlannedPath, stops: np.ndarray, autopilot: str | None = None
) -> PlannedPath:
    """The path without strings of tiny legs. For an autopilot, every turn has room to be cut."""
    vehicle, space, cost = workspace.scene.vehicle, workspace.space, workspace.cost
    if not workspace.scene.frame.georeferenced or path.turn_radius or len(path.points) < 3:
        return path

    def pinned(points: np.ndarray) -> np.ndarray:
        return (points[:, None] == stops).all(axis=2).any(axis=1)

    radius = max(least_radius(vehicle), AUTOPILOTS[autopilot].fixed_radius if autopilot else 0)
    before = cost.of_route(path.points)
    rules = long_legs.LegRules(
        shortest=LEAST_SPACING + _ROUNDING,
        tiny=max(vehicle.clearance, _TINY_RADII * radius),
        arrival_radius=_SPARE * radius,
        allowance=_ALLOWANCE * before,
        worst_allowance=float(
            np.clip(
                vehicle.clearance / 2 + 6 * radius, _ALLOWANCE * before, _WORST_ALLOWANCE * before
            )
        ),
    )
    points = long_legs.with_long_legs(space, cost, path.points, pinned(path.points), rules)
    if autopilot:
        points = long_legs.with_room_to_turn(
            space, cost, points, pinned(points), rules.arrival_radius
        )
    return replace(path, points=points, cost=path.cost + (cost.of_route(points) - before))


def ready_to_follow(
    workspace: Workspace,
    itinerary: Itinerary,
    report: CheckReport,
    *,
    autopilot: str | None = None,
    end: str = "hover",
) -> tuple[Itinerary, CheckReport]:
    """A checked route with its arrival radii and its mission. For an autopilot it has a fence.

    Raises:
        NoRouteError: The take-off or the landing of a mission that was asked for is not safe.
    """
    scene = workspace.scene
    if not scene.frame.georeferenced:
        return itinerary, report
    points = workspace.points(list(itinerary.waypoints))
    if not itinerary.arrival_radii:
        radii = arrival_radii(workspace.space, points, scene.vehicle, itinerary.turn_radii)
        itinerary = replace(itinerary, arrival_radii=tuple(radii.round(3).tolist()))
    mission = Mission(autopilot=autopilot, end=end)
    if scene.vehicle.dimension == 3:
        from routeplan.aerial.missions.flight import flown_as

        itinerary, report = flown_as(
            mission, itinerary, report, cast("AirChecker", workspace.checker)
        )
    else:
        home = cast(Position, itinerary.waypoints[0])
        itinerary = replace(itinerary, mission=replace(mission, home=home))
    return (_fenced(workspace, itinerary, points, autopilot) if autopilot else itinerary), report


def _fenced(
    workspace: Workspace, itinerary: Itinerary, points: np.ndarray, autopilot: str
) -> Itinerary:
    # The scene of the layers has the query's passing obstacles too.
    scene = cast(Scene, workspace.layers().scene)
    if flies := scene.vehicle.dimension == 3:
        from routeplan.aerial.missions.flight import flown_round

        unsafe = flown_round(cast("AirScene", scene), points)
    else:
        unsafe = shapes(scene.hazards)
    most = AUTOPILOTS[autopilot].most_fence_points(flies=flies)
    fence, warnings = fence_round(scene, points, itinerary.turn_radii, unsafe, most)
    mission = replace(cast(Mission, itinerary.mission), fence=fence)
    return replace(itinerary, mission=mission, warnings=(*itinerary.warnings, *warnings))
