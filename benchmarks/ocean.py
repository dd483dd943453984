"""Ocean passages: their lengths, their land, their lanes and their speed. See docs/ocean.md.

python -m benchmarks.ocean distances | others | land | lanes | speed | first --release DIR
"""

import argparse
import gzip
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
import shapely

import routeplan as rp
from benchmarks.common import DATA
from routeplan.ocean.passages import passage_named
from routeplan.ocean.ports import all_ports
from tests.ocean import judge

MILE = 1852.0


def reference_pairs():
    """Each pair of pairs.json as a query, and its miles in Pub. 151."""
    for pair in json.loads((DATA / "ports/pairs.json").read_text())["pairs"]:
        named = [passage_named(re.sub(r"\(.*", "", text)) for text in pair["via"]]
        start, goal = (f"WPI{pair[end]['wpi_number']}" for end in ("from", "to"))
        query = {"start": start, "goal": goal, "via": [each.name for each in named if each]}
        yield query | {"avoid": ["corinth"] * ("south of Greece" in pair["via"])}, pair


def spread(errors):
    median, p90 = np.percentile(np.abs(errors), [50, 90])
    return f"median {median:.1f}%, 90th percentile {p90:.1f}%"


def distances(router, _):
    ours, theirs = [], []
    for query, pair in reference_pairs():
        route = router.plan(**query)
        ours.append(100 * (route.length / MILE / pair["pub151_nm"] - 1))
        theirs.append(100 * (pair["searoute_nm"] / pair["pub151_nm"] - 1))
        print(f"{route.name:45.45} {ours[-1]:6.1f}%  {' '.join(route.passages)}")
    print(f"{len(ours)} pairs. routeplan: {spread(ours)}. searoute: {spread(theirs)}.")


def others(router, options):
    """Entries of Pub. 151 that name no way, between places within 10 km of a port."""
    import searoute

    table = json.loads(gzip.decompress((DATA / "ports/pub151_distances.json.gz").read_bytes()))
    ports = {name: port for name, entry in table.items() if (port := _port_at(entry))}
    entries = [
        (ports[name], ports[other], miles)
        for name in ports
        if isinstance(listed := table[name].get("destinations"), dict)
        for other, miles in listed.items()
        if other in ports and name < other and ports[name] is not ports[other]
    ]
    ours, theirs, failures = [], [], 0
    for row in np.random.default_rng(options.seed).permutation(len(entries))[: options.count]:
        start, goal, miles = entries[row]
        try:
            route = router.plan(start, goal)
        except rp.RouteplanError:
            failures += 1
            continue
        ends = start.position.coordinates, goal.position.coordinates
        peer = searoute.searoute(*ends, units="naut", append_orig_dest=True).properties["length"]
        ours.append(100 * (route.length / MILE / miles - 1))
        theirs.append(100 * (peer / miles - 1))
        if abs(ours[-1]) > 15:
            print(f"{route.name:45.45} {miles:6.0f} nm {ours[-1]:6.1f}%")
    print(f"{len(ours)} pairs, and {failures} with no route. routeplan: {spread(ours)}.")
    print(f"searoute: {spread(theirs)}.")


def _port_at(entry):
    found = re.findall(r"(\d+)°(\d+)'(\d+)\"([NSEW])", entry.get("location") or "")
    if len(found) != 2:
        return None
    lat, lon = ((int(d) + int(m) / 60) * (-1 if side in "SW" else 1) for d, m, _, side in found)
    near = [port for port in all_ports() if abs(port.position.lat - lat) < 0.1]
    gaps = [judge.GEOD.inv(lon, lat, *port.position.coordinates)[2] for port in near]
    return near[np.argmin(gaps)] if near and min(gaps) < 10_000 else None


def land(router, options):
    """The reference pairs, and random pairs until `count` of those have a route."""
    rng, ports, refusals = np.random.default_rng(options.seed), all_ports(), Counter()
    # A ship of some size may not fit the canal that a reference pair goes by.
    queries = [] if options.length else [query for query, _ in reference_pairs()]
    answers = [router.plan(**query).to_dict() for query in queries]
    wanted, seconds = len(answers) + options.count, []
    while len(answers) < wanted:
        start, goal = (ports[row] for row in rng.choice(len(ports), 2, replace=False))
        began = time.process_time()
        try:
            answers.append(router.plan(start, goal).to_dict())
            seconds.append(time.process_time() - began)
        except rp.RouteplanError as error:
            cause = re.search(r"Great Lakes|ice-bound|lies over|No sea joins", str(error))
            refusals[cause[0] if cause else f"{start} to {goal}: {error}"] += 1
    tree = judge.world_land()
    touching = sum(bool(judge.legs_on_land(each, tree, either_line=True)) for each in answers)
    print(f"{touching} of {len(answers)} routes touch land, as great circles or as rhumb lines.")
    print(f"Pairs with no route: {dict(refusals)}")
    print("CPU seconds, median, 90% and most:", np.percentile(seconds, [50, 90, 100]).round(2))


def lanes(_, options):
    """How far each route runs with and against the lanes, judged on the file's own lines."""
    path = DATA / "schemes/osm_tss_world.geojson"
    features = json.loads(path.read_text())["features"]
    lines = [
        np.array(each["geometry"]["coordinates"])
        for each in features
        if each["properties"].get("seamark:type") == "separation_lane"
        and each["geometry"]["type"] == "LineString"
    ]
    pieces = np.vstack([np.stack([line[:-1], line[1:]], axis=1) for line in lines])
    flows = judge.GEOD.inv(*pieces.reshape(-1, 4).T)[0]
    tree = shapely.STRtree(shapely.linestrings(pieces))
    router = rp.Router(rp.read_chart("world", path), options.vessel)
    schemes = {"Dover": (1.4, 51.0), "Ushant": (-5.7, 48.8), "Finisterre": (-9.9, 43.2)}
    for ends in (("Rotterdam", "Lisbon"), ("Lisbon", "Rotterdam")):
        route = router.plan(*ends)
        answer = route.to_dict()
        ways = zip(answer["waypoints"], answer["waypoints"][1:], answer["legs"], strict=False)
        points = np.vstack([judge.leg_points(a, b, leg["great_circle"])[1:] for a, b, leg in ways])
        courses, _, steps = judge.GEOD.inv(*points[:-1].T, *points[1:].T)
        rows, near = tree.query_nearest(shapely.points(points[:-1]), 0.02, all_matches=False)
        angles = abs((courses[rows] - flows[near] + 180) % 360 - 180)
        print(f"{route.name}: {route.length / MILE:,.0f} nm")
        for name, centre in schemes.items():
            here = steps[rows] * (np.hypot(*(points[rows] - centre).T) < 1) / 1000
            along, against = here[angles < 20].sum(), here[angles > 90].sum()
            print(f"  {name:12} {along:4.0f} km with a lane, {against:.0f} km against one")


def speed(router, _):
    """The least CPU time of three runs, for each reference pair."""
    import searoute

    def least(work, *arguments, **keywords):
        times = []
        for _ in range(3):
            began = time.process_time()
            work(*arguments, **keywords)
            times.append(time.process_time() - began)
        return min(times)

    rows = []
    for query, pair in reference_pairs():
        ends = [(pair[end]["lon"], pair[end]["lat"]) for end in ("from", "to")]
        rows.append((least(router.plan, **query), least(searoute.searoute, *ends)))
    ours, theirs = np.transpose(rows)
    print(f"Medians: routeplan {1000 * np.median(ours):.0f} ms, searoute", end=" ")
    print(f"{1000 * np.median(theirs):.1f} ms, {np.median(ours) / np.median(theirs):.0f} times.")
    print(f"Totals: {ours.sum() / theirs.sum():.0f} times.", end=" ")
    print(
        "Pair by pair, median, 90% and most:", np.percentile(ours / theirs, [50, 90, 100]).round()
    )


def first(_, options):
    """Each command with an empty cache, and its default outputs: a map and GeoJSON."""
    channel = ["--chart", "world", "--from", "51.99,4.0", "--to", "50.0,-1.5"]
    passage = ["--from", "Rotterdam", "--to", "Singapore"]
    runs = {"release": (options.release, channel), "passage": (Path(__file__).parents[1], passage)}
    seconds = []
    for name, (source, arguments) in runs.items():
        with tempfile.TemporaryDirectory() as folder:
            settings = {"PYTHONPATH": str(source.resolve()), "ROUTEPLAN_CACHE": folder}
            command = [sys.executable, "-m", "routeplan", "plan", *arguments]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            child = subprocess.Popen(command, cwd=folder, env=os.environ | settings, **quiet)
            _, status, usage = os.wait4(child.pid, 0)
            disk = sum(path.stat().st_size for path in Path(folder).rglob("*"))
        assert status == 0, name
        seconds.append(usage.ru_utime + usage.ru_stime)
        print(f"{name}: {seconds[-1]:.1f} s of CPU, {usage.ru_maxrss / 1024:,.0f} MB", end=" ")
        print(f"of memory, {disk / 1e6:,.0f} MB on disk")
    print(f"{seconds[1] / seconds[0]:.2f} times the release's.")


def main():
    jobs = {job.__name__: job for job in (distances, others, land, lanes, speed, first)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="+", choices=jobs)
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--length", type=float, help="The ship's. By default she has no size.")
    parser.add_argument("--release", type=Path, help="A checkout of the release, for `first`.")
    options = parser.parse_args()
    if "first" in options.jobs and not options.release:
        parser.error("first needs --release")
    options.vessel = rp.Vessel(length=options.length)
    router = rp.Router(rp.read_chart("world"), options.vessel)
    for name in options.jobs:
        jobs[name](router, options)


if __name__ == "__main__":
    main()
