import io
import json
import math
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely
from click.testing import CliRunner
from PIL import Image
from scipy.ndimage import uniform_filter

import routeplan as rp
from routeplan.cli import main
from routeplan.route.legs import LegLimits
from tests.browser import chromium, visit
from tests.maps.screen import matches
from tests.shapes import Sea

SEA = Sea()
ROCK = shapely.box(-100, -100, 100, 100)
KNOT = 1852 / 3600
# Ten metres off the rock's south and east sides.
ROUND_THE_ROCK = [(-600, -110), (110, -110), (110, 600)]


def route_through(points, **options):
    table = SEA.table(shapely.LineString([point[:2] for point in points])).to_crs(4326)
    waypoints = tuple(
        rp.Position(lat=lat, lon=lon, alt=point[2] if point[2:] else None)
        for (lon, lat), point in zip(table.geometry[0].coords, points, strict=True)
    )
    return rp.Itinerary(waypoints=waypoints, **options)


def in_metres(run):
    return gpd.GeoSeries([shapely.LineString(run.track[:, :2])], crs=4326).to_crs(SEA.crs)[0]


def boat(**vessel):
    return rp.Router(SEA.chart(ROCK), rp.Vessel(**{"clearance": 9, "speed": 4} | vessel))


def drone():
    chart = rp.read_chart(obstacles=SEA.table(ROCK).to_crs(4326), bbox=(9.97, 55.98, 10.03, 56.02))
    return rp.Router(chart, rp.Drone(altitude=(10, 60), clearance=5, speed=10 / KNOT))


def test_a_straight_leg_takes_its_time_and_is_held_exactly():
    run = rp.simulate(route_through([(-600, -300), (600, -300)]), boat())
    assert run.ok and not run.findings and run.max_cross_track < 1e-3
    assert run.duration == pytest.approx(1200 / (4 * KNOT), rel=2e-3)
    assert run.min_clearance == pytest.approx(200, rel=2e-3)


def test_opencpn_cuts_a_corner_unless_the_route_states_a_radius():
    route = route_through(ROUND_THE_ROCK)
    assert boat().check(route).ok
    early = rp.simulate(route, boat(), steering="line-of-sight")
    assert not early.ok and in_metres(early).intersects(ROCK)
    assert [(each.kind, each.leg) for each in early.findings] == [("land", 2)]
    stated = rp.simulate(replace(route, arrival_radii=(5, 5, 5)), boat(), steering="line-of-sight")
    assert stated.ok
    assert stated.min_clearance == pytest.approx(in_metres(stated).distance(ROCK), abs=0.1)


def test_the_turn_rate_bounds_the_turning_circle():
    route = route_through([(-900, -400), (400, -400), (400, 900)])
    run = rp.simulate(route, boat(), receiver="ardupilot", turn_rate=1, lag=0.2)
    # It turns only at the waypoint, and so overshoots a square corner by its radius.
    assert run.max_cross_track == pytest.approx(4 * KNOT / math.radians(1), rel=0.03)
    legs = shapely.LineString([(-900, -400), (400, -400), (400, 900)])
    assert run.max_cross_track == pytest.approx(in_metres(run).hausdorff_distance(legs), rel=0.01)


def test_track_control_holds_a_ship_to_its_arc_and_a_narrow_limit_is_reported():
    corner = [(-2500, -1500), (1500, -1500), (1500, 2500)]
    limits = (LegLimits(xtd_port=40, xtd_starboard=40),) * 2
    route = route_through(corner, turn_radii=(0, 450, 0), soundings=limits)
    ship = boat(length=150, speed=10)
    run = rp.simulate(route, ship)
    assert run.model["receiver"] == "ecdis" and run.max_cross_track < 30 and not run.findings
    late = rp.simulate(route, ship, receiver="ardupilot")
    assert late.ok and {each.kind for each in late.findings} == {"cross-track"}
    assert "starboard" in late.findings[-1].message


def test_lost_clearance_is_a_warning_and_a_hull_has_a_width():
    route = route_through([(-600, -104), (600, -104)])
    run = rp.simulate(route, boat())
    assert run.ok and [(each.severity, each.kind) for each in run.findings] == [
        ("warning", "clearance")
    ]
    assert "fails the safety check" in run.report.warnings[-1]
    assert not rp.simulate(route, boat(length=50, beam=10)).ok


def test_a_multicopter_keeps_its_acceleration_and_stops_at_the_goal():
    route = route_through(
        [(*point, z) for point, z in zip(ROUND_THE_ROCK, (20, 40, 20), strict=True)]
    )
    run = rp.simulate(route, drone(), acceleration=2)
    points = np.column_stack([in_metres(run).coords, run.track[:, 2]])
    velocities = np.diff(points, axis=0) / np.diff(run.times)[:, None]
    assert np.linalg.norm(np.diff(velocities, axis=0), axis=1).max() / 0.1 < 2.02
    assert np.linalg.norm(velocities, axis=1).max() == pytest.approx(10, rel=0.02)
    assert np.linalg.norm(velocities[-1]) < 0.7
    assert points[-1] == pytest.approx((110, 600, 20), abs=0.3)
    assert run.ok and run.max_cross_track < 2 and run.duration > route.length / 10


def test_a_route_that_doubles_back_or_repeats_a_waypoint_is_followed():
    route = route_through([(-600, -300), (0, -300), (0, -300), (-600, -300)])
    run = rp.simulate(route, boat(), receiver="ardupilot")
    assert (
        run.ok and shapely.Point(in_metres(run).coords[-1]).distance(shapely.Point(-600, -300)) < 1
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"receiver": "garmin"}, "opencpn"),
        ({"steering": "by feel"}, "line-of-sight"),
        ({"turn_rate": 0}, "turn rate"),
        ({"lag": math.nan}, "lag"),
        ({"acceleration": 2}, "for drones"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(rp.InputError, match=words):
        rp.simulate(route_through(ROUND_THE_ROCK), boat(), **options)


def test_a_route_to_nowhere_or_without_end_is_refused():
    with pytest.raises(rp.InputError, match="goes nowhere"):
        rp.simulate(route_through([(-600, -300)] * 2), boat())
    with pytest.raises(rp.InputError, match="hours"):
        rp.simulate(route_through(ROUND_THE_ROCK), boat(speed=0.001))


def test_the_command_reports_and_its_map_replays_the_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SEA.table(ROCK).to_file("land.gpkg")
    rp.write_route(route_through(ROUND_THE_ROCK), "turn.gpx")
    line = "simulate turn.gpx --chart land.gpkg --bbox 9.97,55.98,10.03,56.02 --clearance 9"
    failed = CliRunner().invoke(main, f"{line} --steering line-of-sight --json".split())
    facts = json.loads(failed.stdout)
    assert (failed.exit_code, facts["ok"], facts["min_clearance_m"]) == (1, False, 0)
    assert facts["findings"] and facts["max_cross_track_m"] > 50 and facts["duration_s"] > 400
    passed = CliRunner().invoke(main, f"{line} --receiver ardupilot -o run.html".split())
    assert passed.exit_code == 0 and "depth not checked" in passed.stdout
    with chromium() as browser, visit(browser, Path("run.html")) as seen:
        places = []
        for key in ("Home", "PageUp", "PageUp"):
            seen.page.get_by_label("Time").press(key)
            places.append(hull_on(seen.page))
        assert places[2][0] > places[1][0] + 20 and "5.0 kn" in seen.page.inner_text(".replay")
    assert seen.errors + seen.requests == []


def hull_on(page):
    """The middle of the widest patch in the track's colour."""
    page.wait_for_timeout(100)
    pixels = np.asarray(
        Image.open(io.BytesIO(page.locator("main").screenshot())).convert("RGB"), int
    )
    patch = uniform_filter(matches(pixels, "#e8590c").astype(float), 5)
    return np.unravel_index(patch.argmax(), patch.shape)[::-1]


@pytest.mark.parametrize(("gap", "ok"), [(7, False), (9, True)])
def test_the_whole_hull_counts_when_the_clearance_is_a_default(gap, ok):
    route = route_through([(-600, -100 - gap), (600, -100 - gap)])
    assert rp.Vessel(length=80).beam == 16
    assert rp.simulate(route, rp.Router(SEA.chart(ROCK), rp.Vessel(length=80, speed=8))).ok == ok
