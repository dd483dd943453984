"""`routeplan check`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import click

from routeplan.cli import console, options, sea_options, target_options
from routeplan.core.errors import InputError
from routeplan.core.units import format_length

if TYPE_CHECKING:
    from routeplan.route.findings import CheckReport, Finding
    from routeplan.route.itinerary import Itinerary
    from routeplan.router import Router

FAILED = 1


@options.command(
    "check",
    example="routeplan check passage.rtz --chart ENC_ROOT --draught 6.5 --clearance 30 "
    "-o findings.html",
)
@click.argument("route", type=options.PATH)
@options.route_name
@options.place
@target_options.for_a_route
@sea_options.for_a_route
@options.output(
    metavar="FILE.html",
    help="Draw the route and its findings on a map.",
)
@options.as_json
def command(
    route: str,
    route_name: str | None,
    place: options.Place,
    ships: target_options.Ships,
    sea: sea_options.Sea,
    output: str | None,
    as_json: bool,
) -> None:
    """Check any route against a chart, leg by leg.

    ROUTE is RTZ, RTZP, GPX, KML, GeoJSON, GeoPackage, CSV, a QGroundControl or ArduPilot mission,
    or NMEA. The exit status is 1 if any finding is an error. This is no substitute for an
    approved chart system.
    """
    from routeplan.formats.registry import read_route
    from routeplan.route.route import is_map

    if output and not is_map(output):
        raise InputError(f"check writes only maps. End the name {output} in .html.")
    itinerary = read_route(route, route=route_name)
    router = ships.placed(place).router()
    given = ships.arguments | sea.arguments
    report = (
        _drawn(router, itinerary, output, given) if output else router.check(itinerary, **given)
    )
    console.warn(report.warnings)
    if output:
        console.note(f"Wrote {output}")
    if as_json:
        console.print_json(report.to_dict())
    else:
        _print_report(itinerary, report)
    if not report.ok:
        raise click.exceptions.Exit(FAILED)


def _drawn(
    router: "Router", itinerary: "Itinerary", path: str, given: dict[str, Any]
) -> "CheckReport":
    from routeplan.dispatch import Circumstances
    from routeplan.maps.page import save_map

    measured, layers = router._dispatcher.inspect(itinerary, Circumstances(**given))
    save_map(measured, layers, path)
    return cast("CheckReport", layers.report)


def print_findings(findings: "Sequence[Finding]") -> None:
    if findings:
        ordered = sorted(findings, key=lambda found: (found.leg, found.severity != "error"))
        console.print_table(
            ["Leg", "Severity", "Kind", "Position", "Finding"],
            [(f.leg, f.severity, f.kind, f.position, f.message) for f in ordered],
            right=["Leg"],
        )
        console.say()


def _print_report(itinerary: "Itinerary", report: "CheckReport") -> None:
    from routeplan.route.verdict import caveat_for

    print_findings(report.findings)
    legs = len(itinerary.legs)
    failing = len({found.leg for found in report.findings if found.severity == "error"})
    caveat = caveat_for(itinerary, report)
    verdict, colour = (
        (f"FAILED: errors on {failing} of {legs} legs", "red")
        if not report.ok
        else (f"PASSED IN PART: {caveat}", "yellow")
        if caveat
        else ("PASSED: no errors", "green")
    )
    clearance = report.min_clearance
    nearest = "" if clearance is None else f", least clearance {format_length(clearance)}"
    length = format_length(itinerary.length)
    console.say(f"{verdict}. {itinerary.name}: {length}{nearest}.", colour=colour)
