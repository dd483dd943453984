"""Keeping clear of ships: the figures of docs/encounters.md.

    python -m benchmarks.encounters standard
    python -m benchmarks.encounters open [--first 0] [--count 1000]
    python -m benchmarks.encounters channels [--first 0] [--count 200]
    python -m benchmarks.encounters harbour
    python -m benchmarks.encounters prediction [--fold 0] [--no-stretches]
    python -m benchmarks.encounters speed [--release FOLDER]

Voyages are judged by the tests' own scorer and hulls, and listed on standard error.
Constants were chosen on the seeds from 10,000, and on the folds 1 to 4.
"""

import argparse
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl

import routeplan as rp
from benchmarks.common import DATA, EXAMPLE_CHART, EXAMPLE_ENDS, EXAMPLE_TRACKS, ROOT, print_table
from routeplan.marine.encounters.prediction import TIMES, Predictor
from tests.encounters import cases, traffic
from tests.encounters.scorer import GEOD, MILE

CHANNELS = [
    ("enc/US5MA11M", rp.Vessel(length=40, draught=3, speed=9)),
    ("enc/US5CA72M", rp.Vessel(length=80, draught=5, speed=9)),
    ("coast/new_york.gpkg", rp.Vessel(length=25, speed=10)),
    ("enc/US5MD1MC", rp.Vessel(length=15, draught=2, speed=7)),
]
HOUR = DATA / "ais/marinecadastre_NYHarbor_2020_06_30_first_hour.csv"
HOUR_BEGINS = datetime(2020, 6, 30, tzinfo=UTC)
# The Narrows to the Hudson, the Upper Bay to the East River, and the Kill Van Kull to Red Hook.
HARBOUR_VOYAGES = [
    ("40.605,-74.042", "40.765,-74.01"),
    ("40.65,-74.05", "40.76,-73.957"),
    ("40.643,-74.135", "40.69,-74.008"),
]
VOYAGE_COLUMNS = (
    *("Voyages", "Collisions", "Groundings", "Not arrived", "Distance kept"),
    *("Least gap between hulls, m", "Median delay, %", "Median replans"),
)


def standard(_: argparse.Namespace) -> None:
    def row(name: str, group: list[cases.Case]) -> list:
        routes = [case.plan() for case in group]
        scores = [case.scores(route) for case, route in zip(group, routes, strict=True)]
        least = np.array([min(each.cpa for each in met) for met in scores])
        starts = np.array([min(each.start_range for each in met) for met in scores])
        delays[name] = [100 * case.delay(route) for case, route in zip(group, routes, strict=True)]
        kept, most = least >= MILE / 2, (starts < MILE / 2) & (least > starts - 1)
        faults = sum(bool(each.faults) for met in scores for each in met)
        return [name, len(group), int(kept.sum()), int(most.sum()), faults, np.median(delays[name])]

    delays: dict[str, list[float]] = {}
    groups = {"Imazu": list(cases.imazu(DATA)), "DNV": list(cases.dnv(DATA))}
    groups["DNV, an hour's voyage"] = [case.twice_as_far() for case in groups["DNV"]]
    columns = ("Cases", "", "Half a mile", "The starting range", "Faults", "Median delay, %")
    print_table(columns, (row(*each) for each in groups.items()))
    for name in list(groups)[1:]:
        print(f"Median delay of Imazu and {name}: {np.median(delays['Imazu'] + delays[name]):.1f}%")


def open_water(options: argparse.Namespace) -> None:
    seeds = range(options.first, options.first + (options.count or 1000))
    _report((seed, each, each.sail()) for seed in seeds for each in [traffic.in_open_water(seed)])


def channels(options: argparse.Namespace) -> None:
    @cache
    def router(number: int) -> rp.Router:
        return rp.Router(rp.read_chart(DATA / CHANNELS[number][0]), CHANNELS[number][1])

    seeds = range(options.first, options.first + (options.count or 200))
    made = ((seed, traffic.in_a_channel(router(seed % len(CHANNELS)), seed)) for seed in seeds)
    _report((seed, each, each.sail()) for seed, each in made)


def harbour(_: argparse.Namespace) -> None:
    """Each voyage both ways, without and with the KDE, which is of another month."""
    table = pl.read_csv(HOUR, try_parse_dates=True).sort("BaseDateTime")
    table = table.with_columns(time=pl.col("BaseDateTime").dt.epoch("s") - HOUR_BEGINS.timestamp())
    ships = [
        traffic.Other(rows["Length"].max() or 15, rows["time", "LON", "LAT"].to_numpy())
        for rows in table.partition_by("MMSI")
    ]
    chart, targets = rp.read_chart(EXAMPLE_CHART), rp.read_targets(HOUR)

    def voyages(router: rp.Router) -> Iterator[tuple]:
        for ends in [*HARBOUR_VOYAGES, *(each[::-1] for each in HARBOUR_VOYAGES)]:
            route = router.plan(*ends, departure=HOUR_BEGINS)
            run = rp.simulate(route, router, targets=targets)
            yield " to ".join(ends), traffic.Traffic(router, route, ships), run

    for kde in (None, rp.build_kde(EXAMPLE_TRACKS)):
        _report(voyages(rp.Router(chart, rp.Vessel(length=25, speed=10), kde=kde)))


def _report(voyages: Iterable[tuple[object, traffic.Traffic, rp.Simulation]]) -> None:
    rows = []
    for name, each, run in voyages:
        gap = traffic.least_gap(run, each.router.vehicle.length, each.ships)
        kinds = {finding.kind for finding in run.findings}
        faults = (gap == 0 or "collision" in kinds, traffic.is_aground(run, each.router))
        delay = 100 * (run.duration / each.route.duration - 1)
        rows.append((*faults, "not-arrived" in kinds, run.ok, gap, delay, run.replans))
        print(f"{name}: {np.array(rows[-1], float).round(1).tolist()}", file=sys.stderr)
    table = np.array(rows, float)
    counts = table[:, :4].sum(axis=0).astype(int).tolist()
    figures = [table[:, 4].min(), *np.median(table[:, 5:], axis=0)]
    print_table(VOYAGE_COLUMNS, [[len(rows), *counts, *figures]])


def prediction(options: argparse.Namespace) -> None:
    """A fifth of the vessels is left out. Their motion is that from the fix before."""
    table = pl.read_csv(EXAMPLE_TRACKS, try_parse_dates=True).sort("mmsi", "timestamp")
    vessels = np.random.default_rng(0).permutation(table["mmsi"].unique().sort())
    left_out = pl.col("mmsi").is_in(vessels[options.fold :: 5].tolist())
    router = rp.Router(rp.read_chart(EXAMPLE_CHART), kde=rp.build_kde(table.filter(~left_out)))
    waters, samples = router._workspace(router.chart.area()), []
    for rows in table.filter(left_out).partition_by("mmsi"):
        clock = rows["timestamp"].dt.epoch("s").to_numpy().astype(float)
        points = waters.scene.frame.to_metres(rows["lon", "lat"].to_numpy()) @ (1, 1j)
        silences = np.cumsum(np.diff(clock, prepend=-np.inf) > 300)
        now = np.arange(1, len(clock))
        then = np.searchsorted(clock, clock[now] + 600).clip(max=len(clock) - 1)
        velocity = np.diff(points) / np.maximum(np.diff(clock), 1)
        # She is under way, and is heard at least every five minutes until then.
        known = (silences[then] == silences[now - 1]) & (clock[then] >= clock[now] + 600)
        truth = np.interp(clock[now] + 600, clock, points)
        samples.append(np.c_[points[now], velocity, truth][known & (np.abs(velocity) > 1.03)])
    places, velocities, truth = np.vstack(samples).T
    straight = places + 600 * velocities
    history = None if options.no_stretches else waters.traffic.history
    found, ways, spreads = Predictor(waters.traffic.kde, history, waters.scene).predict(
        places, velocities
    )
    predicted, column = straight.copy(), TIMES.tolist().index(600)
    predicted[found] = ways[:, column]
    ours, theirs = np.abs(predicted - truth), np.abs(straight - truth)
    within = float(100 * (ours[found] < spreads[:, column]).mean())
    figures = np.median(theirs), np.median(ours), np.median(ours) / np.median(theirs)
    columns = ("Fixes", "Straight line, m", "Predicted, m", "Ratio", "Of means", "In the spread, %")
    print_table(columns, [[len(truth), *figures, ours.mean() / theirs.mean(), within]])


_QUERY = f"""
import time, numpy, routeplan as rp
kde = rp.build_kde({str(EXAMPLE_TRACKS)!r})
router = rp.Router(rp.read_chart({str(EXAMPLE_CHART)!r}), rp.Vessel(clearance=30), kde=kde)
def seconds(seed):
    began = time.process_time()
    router.plan(*{EXAMPLE_ENDS!r}, seed=seed)
    return time.process_time() - began
print(numpy.median([seconds(seed) for seed in range(12)][1:]))
"""


def speed(options: argparse.Namespace) -> None:
    """CPU time on the example's voyage, among 50 ships that lie on the traffic near it."""
    from routeplan.marine.encounters.snapshot import snapshot_at
    from routeplan.marine.encounters.watch import Watch
    from routeplan.pipeline.encounters import navigator_for

    done = subprocess.run(
        [sys.executable, "-c", _QUERY], cwd=options.release, stdout=subprocess.PIPE, check=True
    )
    query, kde = float(done.stdout), rp.build_kde(EXAMPLE_TRACKS)
    router = rp.Router(rp.read_chart(EXAMPLE_CHART), rp.Vessel(clearance=30, speed=10), kde=kde)
    route = router.plan(*EXAMPLE_ENDS)
    waters, times = router._workspaces.holding(route), []
    for seed in range(31):
        targets = rp.read_targets(_ships_near(route, np.random.default_rng(seed)))
        began = time.process_time()
        navigator = navigator_for(waters, route, [route.waypoints[0], route.waypoints[-1]], None)
        changed = Watch(replace(navigator, seed=seed)).look(0, snapshot_at(targets, 0), 0)
        replan = time.process_time() - began
        router.plan(*EXAMPLE_ENDS, targets=targets)
        if seed and changed:
            times.append((replan, time.process_time() - began - replan))
    ratios = np.array(times).T / query
    print(f"The query of {options.release.name} takes {query:.2f} s. As multiples of that:")
    names = ("A replan under way", "The passage plan and the ships")
    rows = (
        [name, len(each), *np.percentile(each, [50, 90])]
        for name, each in zip(names, ratios, strict=True)
    )
    print_table(("", "Runs", "Median", "90th percentile"), rows)


@cache
def _moving_fixes() -> np.ndarray:
    """Rows of lon, lat, knots and course."""
    table = pl.read_csv(EXAMPLE_TRACKS, try_parse_dates=True).sort("mmsi", "timestamp")
    points, lapses = table["lon", "lat"].to_numpy(), np.diff(table["timestamp"].dt.epoch("s"))
    course, _, metres = GEOD.inv(*points[:-1].T, *points[1:].T)
    knots = metres / np.maximum(lapses, 1) * 3600 / MILE
    return np.c_[points[1:], knots, course % 360][
        (lapses > 0) & (lapses < 200) & (knots > 4) & (knots < 35)
    ]


def _ships_near(route: rp.Route, rng: np.random.Generator) -> pl.DataFrame:
    import shapely

    fixes = rng.choice(_moving_fixes(), 2000)
    near = shapely.dwithin(shapely.geometry.shape(route), shapely.points(fixes[:, :2]), 0.03)
    return pl.DataFrame(fixes[near][:50], schema=["lon", "lat", "sog", "cog"], orient="row")


PARTS = {
    "standard": standard,
    "open": open_water,
    "channels": channels,
    "harbour": harbour,
    "prediction": prediction,
    "speed": speed,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, help="how many voyages")
    parser.add_argument("--fold", type=int, default=0, help="which fifth to leave out")
    parser.add_argument("--no-stretches", action="store_true", help="predict by the density alone")
    parser.add_argument("--release", type=Path, default=ROOT, help="a checkout to compare with")
    arguments = parser.parse_args()
    PARTS[arguments.part](arguments)
