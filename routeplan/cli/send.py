"""`routeplan send`."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import click

from routeplan.cli import console, options
from routeplan.core.errors import InputError
from routeplan.links.delivery import TIMEOUT
from routeplan.links.errors import LinkError
from routeplan.route.autopilots import AUTOPILOTS

FAILED = 1

_link = partial(options.option, group="Link")


@contextmanager
def link_failures(*, as_json: bool) -> Iterator[None]:
    """A link's failure is not bad input, and has an exit status of its own."""
    try:
        yield
    except LinkError as error:
        if as_json:
            console.print_json({"status": "failed", "reason": str(error)})
        console.note(f"Error: {error}", colour="red")
        raise click.exceptions.Exit(FAILED) from None


@options.command(
    "send",
    example="routeplan send route.plan --link mavlink+udpin://127.0.0.1:14550 "
    "--chart charts/new_york.gpkg --clearance 30",
)
@click.argument("route", type=options.PATH)
@_link(
    "--link",
    required=True,
    metavar="LINK",
    help="mavlink+udp://HOST:PORT (udpin listens; also tcp), mavlink+serial://DEVICE, "
    "signalk://HOST:PORT or ros2://HOST/TOPIC.",
)
@_link(
    "--replace-active",
    is_flag=True,
    help="Replace even an armed vehicle's mission, or Signal K's active route.",
)
@_link("--replace-fence", is_flag=True, help="The route's fence replaces the vehicle's own.")
@_link("--keep-fence", is_flag=True, help="Send the mission without the route's fence.")
@_link(
    "--autopilot",
    type=click.Choice(list(AUTOPILOTS), case_sensitive=False),
    help="Whose mission to make.  [default: as the heartbeat says]",
)
@_link("--datum", type=options.POSITION, help="For ROS 2: LAT,LON of the frame's origin.")
@_link(
    "--hold",
    type=float,
    metavar="S",
    default=0.0,
    help="For ROS 2: keep the path latched this long, or with inf until Ctrl-C.",
)
@_link(
    "--timeout",
    type=float,
    metavar="S",
    default=TIMEOUT,
    help="Give up when a step makes no progress for this long.",
)
@options.place
@options.route_name
@options.as_json
def command(
    route: str, route_name: str | None, place: options.Place, as_json: bool, **sending: Any
) -> None:
    """Hand a route to a live system, and read it back.

    Given a chart, it checks the route first. It never arms, changes mode or starts a route.
    Signal K's token is read from ROUTEPLAN_SIGNALK_TOKEN. The exit status is 1 if the route fails
    its check, the link is silent or refuses, or what is read back differs.
    """
    from routeplan.formats.registry import read_route
    from routeplan.links.registry import read_link
    from routeplan.links.sending import send_route

    read_link(sending["link"], "send")
    itinerary = read_route(route, route=route_name)
    is_placed = place.is_given
    if not is_placed and (place.values["clearance"] or place.values["draught"]):
        raise InputError("To check the route against --clearance or --draught, give --chart too.")
    with link_failures(as_json=as_json):
        receipt = send_route(itinerary, router=place.router() if is_placed else None, **sending)
    unchecked = [] if is_placed else ["The route was not checked: give --chart for that."]
    skipped = [f"Malformed messages skipped: {receipt.malformed}."] if receipt.malformed else []
    console.warn([*receipt.warnings, *unchecked, *skipped])
    if as_json:
        console.print_json(receipt.to_dict())
    else:
        console.say(receipt.summary, colour="green")
