"""Passage plans by the fairways and the marks, and the check's warnings on any route."""

import json
import re

import numpy as np
import pytest
import shapely

import routeplan as rp
from tests.charts.judge import Judge
from tests.charts.making import box, line, placed, point, route
from tests.charts.voyages import cells_of, sail
from tests.marine.entrances import Entrance, separations_along
from tests.marine.harbours import (
    BEND,
    WATER,
    at,
    buoyed_bend,
    chart_of,
    gate,
    lateral,
    northing,
    said,
    ship,
    track,
)

WEST, EAST = at(3, 10), at(57, 10)
FAIRWAY = ("FAIRWY", placed(BEND.buffer(1.5, join_style="mitre", cap_style="flat")), {})
CHANNELS = {
    "named marks": buoyed_bend(),
    "nameless marks": buoyed_bend(named=False),
    "fairway": [FAIRWAY],
    "dredged": [("DRGARE", FAIRWAY[1], {"DRVAL1": 20})],
    "track": [("RECTRC", placed(BEND), {})],
}


def warned(router, *points):
    return [each for each in router.check(route(*points)).findings if each.severity == "warning"]


@pytest.mark.parametrize("channel", CHANNELS)
def test_a_ship_follows_a_channel_across_open_water_on_its_starboard_side(tmp_path, channel):
    router = rp.Router(chart_of(tmp_path, *CHANNELS[channel]), ship())
    inward, outward = router.plan(WEST, EAST), router.plan(EAST, WEST)
    for each in (inward, outward):
        assert BEND.buffer(1.5).covers(track(each))
        assert len(each.legs) <= 7
        assert not each.report.findings
    assert np.median(separations_along(track(inward), track(outward))) > 0.2


@pytest.mark.parametrize("planner", ["rrf-star", "informed-rrt-star"])
def test_other_planners_heed_the_marks_too(tmp_path, planner):
    router = rp.Router(chart_of(tmp_path, *buoyed_bend()), ship())
    assert 16.5 < northing(router.plan(WEST, EAST, planner=planner, nodes=3000), 30) < 19.5


def test_the_planner_shortest_and_a_vessel_with_no_length_do_not(tmp_path):
    chart = chart_of(tmp_path, *buoyed_bend())
    assert len(rp.Router(chart, rp.Vessel(draught=5)).plan(WEST, EAST).legs) == 1
    assert len(rp.Router(chart, ship()).plan(WEST, EAST, planner="shortest").legs) == 1


@pytest.mark.parametrize(("category", "sign"), [(1, 1), (3, -1)])
def test_a_cardinal_mark_is_passed_on_its_named_side(tmp_path, category, sign):
    mark = ("BOYCAR", point(30, 10 + 2 * sign), {"CATCAM": category})
    router = rp.Router(chart_of(tmp_path, mark), ship())
    for ends in ((WEST, EAST), (EAST, WEST)):
        assert sign * (northing(router.plan(*ends), 30) - 10) > 2
    (finding,) = warned(router, (3, 10), (57, 10))
    assert finding.kind == "wrong-side"
    assert f"should leave it to {'starboard' if sign > 0 else 'port'}" in finding.message


@pytest.mark.parametrize(("category", "colour"), [(1, 3), (1, 4), (2, 3)])
def test_a_lone_mark_is_passed_away_from_its_shoal_whatever_its_colour(tmp_path, category, colour):
    shoal = box(25, 0, 35, 11.5)
    water = [("M_COVR", WATER, {"CATCOV": 1}), ("DEPARE", WATER - shoal, {"DRVAL1": 20})]
    water.append(("DEPARE", shoal, {"DRVAL1": 9}))
    chart = chart_of(tmp_path, lateral(30, 12, category, COLOUR=colour), water=water)
    assert northing(rp.Router(chart, ship()).plan(WEST, EAST), 30) > 12


@pytest.mark.parametrize(
    "signs", [gate(30.5, 15), [("LIGHTS", point(30, 15), {"COLOUR": 4})]], ids=["buoys", "light"]
)
def test_a_bridge_is_taken_by_its_marked_span(tmp_path, signs):
    chart = chart_of(tmp_path, ("BRIDGE", box(29.9, 0, 30.1, 30), {"VERCLR": 40}), *signs)
    planned = rp.Router(chart, ship(air_draught=30)).plan(WEST, EAST)
    assert northing(planned, 30) == pytest.approx(15, abs=1.4)


def test_a_small_craft_keeps_to_the_edge_of_a_deep_channel_and_crosses_it_squarely(tmp_path):
    chart = chart_of(tmp_path, ("FAIRWY", box(0, 12, 60, 18), {}))
    router = rp.Router(chart, ship(10, draught=1.5))
    assert northing(router.plan(at(3, 15), at(57, 15)), 30) < 13
    crossing = track(router.plan(at(20, 3), at(45, 27))) & shapely.box(0, 13, 60, 17)
    east, north = np.ptp(shapely.get_coordinates(crossing), axis=0)
    assert np.degrees(np.arctan2(east, north)) < 25
    assert not warned(router, (3, 10), (57, 10))


def test_a_ship_prefers_spare_depth(tmp_path):
    bank = box(15, 0, 45, 13)
    water = [("M_COVR", WATER, {"CATCOV": 1}), ("DEPARE", WATER - bank, {"DRVAL1": 20})]
    chart = chart_of(tmp_path, water=[*water, ("DEPARE", bank, {"DRVAL1": 5.6})])
    assert northing(rp.Router(chart, ship()).plan(WEST, EAST), 30) > 13


def test_waypoints_are_named_and_the_marks_remarked_on(tmp_path):
    planned = rp.Router(chart_of(tmp_path, *buoyed_bend()), ship()).plan(WEST, EAST)
    names = planned.waypoint_names
    assert len(set(names)) == len(names) == len(planned.remarks) == len(planned.waypoints)
    assert names[planned.coordinates[:, 1].argmax()].startswith("Test Channel Buoy 6")
    assert "Test Channel Buoy 6" in names
    remarks = " ".join(planned.remarks)
    assert remarks.startswith("To port: Test Channel 1")
    assert all(remark.count("Test Channel") <= 1 for remark in planned.remarks)
    for side, first in (("port", 1), ("starboard", 2)):
        listed = " ".join(re.findall(rf"To {side}: (.*?)\.", remarks))
        assert [*map(int, re.findall(r"\d+", listed))] == [*range(first, 11, 2)]
    assert not said(planned, "contradict")


@pytest.mark.parametrize("swapped", [(2, 1), (1, 1)], ids=["a gate reversed", "two of one hand"])
def test_marks_that_contradict_each_other_give_a_warning_and_a_safe_route(tmp_path, swapped):
    marks = [mark for x in (8, 18, 42, 52) for mark in gate(x, 10)]
    marks += [lateral(30, 11.5, swapped[0]), lateral(30, 8.5, swapped[1], "Odd")]
    planned = rp.Router(chart_of(tmp_path, *marks), ship()).plan(WEST, EAST)
    assert planned.report.ok
    assert "Odd" in said(planned, "contradict each other")[0]


def test_a_mark_that_contradicts_the_depths_gives_a_warning_and_a_safe_route(tmp_path):
    shoal = box(20, 11, 40, 30)
    water = [("M_COVR", WATER, {"CATCOV": 1}), ("DEPARE", WATER - shoal, {"DRVAL1": 20})]
    water.append(("DEPARE", shoal, {"DRVAL1": 1}))
    mark = ("BOYCAR", point(30, 10.9), {"CATCAM": 1, "OBJNAM": "Odd"})
    planned = rp.Router(chart_of(tmp_path, mark, water=water), ship()).plan(WEST, EAST)
    assert northing(planned, 30) < 10.9
    assert said(planned, "The depths contradict Odd")


def test_the_check_warns_of_a_short_cut_only_for_a_vessel_with_a_length(tmp_path):
    chart = chart_of(tmp_path, FAIRWAY, *buoyed_bend())
    cut = (3, 10), (15, 10), (30, 14), (45, 10), (57, 10)
    router = rp.Router(chart, ship())
    found = {each.kind: each.message for each in warned(router, *cut)}
    assert set(found) == {"wrong-side", "off-fairway"}
    assert "Buoy 6" in found["wrong-side"]
    assert "should leave it to starboard" in found["wrong-side"]
    assert not warned(router, *BEND.coords)
    assert not warned(router, (22, 2), (22, 28))
    assert not warned(rp.Router(chart, rp.Vessel(draught=5)), *cut)


def test_the_check_warns_of_a_ship_that_runs_beside_a_fairway(tmp_path):
    router = rp.Router(chart_of(tmp_path, ("RECTRC", line((0, 15), (60, 15)), {})), ship())
    assert [each.kind for each in warned(router, (3, 12), (57, 12))] == ["off-fairway"]


@pytest.mark.parametrize("length", [80, 150])
@pytest.mark.parametrize("number", range(3))
def test_a_real_entrance(data, number, length):
    facts = json.loads((data.parent / "entrances.json").read_text())[number]
    entrance, chart = Entrance(facts), rp.read_chart(data / facts["chart"])
    given = {"draught": facts["draught_m"], "clearance": facts["clearance_m"]}
    router, ends = rp.Router(chart, rp.Vessel(length=length, **given)), (facts["from"], facts["to"])
    shortest = rp.Router(chart, rp.Vessel(**given)).plan(*ends, planner="shortest")
    inward, outward = router.plan(*ends), router.plan(*ends[::-1])
    for each in (inward, outward):
        assert entrance.gates_missed(each) == 0
        assert entrance.wrong_sides(each, inward=each is inward) == []
        assert len(each.legs) <= 14
        assert each.length <= 1.1 * shortest.length
        assert not said(each, "contradict") + said(each, "wrong side") + said(each, "off the fair")
    assert entrance.separations(inward, outward).min() > 0
    # The check finds the marks that the shortest route passes on the wrong side, and no others.
    found = [each.message for each in router.check(shortest).findings if each.kind == "wrong-side"]
    named = [mark["name"] for mark in facts["marks"] if f"{mark['name']} on" in " ".join(found)]
    assert named
    assert set(named) <= set(entrance.wrong_sides(shortest, inward=True))


def test_random_passages_on_a_real_cell_satisfy_the_judge(data):
    cells = cells_of(data, "tacoma")
    router = rp.Router(rp.read_chart(*cells), rp.Vessel(length=60, draught=4, clearance=15))
    assert sail(router, Judge(cells), np.random.default_rng(0), 5)[1] == []
