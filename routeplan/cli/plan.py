"""`routeplan plan`."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from routeplan.cli import console, options, sea_options, target_options
from routeplan.cli.batch import plan_table
from routeplan.cli.check import FAILED
from routeplan.cli.route_output import present
from routeplan.core.choices import AUTOPILOTS, ENDS, PLANNERS, PROPOSALS, SAMPLERS
from routeplan.formats.options import FormatOptions
from routeplan.motion.planners.settings import Settings
from routeplan.pipeline.rehearsal import compile_ahead

if TYPE_CHECKING:
    from routeplan.router import Router

DEFAULT_OUTPUTS = ("outputs/route.html", "outputs/route.geojson")

_voyage = partial(options.option, group="Voyage")
_mission = partial(options.option, group="Missions")
_many = partial(options.option, group="Many voyages")
_search = partial(options.option, group="Search")
_paper = partial(options.option, group="The papers' parameters", type=float, metavar="X")

_settings = options.bundle(
    "settings",
    Settings,
    _paper(
        "--step",
        type=options.LENGTH,
        metavar="M",
        help="Epsilon: the longest step of a tree.  [default: from the chart]",
    ),
    _paper("--goal-bias", default=Settings.goal_bias, help="How often RRT* steers for the goal."),
    _paper("--arms", type=int, metavar="N", default=Settings.arms, help="Local samplers at once."),
    _paper(
        "--proposal",
        type=click.Choice(PROPOSALS),
        metavar=None,
        default=Settings.proposal,
        help="Whether a local sampler learns from its failures.",
    ),
    _paper("--kappa", default=Settings.kappa, help="How firmly it holds its course."),
    _paper("--beta", default=Settings.beta, help="How much a failure deters it."),
    _paper(
        "--length-scale",
        default=Settings.length_scale,
        show_default=False,
        help="How widely, in radians.  [default: pi/4]",
    ),
    _paper(
        "--learned-share",
        default=Settings.learned_share,
        help="The share of samples from the KDE or flow.",
    ),
    _search("--refine/--no-refine", default=True, help="Pull the route taut, to few waypoints."),
)


@options.command(
    "plan",
    example="routeplan plan --chart charts/new_york.gpkg --length 35 --kde outputs/lanes.kde "
    "--from 40.60,-74.04 --to 40.765,-74.01 -o outputs/route.html -o outputs/route.rtz",
    common=("--from", "--to", "--chart", "--length", "--draught", "--speed", "--kde", "-o"),
)
@_voyage(
    "--from", "start", type=options.POSITION, help="The start: LAT,LON[,ALT], X,Y[,Z], or a port."
)
@_voyage(
    "--via", type=options.POSITION, multiple=True, help="A point, port, canal or strait. Repeats."
)
@_voyage("--to", "goal", type=options.POSITION, help="The goal.")
@_voyage("--avoid", metavar="PASSAGE", multiple=True, help="A canal or strait to shun. Repeats.")
@_voyage("--departure", type=options.TIME, help="With --speed, gives ETAs. ISO 8601, or now.")
@_voyage("--name", default="Route", metavar="TEXT", help="The route's name in its files.")
@options.place
@target_options.for_planning
@sea_options.for_planning
@options.kde
@options.flow
@options.follow
@options.mid_channel
@options.near_hazards
@_search("--planner", type=click.Choice(PLANNERS), default="auto", help="How to search.")
@_search(
    "--sampler",
    type=click.Choice(SAMPLERS),
    help="Where to look.  [default: the flow or KDE given, or else free]",
)
@_search("--nodes", type=int, metavar="N", help="Stop at N nodes.  [default: from the chart]")
@_search("--time", type=float, metavar="S", help="Stop after S seconds, with the best route.")
@_settings
@options.output(
    "outputs",
    multiple=True,
    help="A map (.html) or a route: .geojson .csv .rtz .gpx .kml .gpkg .plan .waypoints .nmea "
    ".bhv .signalk. Repeats.  [default: outputs/route.html and outputs/route.geojson]",
)
@_mission(
    "--autopilot",
    type=click.Choice(AUTOPILOTS, case_sensitive=False),
    help="Make a mission that it takes, with a fence round the route.",
)
@_mission(
    "--end",
    type=click.Choice(ENDS, case_sensitive=False),
    default="hover",
    help="Stay at the goal, land there, or plan the way back.",
)
@_many(
    "--batch",
    type=options.PATH,
    metavar="QUERIES.csv",
    help="Plan each row, with its `from` and `to`, into one .geojson, .csv or .gpkg.",
)
@_many(
    "--workers", type=click.IntRange(min=1), metavar="N", help="Processes.  [default: one a core]"
)
@_many("--scheduler", metavar="ADDRESS", help="Plan them on this Dask cluster.")
@options.route_formats
@options.seed
@options.as_json
def command(
    place: options.Place,
    ships: target_options.Ships,
    sea: sea_options.Sea,
    kde: str | None,
    flow: str | None,
    outputs: Sequence[str],
    format_options: FormatOptions,
    as_json: bool,
    batch: str | None,
    **query: Any,
) -> None:
    """Plan a safe route, and write it as a map or for an autopilot.

    Ctrl-C ends the search with the best route so far. The exit status is 1 if there is no route,
    or if the best one comes too near a target. This is no substitute for an approved chart system.
    """
    query = ships.voyage(query) | sea.arguments
    _keep_one_or_many(query, many=batch is not None)
    if query["planner"] == "auto" and not place.values["altitude"]:
        compile_ahead(passage=bool(place.values["length"]), costs=bool(kde or query["mid_channel"]))
    place = _on_the_world(ships.placed(place), query, many=batch is not None)
    router = place.router(kde=kde, flow=flow)
    if batch is not None:
        return plan_table(router, batch, outputs, as_json=as_json, **query)
    outputs = outputs or DEFAULT_OUTPUTS
    _require_writable(router, outputs)
    with console.progress("Planning", total=1) as update:
        route = router.plan(**query, progress=update)
    present(route, outputs, format_options, as_json=as_json)
    if not route.report.ok:
        raise click.exceptions.Exit(FAILED)


def _on_the_world(place: options.Place, query: dict[str, Any], *, many: bool) -> options.Place:
    """Ports need no chart, and nor does a table, which may name them."""
    from routeplan.core.place_names import is_place_name

    stops = [query.get("start"), *query["via"], query.get("goal")]
    is_named = many or query["avoid"] or any(map(is_place_name, stops))
    if place.is_given or place.values["altitude"] or not is_named:
        return place
    return options.Place(place.values | {"chart": ("world",)})


def _keep_one_or_many(query: dict[str, Any], *, many: bool) -> None:
    """Drop the options of the other kind of run. Typed, they are refused; configured, not."""
    context = click.get_current_context()
    params = {param.name: param for param in context.command.params}
    for name in ("start", "goal") if many else ("workers", "scheduler"):
        del query[name]
        if context.get_parameter_source(name) is ParameterSource.COMMANDLINE:
            cause = "has no use with --batch, whose rows give it" if many else "needs --batch"
            context.fail(f"{params[name].opts[0]} {cause}.")
    for name in () if many else ("start", "goal"):
        if query[name] is None:
            raise click.MissingParameter(ctx=context, param=params[name])


def _require_writable(router: "Router", outputs: Sequence[str]) -> None:
    from routeplan.formats.registry import require_writable
    from routeplan.route.route import is_map

    flies = router.vehicle.dimension == 3
    for path in outputs:
        if not is_map(path):
            require_writable(path, georeferenced=router.chart.georeferenced, altitudes=flies)
