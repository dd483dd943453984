"""How closely planned routes follow the real voyages of vessels that the KDE has never seen.

    python -m benchmarks.traffic [--fold 0] [--voyages 300]

One vessel in five is left out. A voyage counts if it is at least 2 km long, ends at least half its
length from where it began (so no round trips), and has its ends in free water. Its deviation is
the mean distance from each line to the other. The last column is the median deviation of the
default route over that of the shortest.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl
import shapely

import routeplan as rp
from benchmarks.common import DATA, EXAMPLE_CHART, EXAMPLE_TRACKS, print_table
from routeplan.bounds import Bounds
from routeplan.frame import Frame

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


def deviation(planned: shapely.LineString, real: shapely.LineString) -> float:
    shares = np.linspace(0, 1, 100)
    gaps = [
        shapely.distance(shapely.line_interpolate_point(one, shares, normalized=True), other)
        for one, other in ((planned, real), (real, planned))
    ]
    return float(np.mean(gaps))


def deviations(router: rp.Router, left_out: rp.Tracks) -> Iterator[tuple[float, float, int]]:
    """For each voyage that counts: the shortest route's, the default's, and its waypoints."""
    voyages = left_out.voyages()
    for number in np.random.default_rng(0).permutation(len(voyages)):
        points = voyages[number].points
        frame = Frame.around(Bounds.around(points).padded(100))
        real = shapely.linestrings(frame.to_metres(points))
        if (
            real.length < 2000
            or np.hypot(*np.subtract(real.coords[0], real.coords[-1])) < real.length / 2
        ):
            continue
        try:
            routes = [router.plan(points[0, ::-1], points[-1, ::-1], follow=w) for w in (0, None)]
        except rp.RouteplanError:
            continue
        lines = [shapely.linestrings(frame.to_metres(route.coordinates)) for route in routes]
        yield deviation(lines[0], real), deviation(lines[1], real), len(routes[1].waypoints)


def row(name: str, fold: int, most: int) -> list[object]:
    tracks, charts, vessel = WATERS[name]
    known, left_out = split(tracks, fold)
    router = rp.Router(rp.read_chart(*charts), vessel, kde=rp.build_kde(known))
    found = [result for result, _ in zip(deviations(router, left_out), range(most), strict=False)]
    shortest, default, waypoints = np.median(found, axis=0)
    return [name, len(found), shortest, default, waypoints, default / shortest]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fold", type=int, choices=range(5), default=0, help="which fifth")
    parser.add_argument("--voyages", type=int, default=300, help="the most to plan in each water")
    options = parser.parse_args()
    print_table(
        ["Water", "Voyages", "Shortest (m)", "Default (m)", "Waypoints", "Ratio"],
        (row(name, options.fold, options.voyages) for name in WATERS if WATERS[name][0].exists()),
    )


if __name__ == "__main__":
    main()
