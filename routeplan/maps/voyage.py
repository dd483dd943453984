"""The route, its legs and the check's findings, as the page shows them."""

from itertools import chain, repeat
from typing import Any

import numpy as np
import shapely

from routeplan.maps.budgets import LONGEST_MESSAGE, shortened, within
from routeplan.maps.plane import Plane
from routeplan.route.findings import CheckReport
from routeplan.route.itinerary import Itinerary, Leg

_TABLE_BYTES = 250_000
_FINDINGS_BYTES = 100_000
_MOST_VERTICES = 20_000


def route_drawing(itinerary: Itinerary, plane: Plane) -> dict[str, Any]:
    """The waypoints and legs. If the table cannot hold them all, `line` has the whole way."""
    rows = within(
        _TABLE_BYTES,
        (
            ({**waypoint.to_dict(), "name": shortened(name), "turn_radius_m": radius}, _leg(leg))
            for waypoint, name, radius, leg in zip(
                itinerary.waypoints,
                itinerary.waypoint_names or repeat(""),
                itinerary.turn_radii or repeat(0.0),
                chain([None], itinerary.legs),
                strict=False,
            )
        ),
    )
    whole = len(rows) == len(itinerary.waypoints)
    return {
        "waypoints": [waypoint for waypoint, _ in rows],
        "legs": [leg for _, leg in rows[1:]],
        "leg_count": len(itinerary.legs),
        "line": None if whole else plane.encode(route_line(itinerary, plane)),
        "length_m": itinerary.length,
        "speed_kn": itinerary.speed,
        "altitude_reference": itinerary.altitude_reference,
    }


def report_drawing(report: CheckReport) -> dict[str, Any]:
    """The verdict, with the errors first so that they are the last to be left out."""
    findings = sorted(report.findings, key=lambda finding: finding.severity != "error")
    shown = (
        finding.to_dict() | {"message": shortened(finding.message, LONGEST_MESSAGE)}
        for finding in findings
    )
    return {
        "ok": report.ok,
        "min_clearance_m": report.min_clearance,
        "findings": within(_FINDINGS_BYTES, shown),
        "finding_count": len(findings),
        "error_count": sum(finding.severity == "error" for finding in findings),
    }


def route_line(itinerary: Itinerary, plane: Plane) -> np.ndarray:
    """The waypoints in the plane; of a recorded track with very many, those that shape it."""
    points = plane.path(itinerary.coordinates)
    line, tolerance = shapely.linestrings(points), plane.step
    while len(points) > _MOST_VERTICES:
        points = shapely.get_coordinates(shapely.simplify(line, tolerance, preserve_topology=False))
        tolerance *= 4
    return points


def route_cover(itinerary: Itinerary, plane: Plane) -> np.ndarray:
    """Geometries in the plane that cover the legs and the arcs of the turns."""
    points = route_line(itinerary, plane)
    legs = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))
    if len(itinerary.turn_radii) != len(points):
        return legs
    steps = np.diff(points, axis=0) @ [1, 1j]
    directions = np.exp(1j * np.angle(steps))
    radii = np.array(itinerary.turn_radii[1:-1]) * plane.stretch(points[1:-1, 1])
    reach = radii * np.abs(np.tan(np.angle(directions[1:] / directions[:-1]) / 2))
    offsets = np.column_stack([-reach * directions[:-1], 0 * reach, reach * directions[1:]])
    corners = points[1:-1, None] + np.stack([offsets.real, offsets.imag], axis=-1)
    return np.concatenate([legs, shapely.convex_hull(shapely.multipoints(corners))])


def _leg(leg: Leg | None) -> dict[str, Any]:
    if leg is None:
        return {}
    return {
        "course": round(leg.course, 2),
        "distance_m": leg.distance,
        "least_depth_m": leg.least_depth,
        "xtd_port_m": leg.xtd_port,
        "xtd_starboard_m": leg.xtd_starboard,
        "eta": leg.eta and leg.eta.isoformat(),
    }
