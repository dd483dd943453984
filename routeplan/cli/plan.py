"""`routeplan plan`."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from routeplan.choices import NEAR_HAZARDS, PLANNERS, PROPOSALS, SAMPLERS
from routeplan.cli import console, options
from routeplan.formats.options import FormatOptions
from routeplan.units import NAUTICAL_MILE, format_length

if TYPE_CHECKING:
    from routeplan.route import Route
    from routeplan.router import Router

DEFAULT_OUTPUTS = ("outputs/route.html", "outputs/route.geojson")

_voyage = partial(options.option, group="Voyage (POS is LAT,LON[,ALT], or X,Y[,Z])")
_traffic = partial(options.option, group="Traffic")
_search = partial(options.option, group="Search")
_paper = partial(options.option, group="The papers' parameters", type=float, metavar="X")

near_hazards = _traffic(
    "--near-hazards",
    type=click.Choice(NEAR_HAZARDS),
    default="shrink",
    help="What becomes of a kernel that reaches a hazard.",
)

_settings = options.bundle(
    "settings",
    lambda **values: {name: value for name, value in values.items() if value is not None},
    _paper("--step", type=options.LENGTH, metavar="M", help="Epsilon.  [default: from the chart]"),
    _paper("--goal-bias", help="How often RRT* steers for the goal.  [default: 0.02]"),
    _paper("--arms", type=int, metavar="N", help="Local samplers at one time.  [default: 4]"),
    _paper("--proposal", type=click.Choice(PROPOSALS), metavar=None, help="[default: bayesian]"),
    _paper("--kappa", help="How firmly a local sampler holds its course.  [default: 2]"),
    _paper("--beta", help="How much a failure deters it.  [default: 0.9]"),
    _paper("--length-scale", help="How widely, in radians.  [default: pi/4]"),
    _paper("--learned-share", help="The share of samples from the KDE or flow.  [default: 0.9]"),
    _search("--refine/--no-refine", default=True, help="Pull the route taut, to few waypoints."),
)


@options.command(
    "plan",
    example="routeplan plan --chart charts/new_york.gpkg --clearance 30 --kde lanes.kde "
    "--from 40.53,-74.02 --to 40.765,-74.01 -o route.html -o route.rtz",
)
@_voyage("--from", "start", type=options.POSITION, required=True, help="The start.")
@_voyage("--via", type=options.POSITION, multiple=True, help="A point to pass. Repeats.")
@_voyage("--to", "goal", type=options.POSITION, required=True, help="The goal.")
@_voyage("--departure", type=options.TIME, help="With --speed, gives ETAs. ISO 8601, or now.")
@_voyage("--name", default="Route", metavar="TEXT", help="The route's name in its files.")
@options.place
@_traffic("--kde", type=options.PATH, metavar="FILE", help="Traffic, from build-kde.")
@_traffic(
    "--follow",
    type=float,
    metavar="W",
    help="How strongly to prefer travelled water; 0 gives the shortest route.  [default: 2]",
)
@_traffic("--mid-channel", is_flag=True, help="Prefer the middle of a channel to its edge.")
@near_hazards
@_search("--planner", type=click.Choice(PLANNERS), default="auto", help="How to search.")
@_search(
    "--sampler",
    type=click.Choice(SAMPLERS),
    help="Where to look.  [default: the flow or KDE given, or else free]",
)
@_search("--flow", type=options.PATH, metavar="FILE", help="A sampler, from train-flow.")
@_search("--nodes", type=int, metavar="N", help="Stop at N nodes.  [default: from the chart]")
@_search("--time", type=float, metavar="S", help="Stop after S seconds, with the best route.")
@_settings
@options.option(
    "-o",
    "--output",
    "outputs",
    group="Output",
    type=options.PATH,
    multiple=True,
    metavar="FILE",
    help="A map (.html) or a route: .geojson .csv .rtz .gpx .kml .gpkg .plan .waypoints .nmea "
    ".bhv. Repeats.  [default: outputs/route.html and outputs/route.geojson]",
)
@options.route_formats
@options.seed
@options.as_json
def command(
    place: options.Place,
    kde: str | None,
    flow: str | None,
    settings: dict[str, Any],
    outputs: Sequence[str],
    format_options: FormatOptions,
    as_json: bool,
    **query: Any,
) -> None:
    """Plan a safe route, and write it as a map or for an autopilot.

    Ctrl-C ends the search with the best route so far. The exit status is 1 if there is no route.
    This is no substitute for an approved chart system.
    """
    from routeplan.planners.settings import Settings

    router = open_router(place, kde, flow)
    outputs = outputs or DEFAULT_OUTPUTS
    _require_writable(router, outputs)
    with console.progress("Planning", total=1) as update:
        route = router.plan(**query, settings=Settings(**settings), progress=update)
    present(route, outputs, format_options, as_json=as_json)


def open_router(place: options.Place, kde: str | None, flow: str | None = None) -> "Router":
    import routeplan as rp

    return rp.Router(
        place.read_chart(),
        place.vehicle(),
        kde=rp.read_kde(kde) if kde else None,
        flow=rp.read_flow(flow) if flow else None,
    )


def present(
    route: "Route",
    outputs: Sequence[str],
    format_options: FormatOptions | None = None,
    *,
    as_json: bool = False,
) -> None:
    """Write a route's files, and print it."""
    console.warn(route.warnings)
    for path in outputs:
        route.save(path, options=format_options)
    if as_json:
        console.print_json(route.to_dict())
    else:
        _print_legs(route)
        console.say(_summary(route))
    for path in outputs:
        console.note(f"Wrote {path}")


def _require_writable(router: "Router", outputs: Sequence[str]) -> None:
    from routeplan.formats.registry import require_writable
    from routeplan.route import is_map
    from routeplan.vehicles import Drone

    flies = isinstance(router.vehicle, Drone)
    for path in outputs:
        if not is_map(path):
            require_writable(path, georeferenced=router.chart.georeferenced, altitudes=flies)


def _print_legs(route: "Route") -> None:
    legs = route.legs
    columns: dict[str, list[Any]] = {
        "Leg": list(range(1, len(legs) + 1)),
        "To": list(route.waypoints[1:]),
        "Course": [f"{round(leg.course) % 360:03d}°" for leg in legs],
        "Distance": [format_length(leg.distance) for leg in legs],
        "Least depth": [_metres(leg.least_depth) for leg in legs],
        "XTD port": [_metres(leg.xtd_port) for leg in legs],
        "XTD stbd": [_metres(leg.xtd_starboard) for leg in legs],
        "ETA (UTC)": [leg.eta and f"{leg.eta:%Y-%m-%d %H:%M}" for leg in legs],
    }
    shown = {name: cells for name, cells in columns.items() if any(cells)}
    console.print_table(list(shown), zip(*shown.values(), strict=True), right=set(shown) - {"To"})


def _metres(value: float | None) -> str | None:
    return None if value is None else format_length(value)


def _summary(route: "Route") -> str:
    sails = route.georeferenced and route.altitude_reference is None
    miles = f" ({route.length / NAUTICAL_MILE:.1f} nm)" if sails else ""
    text = f"{format_length(route.length)}{miles}, {len(route.waypoints)} waypoints"
    if route.min_clearance is not None:
        text += f", least clearance {format_length(route.min_clearance)}"
    if route.altitude_reference:
        text += f", altitudes above {route.altitude_reference}"
    return f"{text}. The route passed the safety check."
