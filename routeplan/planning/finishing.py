"""From points in the frame to waypoints that have passed the independent check."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from routeplan.errors import NoRouteError
from routeplan.planning.site import Site
from routeplan.positions import AnyPosition, from_coordinates
from routeplan.routes.itinerary import CheckReport, Finding, Itinerary
from routeplan.routes.shaping.turns import leads

# Seven decimals are about a centimetre, and what autopilots store.
_DECIMALS = 7
# Kept on top of the clearance, in metres, for file formats that round again.
_ROUNDING = 0.05
_MOST_SPLITS = 10


def finish(
    site: Site, points: np.ndarray, stops: list[AnyPosition], dress: Callable[..., Itinerary]
) -> tuple[Itinerary, CheckReport]:
    """The checked itinerary. `dress` makes one from `waypoints` and `turn_radii`.

    The rhumb line and the great circle of a long leg bow away from the planned line. Where that
    takes either too near a hazard, the leg gets another waypoint, and they bow a quarter as far.
    """
    radius = getattr(site.scene.vehicle, "turn_radius", None) or 0.0
    given = dict(zip(map(bytes, site.points(stops)), stops, strict=True))
    georeferenced = site.scene.frame.georeferenced
    for _ in range(_MOST_SPLITS if georeferenced else 1):
        radii = (0.0, *[radius] * (len(points) - 2), 0.0) if radius else ()
        itinerary = dress(waypoints=_waypoints(site, points, given), turn_radii=radii)
        report = site.checker.check(itinerary, margin=_ROUNDING if georeferenced else 0.0)
        errors = [finding for finding in report.findings if finding.severity == "error"]
        if not errors:
            _refuse_zigzags(site, points)
            return replace(itinerary, soundings=site.checker.soundings(itinerary)), report
        if any(error.kind == "wrong-way" for error in errors):
            break
        points = _split(points, sorted({error.leg - 1 for error in errors}), radius)
    raise _failure(errors)


def _waypoints(
    site: Site, points: np.ndarray, given: dict[bytes, AnyPosition]
) -> tuple[AnyPosition, ...]:
    georeferenced = site.scene.frame.georeferenced
    coordinates = site.coordinates(points)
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


def _refuse_zigzags(site: Site, points: np.ndarray) -> None:
    """Tacking to and fro across a lane passes the check leg by leg, and still goes against it."""
    lanes = site.scene.lanes
    if not len(lanes):
        return
    line, frame = shapely.linestrings(points[:, :2]), site.scene.frame
    for lane in lanes[(lanes["kind"] == "lane") & lanes["one_way"]].itertuples():
        for part in shapely.get_parts(shapely.line_merge(line & lane.geometry, directed=True)):
            inside = shapely.get_coordinates(part)
            east, north = inside[-1] - inside[0]
            course = np.degrees(np.arctan2(east, north)) - frame.north_at(inside[:1])[0]
            if len(inside) > 3 and abs((course - lane.bearing + 180) % 360 - 180) > 120:
                raise _wrong_way(frame.position(inside[0]))


def _wrong_way(position: AnyPosition) -> NoRouteError:
    return NoRouteError(
        f"The only way found goes against a one-way traffic lane at {position}. "
        "Use the planner 'auto', a larger area, or a --via point in the right lane."
    )


def _failure(errors: list[Finding]) -> NoRouteError:
    for error in errors:
        if error.kind == "wrong-way":
            return _wrong_way(error.position)
    return NoRouteError(
        f"The best route failed the safety check at {errors[0].position}, so it is withheld. "
        f"{errors[0].message} Try a slightly larger --clearance, and please report this.",
        "budget-exhausted",
    )
