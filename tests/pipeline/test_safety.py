"""Charts that have let other planners through a hazard."""

import numpy as np
import pyproj
import pytest
import shapely

import routeplan as rp
from routeplan.core.choices import PLANNERS
from routeplan.marine.waters import Waters
from routeplan.motion.spaces.planar.plane import Plane
from tests.shapes import Sea

SEA = Sea()


@pytest.mark.parametrize("planner", PLANNERS)
def test_no_route_through_a_one_metre_breakwater_on_a_50_km_chart(planner):
    breakwater = shapely.box(-0.5, -20_000, 0.5, 15_000)
    router = rp.Router(SEA.chart(breakwater, size=25_000))
    line = SEA.line(router.plan(SEA.at(-300, 0), SEA.at(300, 0), planner=planner, nodes=3000))
    assert not line.intersects(breakwater)
    assert 30_000 < line.length < 30_300


@pytest.mark.parametrize("planner", PLANNERS)
def test_no_route_between_polygons_that_touch_at_a_corner(planner):
    land = shapely.box(-2000, 0, 0, 2000), shapely.box(0, -2000, 2000, 0)
    route = rp.Router(SEA.chart(*land)).plan(
        SEA.at(-500, -500), SEA.at(500, 500), planner=planner, nodes=2000
    )
    assert not SEA.line(route).intersects(shapely.union_all(land))


@pytest.mark.parametrize("ends", [[(-3000, 0), (3000, 0)], [(0, -3000), (0, 3000)]])
def test_no_route_across_a_bow_tie_island(ends):
    bow_tie = shapely.Polygon([(-1000, -1000), (1000, 1000), (1000, -1000), (-1000, 1000)])
    route = rp.Router(SEA.chart(bow_tie)).plan(*(SEA.at(*end) for end in ends))
    assert not SEA.line(route).intersects(shapely.box(-999, -999, 999, 999))


def test_a_route_across_the_antimeridian():
    island = shapely.box(179.99, -16.81, 180, -16.79), shapely.box(-180, -16.81, -179.99, -16.79)
    chart = rp.read_chart(obstacles=list(island), bbox="179.7,-17,-179.7,-16.6")
    route = rp.Router(chart, rp.Vessel(clearance=50)).plan("-16.8,179.9", "-16.8,-179.9")
    assert 21_300 < route.length < 21_600
    line = shapely.linestrings(route.coordinates[:, 0] % 360, route.coordinates[:, 1])
    assert not line.intersects(shapely.box(179.99, -16.81, 180.01, -16.79))


@pytest.mark.parametrize("side", [1, -1])
def test_a_long_leg_is_safe_as_a_rhumb_line_and_as_a_great_circle(side):
    sea, geod = Sea(lat=70), pyproj.Geod(ellps="WGS84")
    shore = shapely.box(-40_000, side * 30_000, 40_000, side * 45_000).segmentize(500)
    router = rp.Router(sea.chart(shore, size=50_000), rp.Vessel(clearance=20))
    route = router.plan(sea.at(-44_000, side * 31_000), sea.at(44_000, side * 31_000))
    for a, b in zip(route.coordinates[:-1], route.coordinates[1:], strict=True):
        mercator = pyproj.Proj("+proj=merc +ellps=WGS84")
        rhumb = mercator(*np.linspace(mercator(*a), mercator(*b), 200).T, inverse=True)
        for lon, lat in (rhumb, np.transpose(geod.npts(*a, *b, 200)), np.linspace(a, b, 200).T):
            assert shapely.linestrings(*pyproj.Proj(sea.crs)(lon, lat)).distance(shore) >= 20


def test_a_route_that_fails_the_check_is_withheld(monkeypatch):
    monkeypatch.setattr(
        Waters, "_make_space", lambda workspace: Plane.of_area(workspace.scene.limit)
    )
    with pytest.raises(rp.NoRouteError, match="failed the safety check"):
        rp.Router(SEA.chart(shapely.box(-9, -9, 9, 9))).plan(SEA.at(-900, 0), SEA.at(900, 0))


@pytest.mark.parametrize("seed", range(6))
def test_random_archipelagos_keep_the_clearance(seed):
    rng = np.random.default_rng(seed)
    clouds = rng.uniform(-3500, 3500, (60, 1, 2)) + rng.normal(0, 200, (60, 4, 2))
    land, clearance = shapely.convex_hull(shapely.multipoints(clouds)), [0, 5, 60][seed % 3]
    router = rp.Router(SEA.chart(*land), rp.Vessel(clearance=clearance))
    for planner in PLANNERS:
        route = router.plan(SEA.at(-4500, -4500), SEA.at(4500, 4500), planner=planner, nodes=2000)
        gap = SEA.line(route).distance(shapely.union_all(land))
        assert gap > clearance
        assert route.min_clearance == pytest.approx(gap, abs=0.3 + 0.05 * clearance)
