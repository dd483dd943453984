"""What a run really kept: its distance from hazards, by the safety check, and from its route."""

import re
from dataclasses import replace

import numpy as np

from routeplan.core.positions import AnyPosition, from_coordinates
from routeplan.core.units import format_length
from routeplan.route.findings import CheckReport, Finding
from routeplan.route.itinerary import Itinerary
from routeplan.simulation.run import Run, shaping_rows
from routeplan.workspace.base import Workspace

_TOLERANCE = 0.02
# Rules for drawing a route, which a track may bend without meeting anything.
_NOT_CONTACT = ("turn", "climb", "altitude", "wrong-way", "range")
# Losing less than this share of the clearance is not worth a warning.
_SLACK = 0.05


def judge_track(workspace: Workspace, route: Itinerary, run: Run, half_beam: float) -> CheckReport:
    """Errors where the hull touches a hazard, and warnings where the clearance is lost."""
    rows = shaping_rows(run.points, _TOLERANCE)
    track = Itinerary(
        waypoints=_positions(workspace, run.points[rows]),
        altitude_reference=route.altitude_reference,
    )
    # The check's own clearance is the least to which a default may give way.
    legs, clearance = run.legs[rows[1:]] + 1, workspace.checker.scene.vehicle.clearance
    report = workspace.checker.check(track, margin=half_beam - clearance)
    findings = on_route_legs(report, legs, "error")
    least = report.min_clearance
    if not findings and least is not None and least < (1 - _SLACK) * clearance:
        near = workspace.checker.check(track, margin=-_SLACK * clearance)
        findings = [
            replace(each, kind="clearance") for each in on_route_legs(near, legs, "warning")
        ]
    if not run.arrived:
        message = f"The vehicle never finishes leg {legs[-1]}: it cannot turn as the route asks."
        findings.append(_finding("error", legs[-1], "not-arrived", message, track.waypoints[-1]))
    return CheckReport(min_clearance=least, findings=tuple(findings), checked=report.checked)


def beyond_limits(
    workspace: Workspace, route: Itinerary, run: Run, offsets: np.ndarray, legs: np.ndarray
) -> list[Finding]:
    """A warning for each leg on which the run passed a cross-track limit."""
    limits = np.array([(leg.xtd_port, leg.xtd_starboard) for leg in route.legs], float)
    to_port = (offsets > 0) != workspace.scene.y_down
    allowed = limits[legs, 1 - to_port]
    excess = np.nan_to_num(np.abs(offsets) - allowed)
    findings = []
    for leg in np.unique(legs[excess > _TOLERANCE]):
        row = np.where(legs == leg, excess, 0).argmax()
        message = (
            f"Leg {leg + 1} is followed {format_length(abs(offsets[row]))} off to "
            f"{'port' if to_port[row] else 'starboard'}, where its cross-track limit is "
            f"{format_length(allowed[row])}."
        )
        (place,) = _positions(workspace, run.points[[row]])
        findings.append(_finding("warning", leg + 1, "cross-track", message, place))
    return findings


def on_route_legs(report: CheckReport, legs: np.ndarray, severity: str) -> list[Finding]:
    """The first contact of each kind on each of the route's legs, from those on the track's."""
    found: dict[tuple[int, str], Finding] = {}
    for each in report.findings:
        if each.severity == "error" and each.kind not in _NOT_CONTACT:
            leg = int(legs[min(each.leg, len(legs)) - 1])
            message = re.sub(r"^Leg \d+", f"On leg {leg} the track", each.message)
            found.setdefault(
                (leg, each.kind), replace(each, severity=severity, leg=leg, message=message)
            )
    return list(found.values())


def _positions(workspace: Workspace, points: np.ndarray) -> tuple[AnyPosition, ...]:
    on_earth = workspace.scene.frame.georeferenced
    rows = workspace.scene.frame.to_degrees(points).tolist()
    return tuple(from_coordinates(row, georeferenced=on_earth) for row in rows)


def _finding(severity: str, leg: int, kind: str, message: str, place: AnyPosition) -> Finding:
    return Finding(severity=severity, leg=int(leg), kind=kind, message=message, position=place)
