"""A route against its own geofence, which its autopilot would stop at."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from routeplan.core.frame import GEOD, Frame
from routeplan.route.curves import leg_stretches
from routeplan.route.findings import CheckReport, Finding
from routeplan.route.itinerary import Itinerary
from routeplan.route.mission import FenceZone

# A polygon of this many sides is within a millimetre a kilometre of its circle.
_SIDES = 2400


def with_fence_findings(report: CheckReport, route: Itinerary) -> CheckReport:
    """The report with an error for each leg that breaches a zone of the route's fence.

    A vehicle must be inside every inclusion zone, as ArduPilot has it by default.
    """
    if not (route.mission and route.mission.fence):
        return report
    findings = [*report.findings, *_breaches(route, route.mission.fence)]
    findings.sort(key=lambda finding: (finding.leg, finding.severity != "error"))
    return replace(report, findings=tuple(findings))


def _breaches(route: Itinerary, fence: tuple[FenceZone, ...]) -> Iterator[Finding]:
    coordinates = route.coordinates[:, :2]
    frame = Frame(origin=tuple(coordinates[0].tolist()))
    legs = leg_stretches(frame, coordinates)
    ways = np.array([leg.ways for leg in legs], dtype=object)
    for number, zone in enumerate(fence, 1):
        area = _area(frame, zone)
        shapely.prepare(area)
        breached = ~shapely.covers(area, ways) if zone.inclusion else shapely.intersects(area, ways)
        verb = "leaves the inclusion" if zone.inclusion else "enters the exclusion"
        shape = "polygon" if zone.radius is None else "circle"
        for index in np.flatnonzero(breached):
            beyond = ways[index] - area if zone.inclusion else ways[index] & area
            yield Finding(
                severity="error",
                leg=legs[index].leg,
                kind="fence",
                message=f"Leg {legs[index].leg} {verb} {shape} of the mission's own fence "
                f"(zone {number} of {len(fence)}).",
                position=frame.position(shapely.get_coordinates([beyond, ways[index]])[0]),
            )


def _area(frame: Frame, zone: FenceZone) -> shapely.Geometry:
    corners = np.array([vertex.coordinates[:2] for vertex in zone.vertices])
    if zone.radius is not None:
        bearings = np.linspace(0, 360, _SIDES, endpoint=False)
        lons, lats = corners.repeat(_SIDES, axis=0).T
        corners = np.column_stack(GEOD.fwd(lons, lats, bearings, np.full(_SIDES, zone.radius))[:2])
    # Autopilots draw the sides straight in degrees.
    corners[:, 0] = np.unwrap(corners[:, 0], period=360)
    return shapely.make_valid(frame.project(shapely.Polygon(corners)))
