"""Random routes, written to files and then simulated: `python -m benchmarks.following`.

Bare routes are sailed by a small boat, and passage plans by their own ship. A flight is flown over
real buildings. Every track is measured again here with shapely, apart from the simulator's verdict.
"""

import logging
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np
import shapely

import routeplan as rp
from benchmarks.common import DATA, ROOT
from routeplan.charts.scene import shapes
from routeplan.motion.samplers.free import uniform_sampler

PLACES = {
    "boat in New York": (
        lambda: rp.read_chart(ROOT / "charts/new_york.gpkg"),
        rp.Vessel(clearance=30, speed=5),
    ),
    "boat in Stockholm": (
        lambda: rp.read_chart(DATA / "coast/stockholm.gpkg"),
        rp.Vessel(clearance=20, speed=6),
    ),
    "boat in Boston": (
        lambda: rp.read_chart(DATA / "enc/US5MA11M"),
        rp.Vessel(clearance=15, draught=2, speed=5),
    ),
    "80 m ship in San Diego": (
        lambda: rp.read_chart(DATA / "enc/US5CA72M"),
        rp.Vessel(length=80, draught=5, speed=8),
    ),
    "150 m ship in Boston": (
        lambda: rp.read_chart(DATA / "enc/US5MA12M"),
        rp.Vessel(length=150, draught=7, speed=10),
    ),
    "drone in Suzhou": (
        lambda: rp.read_chart(obstacles=next((DATA / "obstacles").glob("suzhou_*"))),
        rp.Drone(altitude=(15, 60), altitude_reference="takeoff", clearance=5),
    ),
}
LONGEST = 8000.0
# The file, and who follows it in what way.
BOAT_RUNS = [
    (".gpx", {"receiver": "opencpn"}),
    (".gpx", {"receiver": "opencpn", "steering": "line-of-sight"}),
    (".waypoints", {"receiver": "ardupilot"}),
    (".plan", {"receiver": "px4"}),
]
SHIP_RUNS = [(".rtz", {"receiver": "ecdis"}), (".gpx", {"receiver": "opencpn"})]


def random_routes(router: rp.Router, count: int, rng: np.random.Generator) -> Iterator[rp.Route]:
    """Routes that have a turn, and that can be flown as missions."""
    area = router.chart.area(None if router.chart.sources else np.array([[120.63, 31.31]]))
    workspace = router._workspace(area)
    while count:
        points = uniform_sampler(workspace.space).draw(rng, 200)
        points = points[workspace.space.contains(points)]
        near = points[1:][np.linalg.norm(points[1:] - points[0], axis=1) < LONGEST]
        if not len(near) or workspace.space.separates(points[0], near[0]):
            continue
        ends = map(shapely.Point, workspace.coordinates(np.array([points[0], near[0]])))
        try:
            route = router.plan(*ends)
        except rp.RouteplanError:
            continue
        if len(route.waypoints) > 2 and not (route.mission and route.mission.refusal):
            count -= 1
            yield route


def touches(router: rp.Router, run: rp.Simulation) -> bool:
    scene = router.layers(run.route).scene
    points, hazards = scene.frame.to_metres(run.track), scene.hazards
    if points.shape[1] == 2:
        line = shapely.linestrings(points)
        return not scene.water.covers(line) or shapely.intersects(shapes(hazards), line).any()
    rows, found = hazards.sindex.query(shapely.points(points[:, :2]), predicate="intersects")
    return bool((points[rows, 2] <= hazards["ceiling"].to_numpy()[found]).any())


def main(routes_each: int) -> None:
    for number, (name, (chart, vehicle)) in enumerate(PLACES.items()):
        router, tally, least = rp.Router(chart(), vehicle), Counter(), {}
        is_ship = bool(getattr(vehicle, "length", None))
        runs = BOAT_RUNS[2:] if vehicle.dimension == 3 else SHIP_RUNS if is_ship else BOAT_RUNS
        for route in random_routes(router, routes_each, np.random.default_rng(number)):
            for suffix, options in runs:
                with tempfile.TemporaryDirectory() as folder:
                    route.save(path := Path(folder) / f"route{suffix}")
                    run = rp.simulate(rp.read_route(path), router, **options)
                who = " ".join(options.values())
                least[who] = min(least.get(who, np.inf), round(run.min_clearance, 1))
                tally[f"{who}: touched"] += not run.ok or touches(router, run)
                tally[f"{who}: beyond limits"] += is_ship and any(
                    finding.kind == "cross-track" for finding in run.findings
                )
        print(
            f"{name}: {routes_each} routes; least clearance {least}; {dict(+tally) or 'no fault'}",
            flush=True,
        )


if __name__ == "__main__":
    logging.disable(logging.WARNING)  # Every file would say what to set in its receiver.
    with patch("routeplan.marine.waters.diagnose", lambda *_: "closed"):
        main(int(sys.argv[1]) if sys.argv[1:] else 84)
