"""`routeplan serve`."""

from contextlib import suppress

import click

from routeplan.cli import console, options, sea_options
from routeplan.core.extras import import_extra
from routeplan.formats.options import FormatOptions
from routeplan.service.limits import Limits

_SHORT_TOKEN = 16


@options.command(
    "serve",
    example="routeplan serve --chart charts/new_york.gpkg --clearance 30\n"
    """curl localhost:8000/plan -d '{"from": {"lat": 40.6, "lon": -74.04}, """
    """"to": {"lat": 40.7, "lon": -74.025}}'""",
)
@options.place
@sea_options.files_only
@options.kde
@options.flow
@options.listening
@options.service(
    "--workers",
    type=click.IntRange(1, 64),
    metavar="N",
    default=Limits.workers,
    help="Requests worked on at once.",
)
@options.route_formats
def command(
    place: options.Place,
    sea: sea_options.Sea,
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
        files = sea.opened_for(router)
        router.prepare()
        console.warn(router.warnings())
        limits = Limits(workers=workers)
        app = create_app(
            router, token=token, limits=limits, format_options=format_options, sea=files
        )
        listener.listen()
        console.say(f"Listening on {server.address_of(listener)} (Ctrl-C stops)")
        with suppress(KeyboardInterrupt):
            server.server_for(app).run([listener])
