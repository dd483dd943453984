"""The KDE's guarantee and its speed, on New York with a new obstacle over the busiest lane.

    python -m benchmarks.sampling [--samples 10000000]

shapely judges the samples against the chart file itself, in a projection of its own.
"""

import argparse

import geopandas as gpd
import numpy as np
import pyproj
import shapely

import routeplan as rp
from benchmarks.common import EXAMPLE_CHART, EXAMPLE_TRACKS, print_table, seconds

CLEARANCE = 30.0
METRIC = "+proj=tmerc +lon_0=-74 +lat_0=40.6 +ellps=WGS84"


def over_the_busiest_lane(kde: rp.KDE) -> shapely.Polygon:
    heat, *edges = np.histogram2d(*kde.centres.T, bins=200, weights=kde.weights)
    lon, lat = (
        axis[i] for axis, i in zip(edges, np.unravel_index(heat.argmax(), heat.shape), strict=True)
    )
    return shapely.box(lon - 0.002, lat - 0.001, lon + 0.005, lat + 0.004)


def outside(samples: np.ndarray, land: gpd.GeoSeries, obstacle: shapely.Polygon) -> int:
    """How many samples are off the chart, or nearer than the clearance to a hazard."""
    hazards = gpd.GeoSeries([*land, obstacle], crs=land.crs).segmentize(0.002).to_crs(METRIC)
    # With 256 chords to a quarter circle, the buffer is true to a fifth of a millimetre.
    unsafe = shapely.union_all(shapely.buffer(hazards.make_valid(), CLEARANCE, quad_segs=256))
    shapely.prepare(unsafe)
    x, y = pyproj.Transformer.from_crs(land.crs, METRIC, always_xy=True).transform(*samples.T)
    charted = shapely.contains_xy(shapely.box(*land.total_bounds), *samples.T)
    return int((shapely.intersects_xy(unsafe, x, y) | ~charted).sum())


def speeds(router: rp.Router, count: int = 1_000_000) -> list[list[object]]:
    workspace, rng = router._workspaces.holding(None), np.random.default_rng(0)
    free, sampler = workspace.layers().free, workspace.traffic.sampler()
    shapely.prepare(free)
    low, high = np.reshape(free.bounds, (2, 2))

    def rejecting() -> np.ndarray:
        points = rng.uniform(low, high, (count, 2))
        return points[shapely.contains_xy(free, *points.T)]

    box = len(rejecting()) / seconds(rejecting, 3)
    kde = count / seconds(lambda: sampler.draw(rng, count), 3)
    return [["box, with contains_xy", box / 1e6, 1.0], ["kde", kde / 1e6, kde / box]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=10_000_000)
    count = parser.parse_args().samples
    kde, land = rp.build_kde(EXAMPLE_TRACKS), gpd.read_file(EXAMPLE_CHART).geometry
    router = rp.Router(rp.read_chart(EXAMPLE_CHART), rp.Vessel(clearance=CLEARANCE), kde=kde)
    obstacle = over_the_busiest_lane(kde)

    def row(mode: str, near: str, obstacles: shapely.Polygon | None) -> list[object]:
        samples = router.sample(count, mode=mode, near_hazards=near, obstacles=obstacles)
        told = "yes" if obstacles else "no (control)"
        return [mode, near, told, count, outside(samples, land, obstacle)]

    runs = [(mode, near, obstacle) for mode in ("biased", "uniform") for near in ("shrink", "drop")]
    print_table(
        ["Mode", "Near hazards", "Told of the obstacle", "Samples", "Outside the free space"],
        (row(*run) for run in [*runs, ("biased", "shrink", None)]),
    )
    print_table(["Sampler", "Million valid points a second", "Ratio"], speeds(router))


if __name__ == "__main__":
    main()
