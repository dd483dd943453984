"""Conduct in open water, as the independent scorer sees it."""

import numpy as np
import pytest

import routeplan as rp
from tests.encounters import cases
from tests.encounters.cases import Case, at, meeting, open_sea, ship
from tests.encounters.scorer import MILE, score

ENDS = (at(0, -3), at(0, 5))


def met(other, **vessel):
    case = Case("", open_sea(**vessel), ENDS, [other])
    route = case.plan()
    assert route.report.ok and "targets" in route.report.checked
    return route, route.encounters[0], case.scores(route)[0]


def test_the_scorer_finds_each_fault():
    def faults(east, other):
        route = rp.Itinerary(waypoints=(at(0, -3), at(east, -0.5), at(0, 5)), speed=12)
        return score(route.times, route.coordinates, 0, other).faults

    assert faults(-1, meeting(180, 12)) == [
        "turns to port when head-on",
        "passes starboard to starboard",
    ]
    assert faults(1, meeting(180, 12)) == ["turns to port when head-on"]
    assert faults(-2, meeting(270, 6)) == ["crosses ahead"]


@pytest.mark.parametrize("length", [None, 150])
@pytest.mark.parametrize("course", [172, 180, 188])
def test_head_on_is_one_clear_turn_to_starboard(course, length):
    route, encounter, seen = met(meeting(course, 12), length=length)
    assert (encounter.situation, encounter.role) == ("head-on", "give-way")
    assert seen.cpa >= MILE / 2 and seen.first_turn >= 29 and not seen.faults
    assert seen.acted <= 900 - 330 and len(route.waypoints) <= 4
    assert 14 in encounter.rules and "to starboard" in encounter.advice
    assert encounter.cpa == pytest.approx(seen.cpa, abs=2)
    assert encounter.tcpa == pytest.approx(seen.tcpa, abs=3)


@pytest.mark.parametrize("course", [215, 270, 315])
def test_we_pass_astern_of_a_ship_from_starboard(course):
    _, encounter, seen = met(meeting(course, 12))
    assert (encounter.situation, encounter.role) == ("crossing", "give-way")
    assert seen.cpa >= MILE / 2 and seen.bow is None and seen.first_turn >= 0


@pytest.mark.parametrize("course", [70, 90, 140])
def test_we_stand_on_and_then_act_but_not_to_port(course):
    route, encounter, seen = met(meeting(course, 12))
    assert (encounter.situation, encounter.role, 17 in encounter.rules) == (
        "crossing",
        "stand-on",
        True,
    )
    assert (
        route.times[1] > 450
        and route.legs[0].speed == 12
        and abs(seen.first_turn) == seen.first_turn
    )
    assert seen.cpa >= MILE / 2 and "Hold course and speed" in encounter.advice


@pytest.mark.parametrize(
    ("knots", "verdict"), [(5, ("overtaking", "give-way")), (20, ("overtaken", "stand-on"))]
)
def test_overtaking(knots, verdict):
    _, encounter, seen = met(meeting(0, knots))
    assert (encounter.situation, encounter.role) == verdict and seen.cpa >= MILE / 2


def test_an_earlier_verdict_stands_though_the_bearing_has_changed():
    from dataclasses import replace

    targets = rp.read_targets([meeting(40, 10) | {"mmsi": 219000001}])
    fresh = open_sea().plan(*ENDS, targets=targets).encounters[0]
    targets = replace(targets, verdicts={219000001: ("overtaking", "give-way")})
    kept = open_sea().plan(*ENDS, targets=targets).encounters[0]
    assert (fresh.role, kept.situation, kept.role) == ("stand-on", "overtaking", "give-way")


def test_a_ship_that_passes_clear_changes_nothing():
    route, encounter, _ = met(ship(2, 3, 180, 12))
    assert route.waypoints == ENDS and (encounter.situation, encounter.role) == ("none", None)


def test_on_a_long_leg_we_come_back_to_the_plan_and_keep_its_stops():
    route = open_sea().plan(at(0, -3), at(3, 20), via=[at(0, 20)], targets=[meeting(180, 12)])
    assert at(0, 20) in route.waypoints and "Rejoin the passage plan." in route.remarks
    assert route.waypoints[route.remarks.index("Rejoin the passage plan.")].lat < at(0, 12).lat


def test_a_lost_distance_gives_the_best_action_and_no_pass():
    route = open_sea().plan(*ENDS, targets=[ship(0.02, -2.7, 180, 12)], course=0)
    (finding,) = [each for each in route.report.findings if each.severity == "error"]
    assert finding.kind == "close-quarters" and route.to_dict()["status"] == "close-quarters"
    assert 350 < route.encounters[0].cpa < 560


@pytest.mark.parametrize("lat", [0, 70])
def test_across_the_antimeridian(lat):
    router = rp.Router(rp.read_chart(bbox=(179, lat - 0.3, -179, lat + 0.3)), rp.Vessel(speed=12))
    east = 0.05 / np.cos(np.radians(lat))
    other = {"lat": lat, "lon": -180 + east, "sog": 12, "cog": 270}
    route = router.plan((lat, 180 - east), (lat, -180 + east), targets=[other])
    seen = score(route.times, route.coordinates, 90, other)
    assert route.report.ok and seen.cpa >= MILE / 2 and not seen.faults


@pytest.mark.parametrize("group", [cases.imazu, cases.dnv])
def test_the_standard_cases(group, data):
    for case in group(data):
        route = case.plan()
        scores = case.scores(route)
        wanted = min(MILE / 2, min(each.start_range for each in scores) - 1)
        assert min(each.cpa for each in scores) >= wanted, case.name
        assert route.report.ok == (wanted == MILE / 2), case.name
        assert not any(each.faults for each in scores), case.name
