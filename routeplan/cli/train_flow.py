"""`routeplan train-flow`: learn a sampler that knows the start and the goal."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import combinations
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any

import click

from routeplan.cli import console, options
from routeplan.errors import InputError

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
@options.option(
    "-o", "--output", type=options.PATH, default="outputs/sampler.flow", help="The file to write."
)
@options.seed
@options.as_json
def command(
    tracks: tuple[str, ...],
    types: tuple[str, ...],
    time: float | None,
    place: options.Place,
    output: str,
    as_json: bool,
    **training: Any,
) -> None:
    """Train a sampler that knows the start and the goal, for `plan --flow`.

    A flow trained on one chart is for those waters. One trained on several separate charts is
    for any. Ctrl-C ends training, and keeps the best model so far.
    """
    began = monotonic()
    from routeplan.training.train import train_flow

    _require_output(output)
    charts, vehicle, voyages = _charts(place), place.vehicle(), _tracks(tracks, types, place)
    if time is not None and time > 0:
        time = max(time - _SECONDS_AROUND - (monotonic() - began), 0.0)
    with _termination_as_interrupt(), console.progress("Training a flow", total=1) as update:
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


def _require_output(output: str) -> None:
    """Refuse before minutes of work, and never write over a file that was named by mistake."""
    from routeplan.files import atomic_path
    from routeplan.sampling.flow.storage import FLOW_FILE

    target = Path(output)
    if target.is_dir() or (target.exists() and not FLOW_FILE.matches(target)):
        raise InputError(f"{output} exists and is not a flow. Give -o a name such as harbour.flow.")
    trial = target.with_name(f".trial-{target.name}")
    with atomic_path(trial) as scratch:
        scratch.touch()
    trial.unlink(missing_ok=True)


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


def _tracks(
    paths: tuple[str, ...], types: tuple[str, ...], place: options.Place
) -> "Tracks | None":
    if not paths:
        if types:
            raise InputError("--vessel-type chooses among tracks. Give --tracks, or leave it out.")
        return None
    from routeplan.tracks.reading import read_tracks

    crs = place.values["crs"]
    return read_tracks(*paths, vessel_types=types, crs=None if crs == "local" else crs)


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


@contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """Keep the best model also when a scheduler or `timeout` stops the command."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)
