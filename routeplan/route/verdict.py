"""Saying truly what a passed check vouches for."""

from routeplan.route.findings import CheckReport
from routeplan.route.itinerary import Itinerary


def caveat_for(route: Itinerary, report: CheckReport) -> str | None:
    """What a pass means when the inputs could not show that a ship stays afloat; else None."""
    caveat = _by_the_inputs(route, report)
    if any(finding.kind == "unchecked" for finding in report.findings):
        clear, _, rest = (caveat or "clear of all that is charted").partition("; ")
        return f"{clear} outside the canals; canals {f'and {rest}' if rest else 'not checked'}"
    return caveat


def _by_the_inputs(route: Itinerary, report: CheckReport) -> str | None:
    if not route.georeferenced or len(route.waypoints[0].coordinates) == 3:
        return None
    if "land" not in report.checked:
        return "clear of the obstacles given; land and depth not checked"
    if "depth" not in report.checked:
        return "clear of land; depth not checked"
    if "hazards" not in report.checked:
        return "clear of land and shoals; rocks and wrecks not checked"
    return None
