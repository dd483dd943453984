"""Arrival radii and long legs, judged by a receiver that changes legs exactly at each radius."""

import numpy as np
import pytest
import shapely

import routeplan as rp
from routeplan.formats.registry import format_warnings
from routeplan.motion.spaces.planar.plane import Plane
from routeplan.workspace.arrival import arrival_radii
from tests.shapes import Sea

SEA = Sea()
MOLE = shapely.box(-5, -3000, 5, 0)


def in_metres(route):
    table = SEA.table().set_geometry(shapely.points(route.coordinates), crs=4326)
    return shapely.get_coordinates(table.to_crs(SEA.crs).geometry)


def swept(points, radii):
    """The triangles in which a vehicle may be after it has changed legs."""
    place, triangles = points[0], []
    for corner, target, radius in zip(points[1:-1], points[2:], radii[1:-1], strict=True):
        place = corner + (place - corner) * radius / np.linalg.norm(place - corner)
        triangles.append(shapely.MultiPoint([place, corner, target]).convex_hull)
    return shapely.union_all(triangles)


@pytest.mark.parametrize("gap", [3, 8, 20])
def test_the_radius_is_nearly_the_largest_that_keeps_clear(gap):
    rock = shapely.box(-gap - 5, gap, -gap, gap + 5)
    space = Plane.of_area(shapely.box(-500, -500, 500, 500) - rock)
    points = np.array([(-300, 0), (0, 0), (0, 300)], float)
    radii = arrival_radii(space, points, rp.Vessel(clearance=90))
    assert not swept(points, radii).intersects(rock)
    assert swept(points, radii * 1.25).intersects(rock)


def test_a_radius_skips_no_leg_and_is_not_stepped_over():
    space = Plane.of_area(shapely.box(-500, -500, 500, 500))
    points = np.array([(0, 0), (300, 0), (300, 30), (0, 30)], float)
    assert arrival_radii(space, points, rp.Vessel(clearance=90))[1:3] == pytest.approx([10, 10])
    assert arrival_radii(space, points, rp.Vessel(speed=20))[0] == pytest.approx(5.14, abs=0.01)
    wheel_over = arrival_radii(space, points, rp.Vessel(), (0, 12, 14, 0))[1:3]
    assert wheel_over == pytest.approx([12, 14])


@pytest.mark.parametrize("clearance", [2, 5, 30])
def test_a_string_of_tiny_legs_becomes_a_few_that_may_be_cut(clearance):
    router = rp.Router(SEA.chart(MOLE), rp.Vessel(clearance=clearance))
    ends = SEA.at(-300, -1500), SEA.at(300, -1500)
    exact, route = router.plan(*ends, planner="shortest"), router.plan(*ends)
    assert len(route.waypoints) <= min(len(exact.waypoints), 5)
    assert min(leg.distance for leg in route.legs) > max(clearance / 2, 5)
    assert exact.length <= route.length < exact.length + clearance / 2 + 11.2
    assert route.cost == pytest.approx(route.length, rel=1e-4)
    assert swept(in_metres(route), route.arrival_radii).distance(MOLE) >= clearance


@pytest.mark.parametrize("seed", range(4))
def test_a_mission_keeps_its_clearance_when_every_corner_is_cut(seed):
    rng = np.random.default_rng(seed)
    clouds = rng.uniform(-900, 900, (25, 1, 2)) + rng.normal(0, 90, (25, 5, 2))
    land = shapely.union_all(shapely.convex_hull(shapely.multipoints(clouds)))
    router = rp.Router(SEA.chart(land), rp.Vessel(clearance=10))
    route = router.plan(SEA.at(-1400, -1400), SEA.at(1400, 1400), autopilot="ardupilot")
    assert len(route.waypoints) > 2 and max(route.arrival_radii[1:-1]) >= 2
    assert swept(in_metres(route), route.arrival_radii).distance(land) >= 10


def test_a_clearance_below_the_least_radius_is_warned_of():
    for clearance in 0, 2:
        router = rp.Router(SEA.chart(MOLE), rp.Vessel(clearance=clearance))
        route = router.plan(SEA.at(-300, -1500), SEA.at(300, -1500))
        assert bool(format_warnings(route, "gpx")) == (clearance == 0)


def test_no_waypoint_crowds_a_stop():
    router = rp.Router(SEA.chart(MOLE), rp.Vessel())
    start = SEA.at(-5.3, -0.1)
    route = router.plan(start, SEA.at(300, -100))
    assert route.waypoints[0] == start and min(leg.distance for leg in route.legs) >= 0.5
