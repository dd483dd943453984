"""`routeplan simulate`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import routeplan as rp
from routeplan.cli import console, options, sea_options, target_options
from routeplan.cli.check import FAILED, print_findings
from routeplan.cli.route_output import format_duration
from routeplan.core.choices import RECEIVERS, STEERING
from routeplan.core.errors import InputError
from routeplan.core.units import format_length

if TYPE_CHECKING:
    from routeplan.simulation.result import Simulation

_RECEIVER_OF_FORMAT = {".gpx": "opencpn", ".rtz": "ecdis", ".rtzp": "ecdis"}
_MISSIONS = (".plan", ".waypoints")
_model = partial(options.option, group="Model", type=float)


@options.command(
    "simulate",
    example="routeplan simulate outputs/route.gpx --chart charts/new_york.gpkg --clearance 30 "
    "--speed 6 -o replay.html",
)
@click.argument("route", type=options.PATH)
@options.route_name
@_model(
    "--receiver",
    type=click.Choice(RECEIVERS),
    help="Whose way of changing legs to use.  [default: from the file]",
)
@_model(
    "--steering",
    type=click.Choice(STEERING),
    default="cross-track",
    help="Whether a ship closes its leg, or heads for the waypoint.",
)
@_model("--turn-rate", metavar="DEG/S", help="A ship's greatest.  [default: from its turn radius]")
@_model("--lag", metavar="S", help="Before a ship answers its helm.  [default: from its length]")
@_model("--acceleration", metavar="M/S2", help="A multicopter's greatest.  [default: 2.5]")
@_model("--departure", type=options.TIME, help="ISO 8601, or now.  [default: the route's]")
@options.place
@target_options.for_a_route
@sea_options.files_only
@options.kde
@options.output(metavar="FILE.html", help="A map that replays the run.")
@options.as_json
def command(
    route: str,
    route_name: str | None,
    place: options.Place,
    ships: target_options.Ships,
    sea: sea_options.Sea,
    kde: str | None,
    output: str | None,
    as_json: bool,
    receiver: str | None,
    **model: Any,
) -> None:
    """Sail or fly any route on a simple model, and report the clearance really kept.

    The exit status is 1 if the vehicle touches a hazard, comes too near a target or never arrives.
    Among targets the route is planned again as they move. A model is no trial of the real vehicle.
    """
    from routeplan.route.route import is_map

    if output and not is_map(output):
        raise InputError(f"simulate writes only maps. End the name {output} in .html.")
    itinerary = rp.read_route(route, route=route_name)
    if not ships.targets:
        receiver = receiver or _receiver_of(route, itinerary)
    router = ships.placed(place).router(kde=kde)
    run = rp.simulate(
        itinerary, router, receiver=receiver, **ships.arguments, **sea.arguments, **model
    )
    console.warn(run.report.warnings)
    if output:
        from routeplan.maps.page import write_map

        write_map(run.explore(), output)
        console.note(f"Wrote {output}")
    if as_json:
        console.print_json(run.to_dict())
    else:
        _print_run(run)
    if not run.ok:
        raise click.exceptions.Exit(FAILED)


def _receiver_of(path: str, route: "rp.Itinerary") -> str | None:
    suffix = Path(path).suffix.lower()
    if suffix in _MISSIONS:
        return (route.mission and route.mission.autopilot) or "ardupilot"
    return _RECEIVER_OF_FORMAT.get(suffix)


def _print_run(run: "Simulation") -> None:
    from routeplan.route.verdict import caveat_for

    target_options.print_encounters(run.encounters)
    print_findings(run.findings)
    figures = (
        f"{name} {value:.3g}" if isinstance(value, float) else f"{name} {value}"
        for name, value in run.model.items()
    )
    console.say(f"Model: {', '.join(figures)}.")
    caveat = caveat_for(run.route, run.report)
    verdict = "UNSAFE" if not run.ok else f"ARRIVED ({caveat})" if caveat else "ARRIVED safely"
    facts = [
        format_duration(run.duration),
        f"at most {format_length(run.max_cross_track)} off the route",
    ]
    if run.encounters:
        facts.append(f"changes of route for ships: {run.replans}")
    if run.min_clearance is not None:
        facts.append(f"least clearance {format_length(run.min_clearance)}")
    colour = "red" if not run.ok else "yellow" if caveat or run.findings else "green"
    console.say(f"{verdict}. {run.route.name}: {', '.join(facts)}.", colour=colour)
