"""The service under load on loopback, and the cost of replanning round a new obstacle.

Eight clients send good and bad requests to `routeplan serve` on the New York example. Every
route that comes back is judged here, by shapely in UTM, against the chart's own file.
"""

import argparse
import json
import random
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import geopandas as gpd
import httpx
import numpy as np
import psutil
import pyproj
import shapely

from routeplan.formats.registry import parse_route
from routeplan.tracks.reading import read_tracks
from routeplan.traffic.kde.building import build_kde

ROOT = Path(__file__).resolve().parents[1]
CHART, TRACKS = ROOT / "charts/new_york.gpkg", ROOT / "tracks/new_york.csv.gz"
HARBOUR = (-74.08, 40.52, -73.96, 40.75)
CLEARANCE = 30.0
# UTM's scale is down to 0.9996, so a true clearance measures that much less in it.
UTM, UTM_SCALE = 32618, 0.9996
CLIENTS = 8
FORMATS = ("geojson", "csv", "rtz", "rtzp", "gpx", "kml", "gpkg", "plan", "waypoints", "nmea")
Body = dict[str, Any]


def in_utm(shape: shapely.Geometry) -> shapely.Geometry:
    return gpd.GeoSeries([shapely.segmentize(shape, 0.002)], crs=4326).to_crs(UTM)[0]


def sailed_lines(points: np.ndarray) -> shapely.Geometry:
    """In UTM, the two ways that a receiver may join waypoints: great circles and rhumb lines."""
    geod = pyproj.Geod(ellps="WGS84")
    circles = [geod.npts(*a, *b, 200, initial_idx=0, terminus_idx=0) for a, b in pairwise(points)]
    mercator = gpd.GeoSeries([shapely.LineString(points)], crs=4326).to_crs(3395)
    rhumbs = mercator.segmentize(200).to_crs(4326)[0]
    return in_utm(shapely.MultiLineString([*circles, rhumbs]))


class Harbour:
    """Makes requests, and judges the routes that answer them."""

    def __init__(self) -> None:
        self.land = shapely.STRtree(gpd.read_file(CHART).to_crs(UTM).explode().geometry.values)
        points = np.random.default_rng(0).uniform(HARBOUR[:2], HARBOUR[2:], (600, 2))
        metres = gpd.GeoSeries(shapely.points(points), crs=4326).to_crs(UTM).values
        ashore = self.land.query(metres, "dwithin", distance=5 * CLEARANCE)[0]
        self.ends = [{"lon": x, "lat": y} for x, y in np.delete(points, ashore, axis=0).tolist()]

    def voyage(self, rng: random.Random) -> Body:
        start, goal = rng.sample(self.ends, 2)
        return {"from": start, "to": goal, "seed": rng.randrange(1000)}

    def is_safe(self, points: np.ndarray, obstacle: Body | None) -> bool:
        line, needed = sailed_lines(points), CLEARANCE * UTM_SCALE
        if obstacle and line.distance(in_utm(shapely.geometry.shape(obstacle))) < needed:
            return False
        return not len(self.land.query(line, "dwithin", distance=needed))


def obstacle_on(points: np.ndarray) -> Body:
    """A disc about 200 m across, halfway along a line."""
    middle = shapely.LineString(points).interpolate(0.5, normalized=True)
    return json.loads(shapely.to_geojson(middle.buffer(0.001, quad_segs=4)))


def points_of(waypoints: list[Body]) -> np.ndarray:
    return np.array([(point["lon"], point["lat"]) for point in waypoints])


def bad_request(voyage: Body, rng: random.Random) -> tuple[str, bytes]:
    scribble = [[-74 + rng.random() / 100, 40.6 + rng.random() / 100] for _ in range(500)]
    changes: list[Body] = [
        {"to": {"lat": 40.65, "lon": -73.95}},
        {"to": {"lat": -74.04, "lon": 40.6}},
        {"to": {"lat": float("nan"), "lon": 0}},
        {"to": None},
        {"time": 1e6},
        {"format": "docx"},
        {"via": [voyage["to"]] * 100},
        {"obstacles": "land.geojson"},
        {"obstacles": {"type": "Polygon", "coordinates": [[1, 2]]}},
        {"obstacles": {"type": "LineString", "coordinates": scribble}},
        {"name": "x" * 1_100_000},
    ]
    whole = json.dumps(voyage).encode()
    others = [("/plan", whole[:-9]), ("/check", b"<gpx><rte>"), ("/check", rng.randbytes(500))]
    changed = ("/plan", json.dumps(voyage | rng.choice(changes)).encode())
    return rng.choice(others) if rng.random() < 0.25 else changed


def exchange(client: httpx.Client, harbour: Harbour, number: int) -> str:
    """Send request `number`, and name the outcome."""
    rng = random.Random(number)
    body, kind = harbour.voyage(rng), rng.choice("pppoofcbbb")
    straight = [body["from"], body["to"]]
    if kind == "b":
        path, content = bad_request(body, rng)
        status = client.post(path, content=content).status_code
        return "refused" if 400 <= status < 500 else "5xx" if status >= 500 else "wrongly taken"
    if kind == "o":
        body["obstacles"] = obstacle_on(points_of(straight))
    if kind == "f":
        body["format"] = rng.choice(FORMATS)
    path, body = ("/check", {"waypoints": straight}) if kind == "c" else ("/plan", body)
    response = client.post(path, json=body)
    if response.status_code != 200:
        return "5xx" if response.status_code >= 500 else "no route"
    if kind == "c":
        passed = response.json()["ok"]
        return "unsafe" if passed and not harbour.is_safe(points_of(straight), None) else "checked"
    if kind == "f":
        points = parse_route(response.content, "the answer").coordinates
    elif not len(points := points_of(response.json()["waypoints"])):
        return "no route"
    return "safe" if harbour.is_safe(points, body.get("obstacles")) else "unsafe"


@contextmanager
def service() -> Iterator[tuple[httpx.Client, psutil.Process]]:
    with tempfile.TemporaryDirectory() as folder:
        kde = Path(folder, "lanes.kde")
        build_kde(read_tracks(TRACKS)).save(kde)
        options = ["--chart", CHART, "--clearance", CLEARANCE, "--kde", kde, "--port", 0]
        command = [sys.executable, "-m", "routeplan", "serve", *map(str, options)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            try:
                assert process.stdout
                address = process.stdout.readline().split()[2]
                with httpx.Client(base_url=address, timeout=90, trust_env=False) as client:
                    yield client, psutil.Process(process.pid)
            finally:
                process.terminate()


def timed(client: httpx.Client, body: Body) -> tuple[float, Body]:
    began = time.perf_counter()
    answer = client.post("/plan", json=body).json()
    return time.perf_counter() - began, answer


def replans(client: httpx.Client, harbour: Harbour, count: int) -> dict[str, str]:
    """Each voyage as it is, and then with an obstacle laid on its route."""
    pairs = []
    for number in range(count):
        voyage = harbour.voyage(random.Random(number))
        plain, answer = timed(client, voyage)
        if answer["status"] == "found":
            obstacle = obstacle_on(points_of(answer["waypoints"]))
            again, answer = timed(client, voyage | {"obstacles": obstacle})
            pairs += [(plain, again)] if answer["status"] == "found" else []
    plains, agains = np.transpose(pairs)
    return {
        "Plain query, median": f"{np.median(plains):.3f} s",
        f"Replan / plain query, median of {len(pairs)}": f"{np.median(agains / plains):.2f}",
        "Replan / plain query, total time": f"{agains.sum() / plains.sum():.2f}",
    }


def load(
    client: httpx.Client, process: psutil.Process, harbour: Harbour, count: int, seconds: float
) -> dict[str, str]:
    waits, memory, done = [], [], threading.Event()
    began = time.perf_counter()

    def watch() -> None:
        while not done.wait(0.1):
            asked = time.perf_counter()
            client.get("/health").raise_for_status()
            waits.append(time.perf_counter() - asked)
            memory.append(process.memory_info().rss / 1e6)

    def send(number: int) -> str:
        is_late = time.perf_counter() - began > seconds
        return "not sent" if is_late else exchange(client, harbour, number)

    with ThreadPoolExecutor(CLIENTS + 1) as pool:
        watcher = pool.submit(watch)
        try:
            outcomes = Counter(pool.map(send, range(count)))
        finally:
            done.set()
        watcher.result()
    sent = count - outcomes["not sent"]
    _, second, _, last = (statistics.median(part) for part in np.array_split(memory, 4))
    names = ("safe", "checked", "no route", "refused", "wrongly taken", "unsafe", "5xx")
    return {
        f"Requests from {CLIENTS} clients": f"{sent:,} in {time.perf_counter() - began:.0f} s",
        **{f"Outcome: {name}": f"{outcomes[name]:,}" for name in names},
        "Memory, last quarter / second quarter": f"{last / second:.2f} ({last:.0f} MB)",
        "/health, median and slowest": f"{np.median(waits):.3f} s, {max(waits):.3f} s",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=2000)
    parser.add_argument("--replans", type=int, default=30)
    parser.add_argument("--seconds", type=float, default=900, help="send no more after this long")
    size = parser.parse_args()
    harbour = Harbour()
    with service() as (client, process):
        rows = replans(client, harbour, size.replans)
        rows |= load(client, process, harbour, size.requests, size.seconds)
    print("| Measure | Result |\n|---|---|")
    for name, result in rows.items():
        print(f"| {name} | {result} |")


if __name__ == "__main__":
    main()
