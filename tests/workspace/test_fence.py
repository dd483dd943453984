"""Fences that are made round routes, and routes checked against their own."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import routeplan as rp
from routeplan.core.frame import Frame
from routeplan.route.mission import FenceZone, Mission
from routeplan.workspace.fence import corridor
from tests.shapes import Sea

SEA = Sea()
OPEN = shapely.box(-9000, -9000, 9000, 9000)


def points_of(fence):
    return sum(len(ring.coords) - 1 for ring in shapely.get_rings(fence))


def in_metres(positions):
    table = SEA.table().set_geometry(shapely.points([p.coordinates for p in positions]), crs=4326)
    return shapely.get_coordinates(table.to_crs(SEA.crs).geometry)


@pytest.mark.parametrize("seed", range(3))
def test_a_corridor_among_rocks_holds_the_route_and_no_rock(seed):
    rng = np.random.default_rng(seed)
    line = shapely.LineString(np.column_stack([np.arange(9) * 300, rng.normal(0, 150, 9)]))
    rocks = shapely.buffer(shapely.points(rng.uniform((0, -400), (2400, 400), (600, 2))), 6)
    rocks = rocks[shapely.distance(rocks, line) > 10]
    fence = corridor(Frame(), line, rocks, OPEN, 50, 64)
    assert fence.is_valid and points_of(fence) <= 64
    assert fence.contains(line.buffer(1)) and not shapely.intersects(fence, rocks).any()
    assert corridor(Frame(), line, rocks, OPEN, 50, 6) is None


@pytest.mark.parametrize(("autopilot", "most"), [("px4", 64), ("ardupilot", 84)])
def test_a_boat_round_an_island_is_fenced_from_it_and_from_a_passing_obstacle(autopilot, most):
    island, barge = shapely.Point(0, 0).buffer(400, quad_segs=64), shapely.box(-900, 20, -850, 40)
    router = rp.Router(SEA.chart(island), rp.Vessel(clearance=20))
    via = [SEA.at(0, 600), SEA.at(1000, 0), SEA.at(0, -600)]
    route = router.plan(
        SEA.at(-1000, 0),
        via[-1],
        via=via[:-1],
        obstacles=SEA.table(barge),
        autopilot=autopilot,
        end="return",
    )
    outer, *holes = route.mission.fence
    assert outer.inclusion and [hole.inclusion for hole in holes] == [False] * len(holes)
    fence = shapely.Polygon(in_metres(outer.vertices), [in_metres(h.vertices) for h in holes])
    assert holes and points_of(fence) <= most and not fence.intersects(island | barge)
    assert fence.contains(shapely.LineString(in_metres(route.waypoints)).buffer(2))
    assert route.waypoints[-1] == route.waypoints[0] and router.check(route).ok


def test_a_long_fence_holds_as_an_autopilot_draws_it_in_degrees():
    north = Sea(lon=179.9, lat=70)
    skerries = shapely.union_all([shapely.box(-9, y, 9, y + 5) for y in (-60, 45)])
    router = rp.Router(north.chart(skerries, size=16_000), rp.Vessel(clearance=10))
    route = router.plan(north.at(-15_000, 0), north.at(15_000, 0), autopilot="px4")
    fence = shapely.Polygon([(p.lon % 360, p.lat) for p in route.mission.fence[0].vertices])
    for hole in route.mission.fence[1:]:
        fence -= shapely.Polygon([(p.lon % 360, p.lat) for p in hole.vertices])
    assert not fence.intersects(north.table(skerries).to_crs(4326).geometry[0])
    assert fence.contains(shapely.LineString([(p.lon % 360, p.lat) for p in route.waypoints]))
    assert router.check(route).ok


def square(inclusion, x, half):
    corners = [(-half, -half), (half, -half), (half, half), (-half, half)]
    return FenceZone(inclusion=inclusion, vertices=tuple(SEA.at(x + a, b) for a, b in corners))


def circle(inclusion, x, y, radius):
    return FenceZone(inclusion=inclusion, vertices=(SEA.at(x, y),), radius=radius)


@pytest.mark.parametrize(
    ("zone", "legs"),
    [
        (circle(False, 500, 100, 100.1), [2]),
        (circle(False, 500, 100, 99.9), []),
        (circle(True, -100, 0, 1099.9), [2]),
        (circle(True, -100, 0, 1100.1), []),
        (square(False, -500, 10), [1]),
        (square(True, 500, 600), [1]),
        (square(True, 0, 1001), []),
    ],
)
def test_a_route_is_checked_against_its_own_fence(zone, legs, tmp_path):
    route = rp.Itinerary(waypoints=(SEA.at(-1000, 0), SEA.at(0, 0), SEA.at(1000, 0)))
    rp.write_route(replace(route, mission=Mission(fence=(zone,))), tmp_path / "fenced.plan")
    router = rp.Router(SEA.chart(shapely.box(0, 3000, 10, 3010)))
    report = router.check(rp.read_route(tmp_path / "fenced.plan"))
    assert [(found.kind, found.leg) for found in report.findings] == [("fence", n) for n in legs]
    assert report.ok == (not legs)
