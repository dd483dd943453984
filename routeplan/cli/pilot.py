"""`routeplan pilot`."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import click

from routeplan.cli import console, options, target_options
from routeplan.cli.send import link_failures
from routeplan.links.pilot.defaults import STALE, TIMEOUT

_pilot = partial(options.option, group="Pilot")
_ships = partial(options.option, group="Other ships")
_seconds = partial(_pilot, type=float, metavar="S")


@options.command(
    "pilot",
    example="routeplan pilot --chart charts/new_york.gpkg --clearance 30 "
    "--link nmea+tcp://127.0.0.1:10110 --to 40.765,-74.01",
)
@_pilot("--to", "goal", type=options.POSITION, required=True, help="The goal: LAT,LON[,ALT].")
@_pilot(
    "--link",
    required=True,
    multiple=True,
    metavar="LINK",
    help="nmea+tcp://HOST:PORT, mavlink+udp://HOST:PORT (both have tcp, udp, and udpin to listen), "
    "mavlink+serial://DEVICE or signalk://HOST:PORT. Repeats.",
)
@_pilot(
    "--steer",
    is_flag=True,
    help="Send APB, RMB and XTE on NMEA, and replace the MAVLink mission or the Signal K route "
    "with each new plan, even under way.  [default: advise only]",
)
@_pilot(
    "--corridor",
    type=options.LENGTH,
    help="How far the vessel may stray before a new plan.  [default: the clearance, at least 10]",
)
@_seconds("--stale", default=STALE, help="Stop steering when the position is this old.")
@_seconds("--timeout", default=TIMEOUT, help="Give up if no first position comes in this time.")
@_seconds("--time", help="Stop each search after S seconds, with the best route.")
@_pilot("--name", default="Pilot", metavar="TEXT", help="The route's name in Signal K.")
@options.place
@_ships(
    "--keep-clear/--no-keep-clear", default=True, help="Avoid the AIS targets, or only show them."
)
@target_options.cpa
@target_options.own_mmsi
@options.kde
@options.flow
@options.follow
@options.mid_channel
@options.listening
@options.service("--page/--no-page", default=True, help="Serve the live page.")
@options.seed
@options.as_json
def command(
    place: options.Place,
    kde: str | None,
    flow: str | None,
    host: str,
    port: int,
    token: str | None,
    page: bool,
    as_json: bool,
    **piloting: Any,
) -> None:
    """Follow a live vessel to a goal, and plan again when needed.

    It plans from where the vessel is, and again when it leaves its corridor, an AIS target needs
    action or an obstacle is added on the live page. It never arms, changes mode or starts a route.
    It ends on arrival. The exit status is 1 if no position comes, or a route is refused. This is no
    substitute for a lookout.
    """
    from routeplan.links.pilot.pilot import Pilot
    from routeplan.links.registry import read_link

    for link in piloting["link"]:
        read_link(link, "pilot")
    pilot = Pilot(place.router(kde=kde, flow=flow), **piloting)
    with link_failures(as_json=as_json), ExitStack() as stack:
        if page:
            address = stack.enter_context(pilot.page(host=host, port=port, token=token))
            console.note(f"Listening on {address} (Ctrl-C stops)")
        if not piloting["steer"]:
            console.note("Advice only: nothing is sent without --steer.")
        stack.enter_context(_stopping_on_signals(pilot.stop))
        try:
            pilot.run()
        finally:
            if skipped := pilot.status()["malformed"]:
                console.warn([f"Malformed messages skipped: {skipped}."])
    status = pilot.status()
    if as_json:
        console.print_json(status)
    if status["state"] != "arrived":
        raise click.Abort
    if not as_json:
        console.say(f"Arrived at {pilot.goal}.", colour="green")


@contextmanager
def _stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """A search takes Ctrl-C as its own end, and SIGTERM would end the steering without a word."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    before = {number: signal.signal(number, lambda *_: stop()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
