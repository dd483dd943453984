"""Drones: the paper's pillars on the NeuroBEM flights, and queries over Suzhou.

    python -m benchmarks.drones [--samples 10000000] [--queries 200] [--repeats 5]

Violations are counted here, from the files themselves, with none of routeplan's geometry.
"""

import argparse
import json
import subprocess
import sys
import time
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pyproj
import shapely

import routeplan as rp
from benchmarks.common import DATA, ROOT, print_table

# Two pillars on the figure of eight, in a room that cuts off some of the flights.
PILLARS, PILLAR_RADIUS = np.array([(7.2, 2.2), (0.0, -2.1)]), 0.5
ROOM = np.array([(-5.0, -6.0, 0.3), (10.5, 6.0, 5.0)])
SUZHOU = DATA / "obstacles" / "suzhou_buildings.geojson"
DRONE = rp.Drone(altitude=(5, 30), clearance=3)
ENDS = (31.3075, 120.5985, 10), (31.293, 120.615, 10)
STEP = 0.05

# One whole query in a new process: preparing the chart, starting numba, loading the compiled
# code, planning and checking. The second has only a new Router.
QUERY = f"""
import json, time
began = time.perf_counter()
import geopandas, numba
buildings = geopandas.read_file({str(SUZHOU)!r})
loaded = time.perf_counter()
import routeplan as rp, routeplan.charts.reading, routeplan.aerial.airspace, routeplan.router
imported = time.perf_counter()
router = rp.Router(rp.read_chart(obstacles=buildings), rp.{DRONE!r})
router.plan(*{ENDS!r})
first = time.perf_counter()
router = rp.Router(rp.read_chart(obstacles=buildings), rp.{DRONE!r})
router.plan(*{ENDS!r})
again = time.perf_counter()
print(json.dumps([loaded - began, imported - loaded, first - imported, again - first]))
"""


def pillars_router(data):
    flights = rp.read_tracks(*sorted((data / "flights").glob("neurobem_*.csv")))
    pillars = gpd.GeoDataFrame({"radius": [PILLAR_RADIUS] * 2}, geometry=shapely.points(PILLARS))
    chart = rp.read_chart(obstacles=pillars, bbox=ROOM[:, :2].ravel(), crs="local")
    kde = rp.build_kde(flights, bandwidth=(0.4, 0.2))
    return rp.Router(chart, rp.Drone(altitude=tuple(ROOM[:, 2])), kde=kde)


def pillar_violations(points):
    bad = ((points < ROOM[0]) | (points > ROOM[1])).any(axis=1)
    for x, y in PILLARS:
        bad |= np.hypot(points[:, 0] - x, points[:, 1] - y) <= PILLAR_RADIUS
    return int(bad.sum())


def pillar_rows(count):
    router = pillars_router(DATA)
    for mode in ("biased", "uniform"):
        router.sample(1, mode=mode)
        began = time.perf_counter()
        points = router.sample(count, mode=mode)
        rate = count / 1e6 / (time.perf_counter() - began)
        yield mode, len(points), pillar_violations(points), rate


class Buildings:
    """Suzhou in a projection of its own, which is true to scale there."""

    def __init__(self):
        crs = "+proj=aeqd +lat_0=31.3 +lon_0=120.607 +ellps=WGS84"
        table = gpd.read_file(SUZHOU)
        self.bounds = table.total_bounds
        self.shapes = np.asarray(table.to_crs(crs).make_valid().values)
        self.heights = table["height"].to_numpy()
        self.tree = shapely.STRtree(self.shapes)
        self.project = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform

    def line(self, route):
        lon, lat, alt = route.coordinates.T
        return np.column_stack([*self.project(lon, lat), alt])

    def clearance(self, line):
        """No more than the least distance to a building, if that is under 4 m."""
        least = 4.0
        for start, end in pairwise(line):
            points = np.linspace(start, end, int(np.linalg.norm(end - start) / STEP) + 2)
            for row in self.tree.query(shapely.linestrings([start, end]), "dwithin", 4):
                box = np.reshape(self.shapes[row].bounds, (2, 2))
                near = points[((points[:, :2] > box[0] - 4) & (points[:, :2] < box[1] + 4)).all(1)]
                near = near[near[:, 2] < self.heights[row] + 4]
                aside = shapely.distance(shapely.points(near[:, :2]), self.shapes[row])
                above = (near[:, 2] - self.heights[row]).clip(0)
                least = np.hypot(aside, above).min(initial=least)
        return least - STEP / 2


def random_ends(buildings, rng):
    """Two positions that keep the clearance, with a little to spare."""
    ends = []
    while len(ends) < 2:
        lon, lat, alt = rng.uniform((*buildings.bounds[:2], 5), (*buildings.bounds[2:], 30))
        point = np.array([*buildings.project(lon, lat), alt])
        if buildings.clearance(np.array([point, point + 1e-3])) > DRONE.clearance + 0.3:
            ends.append((lat, lon, alt))
    return ends


def query_row(name, router, buildings, queries):
    times, ratios, gaps, violations = [], [], [], 0
    for ends in queries:
        began = time.perf_counter()
        try:
            route = router.plan(*ends)
        except rp.NoRouteError as error:
            print(f"No route for {ends}: {error}", file=sys.stderr)
            continue
        times.append(1000 * (time.perf_counter() - began))
        line = buildings.line(route)
        ratios.append(route.length / np.linalg.norm(line[-1] - line[0]))
        gaps.append(buildings.clearance(line))
        violations += int(
            gaps[-1] < DRONE.clearance or ((line[:, 2] < 5) | (line[:, 2] > 30)).any()
        )
    lengths = (f"{value:.3f}" for value in (np.median(ratios), max(ratios)))
    routes = f"{len(times)} of {len(queries)}"
    return name, routes, violations, min(gaps), *lengths, np.median(times), max(times)


def query_rows(count):
    buildings, rng = Buildings(), np.random.default_rng(0)
    router = rp.Router(rp.read_chart(obstacles=SUZHOU), DRONE)
    router.plan(*ENDS)
    yield query_row("across town", router, buildings, [ENDS])
    yield query_row(
        "random", router, buildings, [random_ends(buildings, rng) for _ in range(count)]
    )


def process_row(repeats):
    command = [sys.executable, "-c", QUERY]
    runs = [json.loads(subprocess.check_output(command, cwd=ROOT)) for _ in range(repeats)]
    loading, importing, first, again = np.median(runs, axis=0)
    return loading, importing, first, first / loading, again, again / loading


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=10_000_000)
    parser.add_argument("--queries", type=int, default=200)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    if not DATA.is_dir():
        sys.exit(f"This benchmark needs the real data in {DATA}.")
    print_table(["Mode", "Samples", "Violations", "Million/s"], pillar_rows(options.samples))
    columns = ["Suzhou", "Routes", "Violations", "Least clearance (m)", "Length / straight"]
    print_table([*columns, "Worst", "Median (ms)", "Slowest (ms)"], query_rows(options.queries))
    columns = ["Libraries and buildings (s)", "Importing routeplan (s)", "Whole query (s)", "Ratio"]
    print_table([*columns, "Again, with a new Router (s)", "Ratio"], [process_row(options.repeats)])


if __name__ == "__main__":
    main()
