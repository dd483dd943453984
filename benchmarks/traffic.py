"""How closely planned routes follow the real voyages of vessels that the KDE has never seen.

    python -m benchmarks.traffic [--voyages 150]

Each fifth of the vessels is left out in turn. A voyage counts if it is at least 2 km long, ends at
least half its length from where it began (so no round trips), and has its ends in free water. A
route's deviation is the mean distance to it from the voyage's fixes, and the table has medians.

"Direct" are those of at least 5 km with no turn over 70 degrees under way: such a turn is mostly a
call at a pier, of which the ends say nothing. "Another vessel" is the deviation from a real
voyage between the same ends, where the other vessels made one.
"""

import argparse
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import polars as pl
import shapely

import routeplan as rp
from benchmarks.common import DATA, EXAMPLE_CHART, EXAMPLE_TRACKS, print_table
from routeplan.core.frame import Frame
from routeplan.motion.spaces.paths import length_of

# Within this many metres of an end, a vessel is still at its berth.
_BERTHING = 400
_CELLS = [DATA / "enc" / name for name in ("US5MD1MC", "US4MD81M")]
WATERS = {
    "New York": (EXAMPLE_TRACKS, [EXAMPLE_CHART], rp.Vessel(clearance=10)),
    "Chesapeake": (
        DATA / "ais/chesapeake_2020-06-30.csv",
        _CELLS,
        rp.Vessel(draught=1.5, clearance=10),
    ),
    "Kattegat": (
        DATA / "ais/dma_derived_kattegat_2025-11.parquet",
        [DATA / "bathymetry/inner_danish_waters_400m.tif"],
        rp.Vessel(draught=3, clearance=10),
    ),
}


def split(path: Path, fold: int) -> tuple[rp.Tracks, rp.Tracks]:
    """The tracks to learn from, and those of the vessels left out."""
    table = pl.read_parquet(path) if path.suffix == ".parquet" else pl.read_csv(path)
    ids = pl.col(next(name for name in table.columns if name.lower() == "mmsi"))
    vessels = np.random.default_rng(0).permutation(table.select(ids.unique().sort()).to_series())
    left_out = ids.is_in(vessels[fold::5].tolist())
    return rp.read_tracks(table.filter(~left_out)), rp.read_tracks(table.filter(left_out))


def deviation(line: np.ndarray, fixes: np.ndarray) -> float:
    return float(shapely.distance(shapely.linestrings(line), shapely.points(fixes[1:-1])).mean())


def is_direct(fixes: np.ndarray) -> bool:
    steps = np.diff(fixes @ (1, 1j))
    run, turns = np.cumsum(np.abs(steps)), np.abs(np.angle(steps[1:] * steps[:-1].conj(), deg=True))
    under_way = (run[:-1] > _BERTHING) & (run[:-1] < run[-1] - _BERTHING)
    return bool(run[-1] >= 5000 and (turns[under_way] <= 70).all())


def measures(name: str, fold: int) -> Iterator[tuple[float, ...]]:
    """For each voyage: whether it is direct, then the three deviations, and our waypoints."""
    tracks, charts, vessel = WATERS[name]
    known, left_out = split(tracks, fold)
    kde = rp.build_kde(known)
    router, frame = rp.Router(rp.read_chart(*charts), vessel, kde=kde), Frame.around(kde.bounds)
    others = [frame.to_metres(voyage.points) for voyage in known.voyages()]
    other_ends, voyages = np.array([line[[0, -1]] for line in others]), left_out.voyages()
    for number in np.random.default_rng(0).permutation(len(voyages)):
        points = voyages[number].points
        fixes = frame.to_metres(points)
        length = length_of(fixes)
        if len(fixes) < 3 or length < 2000 or length_of(fixes[[0, -1]]) < length / 2:
            continue
        try:
            routes = [router.plan(points[0, ::-1], points[-1, ::-1], follow=w) for w in (0, None)]
        except rp.RouteplanError:
            continue
        ours = [deviation(frame.to_metres(route.coordinates), fixes) for route in routes]
        apart = np.linalg.norm(other_ends - fixes[[0, -1]], axis=2).max(axis=1)
        twin = deviation(others[apart.argmin()], fixes) if apart.min() < _BERTHING else np.nan
        yield is_direct(fixes), *ours, twin, len(routes[1].waypoints)


def rows(name: str, most: int) -> Iterator[list[object]]:
    found = np.array([row for fold in range(5) for row in islice(measures(name, fold), most)])
    for label, chosen in (("all", found), ("direct", found[found[:, 0] > 0])):
        shortest, default, waypoints = np.median(chosen[:, [1, 2, 4]], axis=0)
        twinned = chosen[np.isfinite(chosen[:, 3])]
        ours, theirs = np.median(twinned[:, 2:4], axis=0) if len(twinned) else (np.nan, np.nan)
        twins = f"{theirs:.0f} against our {ours:.0f}, on {len(twinned)}" if len(twinned) else ""
        yield [name, label, len(chosen), shortest, default, default / shortest, waypoints, twins]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--voyages", type=int, default=150, help="the most from each fifth")
    most = parser.parse_args().voyages
    measured = ["Shortest (m)", "Default (m)", "Ratio", "Waypoints", "Another vessel (m)"]
    print_table(
        ["Water", "Voyages", "Count", *measured],
        (row for name in WATERS if WATERS[name][0].exists() for row in rows(name, most)),
    )


if __name__ == "__main__":
    main()
