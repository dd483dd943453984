"""Random flights over real zones, buildings and terrain, judged by `flight_judges`.

    python -m benchmarks.flights [--flights 1000] [--seed 0]

Both ends are drawn where the judge finds room. The planner may refuse an end, since it errs to the
safe side, or find no route; both are counted, and more are drawn until enough have flown.
"""

import argparse
import sys
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import routeplan as rp
from benchmarks import flight_judges as judges
from benchmarks.common import DATA, print_table

CLEARANCE, MAX_HEIGHT = 3.0, 120.0


@dataclass
class Site:
    """`judge` is made from the file and the box. `ground` is the terrain, if that is the file."""

    name: str
    file: str
    box: tuple
    drone: dict
    step: float
    judge: Callable | None = None
    ground: Callable | None = None


def of_prisms(read):
    return lambda path, box: judges.prisms(read(path), box, CLEARANCE)


def above_sea(low, high, **more):
    return {"altitude": (low, high), "altitude_reference": "sea", **more}


SITES = [
    Site(
        "ED-318, Bern",
        "SwissGeozones_ED318_Testdaten.zip",
        (7.36, 46.94, 7.48, 47.0),
        {"altitude": (5, 160)},
        2.0,
        of_prisms(judges.ed318_zones),
    ),
    Site(
        "OpenAir, Bernese Oberland",
        "Switzerland.txt",
        (7.75, 46.55, 8.1, 46.72),
        above_sea(900, 2600, takeoff_elevation=600),
        4.0,
        of_prisms(lambda path: judges.openair_zones(path, 600)),
    ),
    Site(
        "OSM, Helsinki",
        "Helsinki.osm.pbf",
        (24.937, 60.165, 24.952, 60.178),
        {"altitude": (5, 35), "assume_height": 25},
        0.5,
        # The same buildings, as another program took them from the extract.
        of_prisms(lambda path: judges.buildings(path.with_name("helsinki_buildings.geojson"), 25)),
    ),
    Site(
        "GeoJSON, Suzhou",
        "suzhou_buildings.geojson",
        (120.597, 31.291, 120.617, 31.310),
        {"altitude": (5, 30)},
        0.5,
        of_prisms(lambda path: judges.buildings(path, np.inf)),
    ),
    Site(
        "CityJSON, Delft",
        "delft_1b.json",
        (4.3670, 52.0109, 4.3688, 52.0117),
        above_sea(3.5, 11, takeoff_elevation=0),
        0.1,
        of_prisms(judges.city_model),
    ),
    Site(
        "LAZ, Autzen",
        "autzen_trim.laz",
        (-123.0733, 44.05, -123.069, 44.0513),
        above_sea(137, 155),
        0.1,
        lambda path, box: judges.point_cloud(path, box, CLEARANCE),
    ),
    Site(
        "SRTM, White Mountains",
        "N44W072.hgt.gz",
        (-71.33, 44.25, -71.28, 44.29),
        above_sea(500, 2100, max_height=MAX_HEIGHT),
        2.0,
        ground=lambda path: judges.srtm_ground(path, 44, -72),
    ),
    Site(
        "GeoTIFF, Fort Worth",
        "pysheds_dem.tif",
        (-97.47, 32.60, -97.41, 32.65),
        above_sea(150, 400, max_height=40),
        2.0,
        ground=judges.raster_ground,
    ),
]


def random_end(site, spare, ground, rng):
    drone = site.drone
    low, high = drone["altitude"]
    while True:
        row = rng.uniform((*site.box[:2], low), (*site.box[2:], high))
        if ground:
            row[2] = ground(row[:2])[0] + rng.uniform(0, drone["max_height"])
        if low < row[2] < high and spare(row[None])[0] > 0.5:
            return row


def fly(site, folder, count, seed=0):
    """Counts of what became of the queries, and the least that any flight had to spare."""
    path, rng = folder / site.file, np.random.default_rng(seed)
    ground = site.ground and site.ground(path)
    if ground:
        spare = judges.terrain(ground, CLEARANCE, site.drone["max_height"])
    else:
        spare = site.judge(path, site.box)
    chart = rp.read_chart(**{"terrain" if ground else "obstacles": path}, bbox=site.box)
    router = rp.Router(chart, rp.Drone(clearance=CLEARANCE, **site.drone))
    tally, least, (low, high) = Counter(), np.inf, site.drone["altitude"]
    while tally["flown"] < count and tally["asked"] < 10 * count + 10:
        ends = np.array([random_end(site, spare, ground, rng) for _ in range(2)])
        tally["asked"] += 1
        try:
            route = router.plan(*ends[:, [1, 0, 2]].tolist())
        except rp.InputError:
            tally["end refused"] += 1
        except rp.NoRouteError as error:
            tally[error.status] += 1
        else:
            rows = judges.along(route.coordinates, site.step)
            room = np.nan_to_num(spare(rows), nan=-np.inf).min()
            within = low <= rows[:, 2].min() + 1e-9 and rows[:, 2].max() - 1e-9 <= high
            tally["flown"] += 1
            tally["violations"] += int(room < 0 or not within)
            tally["straight unsafe"] += int(spare(judges.along(ends, site.step)).min() < 0)
            least = min(least, room)
    return tally, least


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flights", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if not DATA.is_dir():
        sys.exit(f"This benchmark needs the real data in {DATA}.")
    keys = ["flown", "violations", "straight unsafe", "end refused", "unreachable"]
    keys += ["budget-exhausted"]
    rows = []
    for site in SITES:
        began = time.process_time()
        count = -(-options.flights // len(SITES))
        tally, least = fly(site, DATA / "obstacles", count, options.seed)
        rows.append([site.name, *(tally[key] for key in keys), least, time.process_time() - began])
        print(*rows[-1], file=sys.stderr)
    print_table(["Site", *map(str.capitalize, keys), "Least to spare (m)", "CPU (s)"], rows)


if __name__ == "__main__":
    main()
