"""`routeplan serve`."""

from contextlib import suppress
from functools import partial

import click

from routeplan.cli import console, options
from routeplan.core.extras import import_extra
from routeplan.formats.options import FormatOptions
from routeplan.service.limits import Limits

_SHORT_TOKEN = 16

_service = partial(options.option, group="Service")


@options.command(
    "serve",
    example="routeplan serve --chart charts/new_york.gpkg --clearance 30\n"
    """curl localhost:8000/plan -d '{"from": {"lat": 40.6, "lon": -74.04}, """
    """"to": {"lat": 40.7, "lon": -74.025}}'""",
)
@options.place
@options.kde
@options.flow
@_service("--host", metavar="HOST", default="127.0.0.1", help="Any but loopback needs a token.")
@_service(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    default=8000,
    help="0 takes any free port.",
)
@_service(
    "--token",
    envvar="ROUTEPLAN_TOKEN",
    show_envvar=True,
    help="Clients must send `Authorization: Bearer TOKEN`. Prefer the variable: other users of "
    "a machine can read command lines.",
)
@_service(
    "--workers",
    type=click.IntRange(1, 64),
    metavar="N",
    default=Limits.workers,
    help="Requests worked on at once.",
)
@options.route_formats
def command(
    place: options.Place,
    kde: str | None,
    flow: str | None,
    host: str,
    port: int,
    token: str | None,
    workers: int,
    format_options: FormatOptions,
) -> None:
    """Prepare once, then plan and check routes over HTTP.

    POST /plan and POST /check answer as the commands do with --json. /openapi.json describes
    them, /health says that the service is up, and / is a page for planning by hand.
    """
    for module in ("fastapi", "uvicorn"):
        import_extra(module, "serve", "The service")
    from routeplan.service import server

    with server.reserve(host, port, token=token) as listener:
        from routeplan.service.app import create_app

        if token and len(token) < _SHORT_TOKEN:
            console.warn([f"A token of under {_SHORT_TOKEN} characters is easy to guess."])
        router = place.router(kde=kde, flow=flow)
        router.prepare()
        console.warn(router.warnings())
        limits = Limits(workers=workers)
        app = create_app(router, token=token, limits=limits, format_options=format_options)
        listener.listen()
        console.say(f"Listening on {server.address_of(listener)} (Ctrl-C stops)")
        with suppress(KeyboardInterrupt):
            server.server_for(app).run([listener])
