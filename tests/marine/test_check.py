from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pyproj
import pytest
import shapely

from routeplan.charts.obstacles import obstacle_features
from routeplan.charts.scene import Scene, features
from routeplan.core.errors import InputError
from routeplan.core.frame import Frame
from routeplan.core.positions import LocalPosition, Position
from routeplan.marine.check.checker import Checker
from routeplan.marine.vessel import Vessel
from routeplan.route.itinerary import Itinerary
from tests.charts.making import banks, box, errors, line, point, route, scene_of, sounding
from tests.charts.s57 import write_cell

GEOD = pyproj.Geod(ellps="WGS84")
OPEN_SEA = box(0, 0, 40, 20).bounds


def flat_scene(hazards, **vessel):
    limit = shapely.box(0, 0, 1000, 1000)
    window = limit.buffer(500, join_style="mitre")
    table = features(hazards, kind="obstacle")
    return Scene(
        frame=Frame(),
        vehicle=Vessel(**vessel),
        limit=limit,
        window=window,
        water=window,
        hazards=table,
    )


def flat_route(points, **options):
    return Itinerary(waypoints=tuple(LocalPosition(x=x, y=y) for x, y in points), **options)


def on_earth(*points):
    return Itinerary(waypoints=tuple(Position(lon=lon, lat=lat) for lon, lat in points))


def random_hazards(rng, count):
    centres = rng.uniform(0, 1000, (count, 2))
    blobs = shapely.buffer(shapely.points(centres[::3]), rng.uniform(5, 90), quad_segs=15)
    lines = shapely.linestrings(
        centres[1::3, None] + rng.normal(0, 5, (count // 3, 40, 2)).cumsum(1)
    )
    return [*blobs, *lines, *shapely.points(centres[2::3])]


def test_the_verdict_and_the_clearance_match_brute_force():
    rng, verdicts = np.random.default_rng(0), []
    for clearance in (0, 3, 25):
        hazards = random_hazards(rng, 30)
        checker = Checker(flat_scene(hazards, clearance=clearance))
        for _ in range(50):
            points = np.clip(rng.uniform(0, 1000, 2) + rng.normal(0, 30, (4, 2)).cumsum(0), 0, 1000)
            report = checker.check(flat_route(points))
            gaps = [
                shapely.distance(shapely.LineString(points[at : at + 2]), hazards).min()
                for at in range(3)
            ]
            bad = {at + 1 for at, gap in enumerate(gaps) if gap < clearance or gap == 0}
            assert {finding.leg for finding in report.findings} == bad
            assert report.min_clearance == pytest.approx(min(gaps), abs=1e-9)
            verdicts.append(report.ok)
    assert 0.2 < np.mean(verdicts) < 0.8


def test_touching_is_an_error_with_no_clearance_and_a_margin_adds():
    checker = Checker(
        flat_scene([shapely.box(100, 100, 200, 200), shapely.box(200, 200, 300, 300)])
    )
    assert not checker.check(flat_route([(150, 250), (250, 150)])).ok
    assert not checker.check(flat_route([(150, 150), (150, 150)])).ok
    passing = flat_route([(0, 95), (400, 95), (400, 95)])
    assert checker.check(passing, margin=5).ok and not checker.check(passing, margin=5.01).ok


def test_no_hazard_gives_no_clearance():
    report = Checker(scene_of(bbox=OPEN_SEA)).check(route((5, 5), (30, 10)))
    assert report.ok and report.min_clearance is None


def test_the_clearance_is_in_true_metres_on_a_large_area():
    rock = GEOD.fwd(10, 60, 90, 1000)[:2]
    scene = scene_of(
        obstacles=shapely.Point(rock), bbox=(3, 56, 17, 64), vessel=Vessel(clearance=999.5)
    )
    report = Checker(scene).check(on_earth((10, 59.9), (10, 60.1)))
    assert scene.frame.scale < 0.999
    assert report.ok and report.min_clearance == pytest.approx(1000, abs=0.01)


def test_both_the_rhumb_line_and_the_great_circle_must_be_safe():
    ends = (9, 60), (11, 60)
    rhumb, circle = (10, 60), GEOD.npts(*ends[0], *ends[1], 1)[0]
    assert GEOD.inv(*rhumb, *circle)[2] > 400
    for rock, ok in ((rhumb, False), (circle, False), ((10, 59.999), True)):
        scene = scene_of(
            obstacles=shapely.Point(rock), bbox=(8, 59, 12, 64), vessel=Vessel(clearance=1)
        )
        assert Checker(scene).check(on_earth(*ends)).ok == ok


def test_a_leg_across_the_antimeridian():
    scene = scene_of(obstacles=shapely.Point(180, -17), bbox=(179.8, -17.2, -179.8, -16.8))
    assert not Checker(scene).check(on_earth((179.9, -17), (-179.9, -17))).ok
    assert Checker(scene).check(on_earth((179.9, -17.01), (-179.9, -17.01))).ok


def test_a_route_that_leaves_the_area():
    checker = Checker(scene_of(bbox=OPEN_SEA))
    for far in ((-29.9, 0.01), (150, 0), (0, 90), (-25, 5)):
        itinerary = on_earth((-29.99, 0.01), (-29.98, 0.01), far)
        assert [(each.leg, each.kind) for each in checker.check(itinerary).findings] == [
            (2, "outside")
        ]
        assert len(checker.soundings(itinerary)) == 2
    with pytest.raises(InputError, match="own coordinates"):
        checker.check(flat_route([(0, 0), (1, 1)]))


def test_findings_say_what_and_where(tmp_path):
    scene = scene_of(write_cell(tmp_path / "A.000", banks(20, 20, 3.6, 20)))
    (finding,) = Checker(scene).check(route((2, 10), (8, 10), (35, 10))).findings
    assert (finding.leg, finding.kind) == (2, "shallow")
    assert "3.6 m" in finding.message and "5 m is needed" in finding.message
    assert finding.position.coordinates == pytest.approx((-29.98, 0.01), abs=1e-6)
    (finding,) = Checker(scene).check(route((19.95, 5), (19.95, 15))).findings
    assert finding.kind == "shallow" and "within 5.57 m" in finding.message
    assert errors(scene, (22, 5), (28, 15)) == {"shallow"}


def test_passing_hazards_leave_the_first_checker_as_it_was():
    scene = scene_of(bbox=OPEN_SEA)
    checker, across = Checker(scene), route((5, 10), (35, 10))
    walled = checker.with_hazards(obstacle_features(line((20, 0), (20, 20)), scene)[0])
    assert not walled.check(across).ok and checker.check(across).ok
    assert walled.soundings(across)[0].xtd_port == 0


@pytest.mark.parametrize(
    ("rock", "radius", "found"),
    [
        ((470.7, 129.3), 0, None),
        ((470.7, 129.3), 100, "runs into|comes within"),
        ((470.7, 129.3), 50, None),
        ((900, 900), 400, None),
        ((900, 900), 401, "does not fit"),
    ],
)
def test_turn_arcs(rock, radius, found):
    points = [(100, 100), (500, 100), (500, 600)]
    scene = flat_scene([shapely.Point(rock)], clearance=5)
    by_route = Checker(scene).check(flat_route(points, turn_radii=(0, radius, 0)))
    turning = replace(scene, vehicle=Vessel(clearance=5, turn_radius=radius))
    assert by_route == Checker(turning).check(flat_route(points))
    assert [finding.kind for finding in by_route.findings] == (["turn"] if found else [])
    assert not found or any(text in by_route.findings[0].message for text in found.split("|"))


def test_turns_share_a_leg_and_cannot_double_back():
    checker = Checker(flat_scene([], turn_radius=100))
    assert checker.check(flat_route([(0, 0), (500, 0), (500, 200), (0, 200)])).ok
    assert not checker.check(flat_route([(0, 0), (500, 0), (500, 199), (0, 199)])).ok
    assert not checker.check(flat_route([(0, 0), (500, 0), (100, 0)])).ok
    assert not checker.check(flat_route([(0, 0), (50, 0), (50, 0), (50, 500)])).ok


@pytest.mark.parametrize(
    ("angle", "expected"),
    [
        (0, None),
        (-15, None),
        (45, "warning"),
        (90, None),
        (-105, None),
        (115, "error"),
        (180, "error"),
    ],
)
def test_courses_in_a_lane_go_by_true_north(angle, expected):
    scene = scene_of(bbox=(0, 68, 20, 72))
    lane = scene.frame.project(shapely.box(18.8, 69.9, 19.2, 70.1))
    lanes = features([lane], kind="lane", bearing=350.0, one_way=True)
    leg = on_earth((19, 70), GEOD.fwd(19, 70, 350 + angle, 2000)[:2])
    findings = Checker(replace(scene, lanes=lanes)).check(leg).findings
    assert [finding.severity for finding in findings] == ([expected] if expected else [])


def test_least_depths(tmp_path):
    spots = [("WRECKS", point(5, 10.05), {"VALSOU": 11}), ("SOUNDG", sounding(35, 15, 6), {})]
    scene = scene_of(write_cell(tmp_path / "A.000", [*banks(20, 9.1, 15, 30), *spots]))
    legs = Checker(scene).soundings(route((2, 10), (8, 10), (25, 10), (35, 10), (35, 18)))
    assert [leg.least_depth for leg in legs] == [11, 9.1, 15, 6]


def test_cross_track_limits_to_each_side():
    scene = scene_of(
        obstacles=[point(20, 11), line((5, 8), (25, 8))], bbox=box(-50, -50, 90, 70).bounds
    )
    east, west = (
        Checker(scene).soundings(route(*ends))[0]
        for ends in ([(2, 10), (38, 10)], [(38, 10), (2, 10)])
    )
    assert (east.xtd_port, east.xtd_starboard) == pytest.approx((100.57, 211.15), abs=0.05)
    assert (west.xtd_starboard, west.xtd_port) == pytest.approx((100.57, 211.15), abs=0.05)


def test_random_corridors_keep_the_clearance_round_turns_too():
    rng, widths = np.random.default_rng(2), []
    hazards = random_hazards(rng, 90)
    checker = Checker(flat_scene(hazards, clearance=2))
    for _ in range(150):
        points = rng.uniform(100, 900, 2) + rng.normal(0, 20, (3, 2)).cumsum(0)
        if not checker.check(flat_route(points)).ok:
            continue
        first, second = checker.soundings(flat_route(points))
        headings = np.diff(points @ [1, 1j])
        bend = np.angle(headings[1] / headings[0])
        outer = min(leg.xtd_starboard if bend > 0 else leg.xtd_port for leg in (first, second))
        rays = -1j * np.sign(bend) * np.exp(1j * (np.angle(headings[0]) + np.linspace(0, bend, 20)))
        rim = points[1] + outer * np.column_stack([rays.real, rays.imag])
        corridor = [shapely.MultiPoint([points[1], *rim]).convex_hull]
        for at, leg in enumerate((first, second)):
            for width in (leg.xtd_port, -leg.xtd_starboard):
                corridor.append(
                    shapely.LineString(points[at : at + 2]).buffer(width, single_sided=True)
                )
                widths.append(abs(width))
        assert shapely.GeometryCollection(corridor).distance(hazards).min() >= 2 - 1e-6
    assert len(widths) > 100 and np.median(widths) > 5


def test_one_checker_serves_many_threads(tmp_path):
    scene = scene_of(write_cell(tmp_path / "A.000", banks(20, 9, 3, 30)))
    routes = [route((2, 10), (x, 12)) for x in range(3, 39)]

    def judge(checker, itinerary):
        return checker.check(itinerary), checker.soundings(itinerary)

    shared, alone = Checker(scene), Checker(scene)
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(judge, [shared] * len(routes), routes))
    assert together == [judge(alone, itinerary) for itinerary in routes]
