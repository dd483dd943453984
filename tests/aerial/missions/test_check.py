"""The check of what a mission flies besides its legs, and of a drone's limits."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import routeplan as rp
from routeplan.route.mission import Mission
from tests.aerial.making import at, collection, feature, flight, layer, write_terrain

DRONE = rp.Drone(altitude=(5, 120), clearance=3)
LEVEL = flight((-100, 0, 40), (0, 0, 40), (100, 0, 40))
BBOX = "7.995,46.996,8.005,47.004"


def deck(x, y=0):
    return feature(shapely.box(x - 5, y - 5, x + 5, y + 5), name="Deck", min_height=20, height=26)


def check(route, *features, drone=DRONE, **options):
    obstacles = collection(*features) if features else ()
    return rp.Router(rp.read_chart(obstacles=obstacles, bbox=BBOX, **options), drone).check(route)


def errors(report):
    return [(found.kind, found.leg) for found in report.findings if found.severity == "error"]


@pytest.mark.parametrize(
    ("x", "mission", "expected"),
    [
        (-100, Mission(takes_off=True), [("takeoff", 1)]),
        (-100, Mission(end="land"), []),
        (100, Mission(end="land"), [("landing", 2)]),
        (100, Mission(end="return"), [("landing", 2)]),
        (100, Mission(takes_off=True), []),
        (0, Mission(stopovers=(1,)), [("landing", 1), ("takeoff", 1)]),
        (0, Mission(takes_off=True, end="land"), []),
    ],
)
def test_every_climb_and_descent_is_checked(x, mission, expected):
    report = check(replace(LEVEL, mission=mission), deck(x))
    assert errors(report) == expected
    assert report.min_clearance == pytest.approx(0 if expected else 14)
    assert all("Deck" in found.message for found in report.findings)


def test_a_climb_keeps_the_clearance_and_stays_out_of_zones():
    route = replace(LEVEL, mission=Mission(takes_off=True))
    beside = check(route, deck(-100, 7))
    assert errors(beside) == [("takeoff", 1)] and beside.min_clearance == pytest.approx(2, abs=0.01)
    assert check(route, deck(-100, 9)).ok
    zone = feature(shapely.box(-120, -20, -80, 20), layer(0, 15))
    assert errors(check(route, zone)) == [("takeoff", 1)] and check(LEVEL, zone).ok


def test_the_take_off_is_at_home_and_the_way_from_there_is_checked():
    route = replace(LEVEL, mission=Mission(takes_off=True, home=replace(at(-100, 90, 0), alt=None)))
    assert check(route, deck(-100)).ok
    assert errors(check(route, deck(-100, 90))) == [("takeoff", 1)]
    (found,) = check(route, feature(shapely.box(-110, 40, -90, 50), height=60)).findings
    assert found.message.startswith("The way from home")


def test_a_roof_that_the_drone_stands_on_is_not_in_its_way(tmp_path):
    terrain = write_terrain(tmp_path / "flat.tif", lambda x, y: 400 + 0 * x)
    house = feature(shapely.box(-110, -10, -90, 10), height=20)
    route = replace(LEVEL, altitude_reference="takeoff", mission=Mission(takes_off=True))
    drone = replace(DRONE, altitude_reference="takeoff", confirm_takeoff=True)
    for elevation, expected in (420, []), (400, [("takeoff", 1)]):
        on = replace(drone, takeoff_elevation=elevation)
        assert errors(check(route, house, drone=on, terrain=terrain)) == expected


def test_a_wrong_take_off_elevation_is_refused(tmp_path):
    terrain = write_terrain(tmp_path / "flat.tif", lambda x, y: 400 + 0 * x)
    drone = replace(DRONE, altitude_reference="takeoff", takeoff_elevation=460)
    with pytest.raises(rp.InputError, match=r"460 m.*400 m"):
        check(replace(LEVEL, altitude_reference="takeoff"), drone=drone, terrain=terrain)


def test_the_range_counts_the_take_off_and_the_landing():
    whole = replace(LEVEL, mission=Mission(takes_off=True, end="land"))
    assert check(LEVEL, drone=replace(DRONE, range=201)).ok
    assert errors(check(LEVEL, drone=replace(DRONE, range=99))) == [("range", 1)]
    assert errors(check(whole, drone=replace(DRONE, range=279))) == [("range", 2)]
    assert check(whole, drone=replace(DRONE, range=281)).ok


def test_the_height_above_a_valley_is_limited_or_else_reported(tmp_path):
    terrain = write_terrain(tmp_path / "valley.tif", lambda x, y: 400 - 90 * (np.abs(x - 50) < 25))
    route = flight((-100, 0, 440), (0, 0, 440), (100, 0, 440), reference="sea")
    drone = rp.Drone(altitude=(300, 500), altitude_reference="sea", clearance=3)
    (told,) = check(route, drone=drone, terrain=terrain).findings
    assert (told.severity, told.kind, told.leg) == ("warning", "height", 2)
    assert "130 m above the ground" in told.message
    for most, expected in (129, [("height", 2)]), (131, []):
        limited = replace(drone, max_height=most)
        assert errors(check(route, drone=limited, terrain=terrain)) == expected
    assert errors(check(LEVEL, drone=replace(DRONE, max_height=39))) == [
        ("height", 1),
        ("height", 2),
    ]


def test_a_report_says_what_the_inputs_let_it_check(tmp_path):
    terrain = write_terrain(tmp_path / "flat.tif", lambda x, y: 400 + 0 * x)
    house = feature(shapely.box(0, 50, 10, 60), height=10)
    assert check(LEVEL).checked == ()
    assert check(LEVEL, house).checked == ("hazards",)
    assert check(LEVEL, house, terrain=terrain).checked == ("land", "hazards")
    assert check(LEVEL, deck(0)).checked == ("hazards", "overhead")
