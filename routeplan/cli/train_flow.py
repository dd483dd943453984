"""`routeplan train-flow`: learn a sampler that knows the start and the goal."""

import signal
from collections.abc import Callable
from functools import partial
from itertools import combinations
from time import monotonic
from typing import TYPE_CHECKING, Any

import click

from routeplan.cli import console, options
from routeplan.cli.build_kde import track_meanings
from routeplan.cli.output_checks import require_replaceable
from routeplan.core.errors import InputError
from routeplan.traffic.flow.signals import handling

if TYPE_CHECKING:
    from routeplan.charts.chart import Chart
    from routeplan.tracks.reading import Tracks

# Starting Python, writing the file and leaving take about this long, and --time counts them too.
_SECONDS_AROUND = 2.0
_SECONDS_BETWEEN_NOTES = 10.0

_learning = partial(options.option, group="Learning")


@options.command(
    "train-flow",
    example="routeplan train-flow --tracks tracks/new_york.csv.gz --chart charts/new_york.gpkg "
    "--clearance 30 --time 120 -o outputs/harbour.flow",
)
@_learning(
    "--tracks",
    type=options.PATH,
    multiple=True,
    help="Real voyages: a file, a folder or a glob. Repeats.  [default: plan routes instead]",
)
@_learning("--vessel-type", "types", metavar="TYPE", multiple=True, help="As for build-kde.")
@_learning(
    "--routes",
    type=click.IntRange(min=1),
    metavar="N",
    help="Routes to plan on each chart.  [default: 200, and at least 4000 in all]",
)
@_learning("--time", type=float, metavar="S", help="End the whole command after S seconds.")
@_learning("--steps", type=int, metavar="N", help="Of training.  [default: 4000, with no --time]")
@options.place
@track_meanings
@options.output(default="outputs/sampler.flow", help="The file to write.")
@options.seed
@options.as_json
def command(
    tracks: tuple[str, ...],
    types: tuple[str, ...],
    time: float | None,
    place: options.Place,
    reading: dict[str, Any],
    output: str,
    as_json: bool,
    **training: Any,
) -> None:
    """Train a sampler that knows the start and the goal, for `plan --flow`.

    A flow trained on one chart is for those waters. One trained on several separate charts is
    for any. Ctrl-C ends training, and keeps the best model so far.
    """
    began = monotonic()
    from routeplan.traffic.flow.writing import FLOW_FILE
    from routeplan.training.train import train_flow

    require_replaceable(output, FLOW_FILE)
    charts, vehicle = _charts(place), place.vehicle()
    voyages = _tracks(tracks, place, vessel_types=types, **reading)
    if time is not None and time > 0:
        time = max(time - _SECONDS_AROUND - (monotonic() - began), 0.0)
    # The best model is kept also when a scheduler or `timeout` stops the command.
    as_interrupt = handling(signal.SIGTERM, lambda: signal.raise_signal(signal.SIGINT))
    with as_interrupt, console.progress("Training a flow", total=1) as update:
        flow = train_flow(
            charts, vehicle, tracks=voyages, time=time, progress=_reporter(update), **training
        )
    flow.save(output)
    console.warn(flow.warnings)
    if as_json:
        console.print_json(flow.describe())
    else:
        console.print_facts({**flow.describe(), "kind": None, "warnings": None})
    console.note(f"Wrote {output}")


def _charts(place: options.Place) -> list["Chart"]:
    """Charts that meet on the Earth are one place, as they are for `plan`. Others are separate."""

    def read(*paths: str) -> "Chart":
        return options.Place({**place.values, "chart": paths}).read_chart()

    charts = {path: read(path) for path in place.values["chart"]}
    if len(charts) < 2:
        return list(charts.values()) or [place.read_chart()]
    groups = {path: {path} for path in charts}
    for first, second in combinations(charts, 2):
        if _meet(charts[first], charts[second]):
            joined = groups[first] | groups[second]
            groups |= dict.fromkeys(joined, joined)
    places = dict.fromkeys(tuple(path for path in charts if path in groups[key]) for key in charts)
    return [read(*paths) if len(paths) > 1 else charts[paths[0]] for paths in places]


def _meet(first: "Chart", second: "Chart") -> bool:
    if not (first.georeferenced and second.georeferenced):
        return False
    one, other = (chart.bbox or chart.bounds for chart in (first, second))
    return one is None or other is None or one.intersects(other)


def _tracks(paths: tuple[str, ...], place: options.Place, **reading: Any) -> "Tracks | None":
    """The tracks, with their heights as the vehicle has them wherever they can be converted."""
    if not paths:
        if reading["vessel_types"]:
            raise InputError("--vessel-type chooses among tracks. Give --tracks, or leave it out.")
        return None
    from routeplan.tracks.reading import read_tracks

    given = place.values
    if given["altitude"] is None:
        reading["dimensions"] = 2
    elif given["altitude_reference"] in ("sea", "takeoff"):
        reading |= {name: given[name] for name in ("altitude_reference", "takeoff_elevation")}
    return read_tracks(*paths, crs=given["crs"], **reading)


def _reporter(update: Callable[[float], None]) -> Callable[[str, float, float | None], None]:
    """Move the bar, and print a line for each new stage and every few seconds."""
    noted_stage, noted_at = "", 0.0

    def report(stage: str, share: float, likelihood: float | None) -> None:
        nonlocal noted_stage, noted_at
        update(share)
        if stage != noted_stage or monotonic() > noted_at + _SECONDS_BETWEEN_NOTES:
            score = "" if likelihood is None else f", held-out log-likelihood {likelihood:.2f}"
            console.note(f"{stage}: {share:.0%}{score}")
            noted_stage, noted_at = stage, monotonic()

    return report
