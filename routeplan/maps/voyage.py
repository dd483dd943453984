"""The route, its legs and the check's findings, as the page shows them."""

from itertools import chain
from typing import Any

import numpy as np
import shapely

from routeplan.maps.budgets import LONGEST_MESSAGE, LONGEST_NAME, shortened, within
from routeplan.maps.plane import Plane
from routeplan.route.findings import CheckReport
from routeplan.route.itinerary import Itinerary
from routeplan.route.long_legs import as_rhumb_lines
from routeplan.route.records import leg_records, waypoint_records
from routeplan.route.verdict import caveat_for

_TABLE_BYTES = 250_000
_FINDINGS_BYTES = 100_000
_MOST_VERTICES = 20_000


def route_drawing(itinerary: Itinerary, plane: Plane) -> dict[str, Any]:
    """The waypoints and legs. If the table cannot hold them all, `line` has the whole way."""
    waypoints, legs = map(_shortened, waypoint_records(itinerary)), leg_records(itinerary)
    rows = within(_TABLE_BYTES, zip(waypoints, chain([{}], map(_compact, legs)), strict=False))
    whole = len(rows) == len(itinerary.waypoints)
    return {
        "waypoints": [waypoint for waypoint, _ in rows],
        "legs": [leg for _, leg in rows[1:]],
        "leg_count": len(itinerary.legs),
        "line": None if whole else plane.encode(route_line(itinerary, plane)),
        "length_m": itinerary.length,
        "duration_s": itinerary.duration,
        "departure": itinerary.departure and itinerary.departure.isoformat(),
        "speed_kn": itinerary.speed,
        "altitude_reference": itinerary.altitude_reference,
    }


def report_drawing(report: CheckReport, itinerary: Itinerary | None) -> dict[str, Any]:
    """The verdict, with the errors first so that they are the last to be left out."""
    findings = sorted(report.findings, key=lambda finding: finding.severity != "error")
    shown = (
        finding.to_dict() | {"message": shortened(finding.message, LONGEST_MESSAGE)}
        for finding in findings
    )
    return {
        "ok": report.ok,
        "caveat": itinerary and caveat_for(itinerary, report),
        "min_clearance_m": report.min_clearance,
        "findings": within(_FINDINGS_BYTES, shown),
        "finding_count": len(findings),
        "error_count": sum(finding.severity == "error" for finding in findings),
    }


def route_line(itinerary: Itinerary, plane: Plane) -> np.ndarray:
    """The waypoints in the plane; of a recorded track with very many, those that shape it."""
    points = plane.path(as_rhumb_lines(itinerary).coordinates)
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


def _shortened(record: dict[str, Any]) -> dict[str, Any]:
    lengths = {"name": LONGEST_NAME, "remarks": LONGEST_MESSAGE}
    return record | {key: shortened(record[key], lengths[key]) for key in lengths if key in record}


def _compact(leg: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in leg.items() if value is not None and key != "course"}
