"""How closely planned routes follow real voyages that the KDE has never seen.

    python -m benchmarks.traffic [WATER ...] [--voyages 300] [--no-stretches]

New York is learned from the first five days of its week, and judged on the last two. "New York,
validation" leaves each of those first five days out in turn, and is what constants are chosen on.
Elsewhere each fifth of the vessels is left out in turn.

A voyage counts if it is at least 3 km long, ends at least half its length from where it began (so
no round trips), and has its ends in free water. A route's deviation is the mean distance to it from
the voyage's fixes, and the table has medians. "Worse" is the share of routes that deviate over 50 m
more than the shortest route does.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import polars as pl
import shapely

import routeplan as rp
from benchmarks.common import DATA, EXAMPLE_CHART, EXAMPLE_TRACKS, print_table
from routeplan.core.frame import Frame
from routeplan.motion.spaces.paths import length_of

# The rows to learn from, and those to judge on.
Splits = Iterator[tuple[pl.DataFrame, pl.DataFrame]]
_SHORTEST_VOYAGE, _CLEARLY_WORSE = 3000, 50
_SIXTH_DAY = pl.col("timestamp") >= "2020-12-06"


def last_two_days(table: pl.DataFrame) -> Splits:
    yield table.filter(~_SIXTH_DAY), table.filter(_SIXTH_DAY)


def first_five_days(table: pl.DataFrame) -> Splits:
    return fifths(table.filter(~_SIXTH_DAY), pl.col("timestamp").str.head(10))


def fifths(table: pl.DataFrame, key: pl.Expr) -> Splits:
    values = np.random.default_rng(0).permutation(table.select(key.unique().sort()).to_series())
    for fold in range(5):
        left_out = key.is_in(values[fold::5].tolist())
        yield table.filter(~left_out), table.filter(left_out)


@dataclass(frozen=True)
class Water:
    """`gap` is for tracks whose fixes are too far apart in time for the default to join them."""

    tracks: Path
    splits: Callable[[pl.DataFrame], Splits]
    chart: Path | str = "world"
    bbox: tuple[float, float, float, float] | None = None
    draught: float | None = None
    gap: float | None = None


def by(column: str) -> Callable[[pl.DataFrame], Splits]:
    return partial(fifths, key=pl.col(column))


def port(*bbox: float) -> Water:
    return Water(DATA / "ais/us_coasts_2020-06-30.csv.gz", by("mmsi"), bbox=bbox)


WATERS = {
    "New York": Water(EXAMPLE_TRACKS, last_two_days, EXAMPLE_CHART),
    "New York, validation": Water(EXAMPLE_TRACKS, first_five_days, EXAMPLE_CHART),
    "Kattegat": Water(
        DATA / "ais/dma_derived_kattegat_2025-11.parquet",
        by("MMSI"),
        DATA / "bathymetry/inner_danish_waters_400m.tif",
        draught=3,
    ),
    "Suez": Water(
        DATA / "ais/suez_2021-03-20_to_24.csv.gz", by("ID"), bbox=(31.9, 29.5, 33, 31.9), gap=7200
    ),
    "Piraeus": Water(
        DATA / "ais/piraeus_2017.csv.gz",
        by("oid"),
        bbox=(23, 37.4, 24, 38.1),
    ),
    "New York in June": port(-74.35, 40.35, -73.6, 40.92),
    "Los Angeles": port(-118.6, 33.3, -117.85, 33.9),
    "Mississippi Sound": port(-89.4, 29.9, -88.3, 30.5),
    "Hampton Roads": port(-76.6, 36.7, -75.8, 37.4),
    "Puget Sound": port(-122.8, 47.2, -122.15, 48.1),
    "San Francisco": port(-122.7, 37.5, -122.1, 38.15),
    "Penobscot Bay": port(-69.2, 43.9, -68.2, 44.5),
}


def deviation(line: np.ndarray, fixes: np.ndarray) -> float:
    return float(shapely.distance(shapely.linestrings(line), shapely.points(fixes[1:-1])).mean())


def trials(water: Water, stretches: bool = True) -> Iterator[tuple[rp.Router, list[np.ndarray]]]:
    """For each split, a router that has learned one part, and the other's voyages, shuffled."""
    read = pl.read_parquet if water.tracks.suffix == ".parquet" else pl.read_csv
    chart = rp.read_chart(water.chart, bbox=water.bbox)
    vessel = rp.Vessel(draught=water.draught, clearance=10)
    for tables in water.splits(read(water.tracks)):
        known, left_out = (rp.read_tracks(t, bbox=water.bbox, gap=water.gap) for t in tables)
        voyages = [voyage.points for voyage in left_out.voyages()]
        order = np.random.default_rng(0).permutation(len(voyages))
        kde = rp.build_kde(known, stretches=stretches)
        yield rp.Router(chart, vessel, kde=kde), [voyages[number] for number in order]


def measures(router: rp.Router, voyages: list[np.ndarray]) -> Iterator[tuple[float, ...]]:
    """For each voyage that counts: the shortest route's deviation, ours, and our waypoints."""
    frame = Frame.around(router.kde.bounds)
    for points in voyages:
        fixes = frame.to_metres(points)
        length = length_of(fixes)
        if len(fixes) < 3 or length < _SHORTEST_VOYAGE or length_of(fixes[[0, -1]]) < length / 2:
            continue
        try:
            routes = [router.plan(points[0, ::-1], points[-1, ::-1], follow=w) for w in (0, None)]
        except rp.RouteplanError:
            continue
        ours = [deviation(frame.to_metres(route.coordinates), fixes) for route in routes]
        yield *ours, len(routes[1].waypoints)


def row(name: str, most: int, stretches: bool) -> list[object]:
    splits = trials(WATERS[name], stretches)
    found = np.array([each for trial in splits for each in islice(measures(*trial), most)])
    if not len(found):
        return [name, 0, *[""] * 5]
    shortest, default, waypoints = np.median(found, axis=0)
    worse = np.mean(found[:, 1] > found[:, 0] + _CLEARLY_WORSE)
    return [name, len(found), shortest, default, default / shortest, f"{worse:.1%}", waypoints]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("waters", nargs="*", metavar="WATER", help="; ".join(WATERS))
    parser.add_argument("--voyages", type=int, help="the most from each split")
    parser.add_argument("--no-stretches", action="store_true", help="as with a version 1 file")
    given = parser.parse_args()
    names = [name for name in given.waters or WATERS if WATERS[name].tracks.exists()]
    print_table(
        ["Water", "Voyages", "Shortest (m)", "Default (m)", "Ratio", "Worse", "Waypoints"],
        (row(name, given.voyages, not given.no_stretches) for name in names),
    )


if __name__ == "__main__":
    main()
