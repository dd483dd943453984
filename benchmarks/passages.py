"""Passage plans on real charts.

python -m benchmarks.passages entrances   the buoyed entrances, and other harbours
python -m benchmarks.passages new-york    the demo among real voyages, and the Ambrose Channel
python -m benchmarks.passages random [--routes 1000]   judged by the tests' own checker
"""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

import routeplan as rp
from benchmarks.common import DATA, EXAMPLE_CHART, EXAMPLE_TRACKS, print_table
from routeplan.cli.demo import ROCKAWAY, SUNSET_PARK
from tests.charts.judge import Judge
from tests.charts.voyages import WATERS, cells_of, random_vessel, sail
from tests.marine.entrances import Entrance, separations_along
from tests.shapes import Sea

LENGTHS = (80, 150)
ROUTES_A_VESSEL = 25
# These have no gates or sides to judge by, so the check's own warnings are counted.
OTHER_HARBOURS = [
    ("kaneohe", "enc/US5HA57M", (21.4760, -157.7700), (21.4518, -157.8020), 1.4),
    ("redwood-city", "enc/US5CA16M", (37.6979, -122.3421), (37.5410, -122.1938), 6),
    ("iho-channel", "enc/iho_s64", (-32.4479, 61.0181), (-32.5697, 61.0287), 5),
    ("iho-sound", "enc/iho_s64", (-32.4705, 60.9862), (-32.5561, 60.9190), 3),
]


def harbours() -> list[dict]:
    listed = json.loads((DATA.parent / "entrances.json").read_text())
    keys = ("name", "chart", "from", "to", "draught_m")
    others = [dict(zip(keys, each, strict=True), gates=[], marks=[]) for each in OTHER_HARBOURS]
    return [*listed, *others]


def vessel_for(facts: dict, **more: Any) -> rp.Vessel:
    given = {"clearance": facts["clearance_m"]} if "clearance_m" in facts else {}
    return rp.Vessel(draught=facts["draught_m"], **given | more)


def entrances() -> Iterator[list]:
    for facts in harbours():
        chart, entrance = rp.read_chart(DATA / facts["chart"]), Entrance(facts)
        ends = facts["from"], facts["to"]
        for length in LENGTHS:
            ship = vessel_for(facts, length=length)
            router = rp.Router(chart, ship)
            routes = inward, outward = router.plan(*ends), router.plan(*ends[::-1])
            bare = rp.Vessel(draught=ship.draught, clearance=facts.get("clearance_m", 15))
            shortest = rp.Router(chart, bare).plan(*ends, planner="shortest").length
            wrong = [entrance.wrong_sides(each, inward=each is inward) for each in routes]
            kinds = Counter(found.kind for each in routes for found in each.report.findings)
            apart = separations_along(*map(entrance.sea.line, routes))
            yield [
                facts["name"],
                length,
                sum(map(entrance.gates_missed, routes)) if entrance.gates else "",
                sum(map(len, wrong)) if entrance.gates else "",
                f"{kinds['wrong-side']}, {kinds['off-fairway']}",
                f"{entrance.separations(inward, outward).min():.0f}" if entrance.gates else "",
                f"{np.median(apart):.0f}, {np.mean(apart > 0):.0%}",
                f"{len(inward.legs)}, {len(outward.legs)}",
                f"{max(inward.length, outward.length) / shortest - 1:.1%}",
            ]


def demo(tracks: rp.Tracks, kde: rp.KDE) -> list:
    """Medians, over the voyages between the demo's ends, of their mean distance from a line."""
    chart, sea = rp.read_chart(EXAMPLE_CHART), Sea(lon=-74, lat=40.6)
    ferry = rp.Vessel(kind="ferry", length=26, speed=22)
    route = rp.Router(chart, ferry, kde=kde).plan(ROCKAWAY, SUNSET_PARK)
    ends = sea.points(route)[[0, -1]]
    real = [np.column_stack(sea._projection(*each.points.T[:2])) for each in tracks.voyages()]
    real = [fixes for fixes in real if (np.hypot(*(fixes[[0, -1]] - ends).T) < 600).all()]

    def deviation(line: np.ndarray) -> float:
        others = (shapely.points(fixes) for fixes in real if fixes is not line)
        return float(
            np.median([shapely.linestrings(line).distance(each).mean() for each in others])
        )

    shortest = rp.Router(chart).plan(ROCKAWAY, SUNSET_PARK)
    ours, bare = (deviation(sea.points(each)) for each in (route, shortest))
    return [len(route.legs), len(real), ours, float(np.median([*map(deviation, real)])), bare]


def ambrose(kde: rp.KDE) -> Iterator[list]:
    """Room is the distance to water too shallow for the ship, after the first 1.5 km."""
    chart = rp.read_chart(DATA / "bathymetry/newyork_3arcsec.tif")
    ship = rp.Vessel(length=200, draught=9)
    for name, traffic in (("With the week's KDE", kde), ("With none", None)):
        route = rp.Router(chart, ship, kde=traffic).plan((40.49, -73.93), (40.606, -74.045))
        scene = chart.scene(ship, chart.area(route.coordinates))
        line = shapely.linestrings(scene.frame.to_metres(route.coordinates))
        room = scene.water.boundary.distance(line.interpolate(np.arange(1500, line.length, 100)))
        yield [name, len(route.legs), room.min(), np.median(room), route.length]


def random_passages(routes: int, seed: int, violations: list) -> Iterator[list]:
    rng = np.random.default_rng(seed)
    for water in WATERS:
        cells = cells_of(DATA, water)
        chart, judge = rp.read_chart(*cells), Judge(cells)
        outcomes, before = Counter[str](), len(violations)
        while (left := routes // len(WATERS) - outcomes["found"]) > 0:
            vessel = replace(random_vessel(rng), length=float(rng.choice([8, 15, 40, 80, 150])))
            counts, bad = sail(rp.Router(chart, vessel), judge, rng, min(left, ROUTES_A_VESSEL))
            outcomes += counts
            violations += bad
        names = ("found", "unreachable", "budget-exhausted", "an end refused")
        yield [water, *(outcomes[name] for name in names), len(violations) - before]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["entrances", "new-york", "random"])
    parser.add_argument("--routes", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.part == "entrances":
        columns = ["Harbour", "Length", "Gates missed", "Marks on the wrong side"]
        columns += ["wrong-side, off-fairway", "Least separation at a gate (m)"]
        columns += [
            "Median separation (m), share to starboard",
            "Legs in, out",
            "Over the shortest",
        ]
        print_table(columns, entrances())
    elif options.part == "new-york":
        tracks = rp.read_tracks(EXAMPLE_TRACKS)
        kde = rp.build_kde(tracks)
        columns = ["Demo's legs", "Real voyages", "From the route (m)", "From each other (m)"]
        print_table([*columns, "From the shortest (m)"], [demo(tracks, kde)])
        columns = ["Ambrose Channel", "Legs", "Least room (m)", "Median room (m)", "Length (m)"]
        print_table(columns, ambrose(kde))
    else:
        violations: list = []
        columns = ["Water", "Found", "Unreachable", "Budget spent", "An end refused", "Violations"]
        print_table(columns, random_passages(options.routes, options.seed, violations))
        if violations:
            sys.exit("\n".join(map(str, violations)))


if __name__ == "__main__":
    main()
