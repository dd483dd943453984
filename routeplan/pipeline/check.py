"""From points in the frame to waypoints that have passed the independent check."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from routeplan.core.errors import NoRouteError
from routeplan.core.positions import AnyPosition, from_coordinates
from routeplan.marine.wrong_way import wrong_way_error
from routeplan.motion.smoothing.turns import leads
from routeplan.route.findings import CheckReport, Finding
from routeplan.route.itinerary import Itinerary
from routeplan.workspace.base import Workspace
from routeplan.workspace.stages import PlannedPath

# Seven decimals are about a centimetre, and what autopilots store.
_DECIMALS = 7
# Kept on top of the clearance, in metres, for file formats that round again.
_ROUNDING = 0.05
_MOST_SPLITS = 10


def checked_itinerary(
    workspace: Workspace,
    path: PlannedPath,
    stops: list[AnyPosition],
    make_route: Callable[..., Itinerary],
) -> tuple[Itinerary, CheckReport]:
    """The checked itinerary. `make_route` makes one from `waypoints` and `turn_radii`.

    The rhumb line and the great circle of a long leg bow away from the planned line. Where that
    takes either too near a hazard, the leg gets another waypoint, and they bow a quarter as far.
    """
    points, radius = path.points, path.turn_radius
    given = dict(zip(map(bytes, workspace.points(stops)), stops, strict=True))
    georeferenced = workspace.scene.frame.georeferenced
    for _ in range(_MOST_SPLITS if georeferenced else 1):
        radii = (0.0, *[radius] * (len(points) - 2), 0.0) if radius else ()
        itinerary = make_route(waypoints=_waypoints(workspace, points, given), turn_radii=radii)
        report, limits = workspace.checker.assess(itinerary, margin=_ROUNDING * georeferenced)
        errors = [finding for finding in report.findings if finding.severity == "error"]
        if not errors:
            return workspace.annotated(replace(itinerary, soundings=limits), points), report
        if any(error.kind == "wrong-way" for error in errors):
            break
        points = _split(points, sorted({error.leg - 1 for error in errors}), radius)
    raise _failure(errors)


def _waypoints(
    workspace: Workspace, points: np.ndarray, given: dict[bytes, AnyPosition]
) -> tuple[AnyPosition, ...]:
    georeferenced = workspace.scene.frame.georeferenced
    coordinates = workspace.coordinates(points)
    if georeferenced:
        coordinates = coordinates.round(_DECIMALS)
        coordinates[:, 2:] = coordinates[:, 2:].round(2)
    return tuple(
        given.get(bytes(point)) or from_coordinates(row, georeferenced=georeferenced)
        for point, row in zip(points, coordinates.tolist(), strict=True)
    )


def _split(points: np.ndarray, legs: list[int], radius: float) -> np.ndarray:
    """Add a point in the middle of the straight part of each of `legs`."""
    starts = np.array(legs)
    steps, lead = points[starts + 1] - points[starts], leads(points[:, :2], radius)
    shares = 0.5 + (lead[starts] - lead[starts + 1]) / (2 * np.linalg.norm(steps, axis=1))
    return np.insert(points, starts + 1, points[starts] + shares[:, None] * steps, axis=0)


def _failure(errors: list[Finding]) -> NoRouteError:
    for error in errors:
        if error.kind == "wrong-way":
            return wrong_way_error(error.position)
    return NoRouteError(
        f"The best route failed the safety check at {errors[0].position}, so it is withheld. "
        f"{errors[0].message} Try a slightly larger --clearance, and please report this.",
        "budget-exhausted",
    )
