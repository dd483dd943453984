"""Voyages with replanning, judged by the tests' own hulls."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

import routeplan as rp
from routeplan.cli import main
from routeplan.marine.encounters.arcs import Rounded
from routeplan.marine.encounters.handling import IMPOSSIBLE, Helm
from routeplan.marine.encounters.rules import no_duties
from routeplan.marine.encounters.scoring import RUN
from routeplan.marine.encounters.timed import Scorer, TimedPath
from tests.browser import chromium, visit
from tests.encounters import test_channels, traffic
from tests.encounters.cases import at, meeting, open_sea, ship
from tests.encounters.scorer import MILE, score
from tests.encounters.test_targets import VOYAGE, table

NORTH = rp.Itinerary(waypoints=(at(0, -3), at(0, 3)), speed=12)


def through(*waypoints, length=80, **vessel):
    """Another ship, by seconds and miles east and north."""
    track = np.array([(time, *at(east, north).coordinates) for time, east, north in waypoints])
    return traffic.Traffic(open_sea(length=100, **vessel), NORTH, [traffic.Other(length, track)])


@pytest.mark.parametrize("course", [180, 270, 90])
def test_the_track_that_is_sailed_keeps_the_distance(course):
    other = meeting(course, 12)
    run = rp.simulate(NORTH, open_sea(length=100), targets=[other])
    seen = score(run.times, run.track, 0, other)
    assert run.ok and seen.cpa >= MILE / 2 and not seen.faults and 1 <= run.replans <= 3
    assert run.encounters[0].cpa == pytest.approx(seen.cpa, abs=5)


def test_if_she_gives_way_we_never_leave_the_plan():
    run = through((0, -3, 0), (200, -2.33, 0), (1800, -2.33, -5.3)).sail()
    assert run.ok and run.encounters[0].role == "stand-on"
    assert np.ptp(run.track[:, 0]) < 1e-5 and run.duration == pytest.approx(1800, abs=2)


def test_a_ship_that_turns_onto_a_collision_course_is_avoided():
    voyage = through((0, 2.3, 1), (300, 2, 0), (1800, -3, 0))
    run = voyage.sail()
    assert run.ok and traffic.least_gap(run, 100, voyage.ships) > 800
    assert (run.encounters[0].situation, run.encounters[0].role) == ("crossing", "give-way")


def test_a_collision_that_cannot_be_avoided_is_reported():
    run = rp.simulate(NORTH, open_sea(length=200), targets=[ship(0, -2.85, 180, 25, length=300)])
    assert not run.ok and {"collision", "close-quarters"} <= {each.kind for each in run.findings}


def test_our_own_track_in_the_log_is_no_target():
    run = through((0, 0, -3), (1800, 0, 3)).sail()
    assert run.ok and not run.encounters and "of our own ship" in " ".join(run.report.warnings)


def test_a_trip_out_and_home_is_not_cut_short():
    route = rp.Itinerary(waypoints=(at(0, -3), at(0, 2), at(2, -3)), speed=12)
    run = rp.simulate(route, open_sea(), targets=[meeting(180, 12)])
    assert run.ok and run.track[:, 1].max() > at(0, 1.8).lat


@pytest.mark.parametrize("seed", range(3))
def test_random_traffic_at_sea(seed):
    voyage = traffic.in_open_water(seed)
    assert traffic.least_gap(voyage.sail(), voyage.router.vehicle.length, voyage.ships) > 100


@pytest.mark.parametrize("seed", range(2))
def test_random_traffic_in_a_bending_channel(seed):
    voyage = traffic.in_a_channel(rp.Router(*test_channels.channel(500, length=30)), seed)
    run = voyage.sail()
    assert traffic.least_gap(run, 30, voyage.ships) > 0 and not traffic.is_aground(
        run, voyage.router
    )


def test_we_do_not_weave_across_a_ship_that_overtakes_round_two_bends(data):
    ship = rp.Vessel(length=80, draught=5, speed=9)
    voyage = traffic.in_a_channel(rp.Router(rp.read_chart(data / "enc/US5CA72M"), ship), 141)
    assert traffic.least_gap(voyage.sail(), 80, voyage.ships) > 30


def test_what_is_left_from_within_a_turn_is_the_same_arc():
    whole = Rounded.of(TimedPath(np.array([0, 1000, 1000 + 1000j]), np.full(3, 5.0)), 300)
    assert whole.line.run[-1] == pytest.approx(1400 + 150 * np.pi, abs=0.5)
    for wanted in (100, 750, 1000, 1500):
        run, rest = whole.after(wanted)
        line = Rounded.of(rest, 300).line
        assert np.abs(line.at(line.run) - whole.line.at(run + line.run)).max() < 0.5


@pytest.mark.parametrize(
    ("points", "speeds"),
    [
        ([0, 1000, 1000 + 50j, 1000 + 1000j], [5, 5, 2.5, 5]),
        ([0, 100, 500 - 200j, 900, 1000, 1000 + 1000j], [5] * 6),
    ],
)
def test_no_new_waypoint_may_lie_in_one_of_the_plans_arcs(points, speeds):
    plan, none = np.array([0, 1000, 1000 + 1000j]), np.zeros(0, RUN)
    helm = Helm(5.0, 1 + 0j, 200.0, 0.2, 1.0, 10.0, 1.0, 0.0, 0.0)
    scorer = Scorer(plan=plan, helm=helm, runs=none, duties=no_duties(np.zeros(0)))
    assert scorer.review(TimedPath(plan, np.full(3, 5.0)))[0] == pytest.approx(400)
    assert scorer.review(TimedPath(np.array(points), np.array(speeds, float)))[0] > IMPOSSIBLE


def test_another_receiver_is_refused():
    with pytest.raises(rp.InputError, match="track control"):
        rp.simulate(NORTH, open_sea(), targets=[], receiver="opencpn")


def test_the_command_and_its_replay(tmp_path):
    rp.write_route(NORTH, route := tmp_path / "route.gpx")
    ships = table(tmp_path / "t.csv", [meeting(180, 12) | {"mmsi": 219000001}])
    page = tmp_path / "replay.html"
    arguments = ["simulate", str(route), *VOYAGE, "--targets", ships, "--json", "-o", str(page)]
    result = CliRunner().invoke(main, arguments)
    answer = json.loads(result.stdout)
    assert (result.exit_code, answer["ok"], answer["replans"] > 0) == (0, True, True)
    with chromium() as browser, visit(browser, page) as seen:
        moment = answer["encounters"][0]["tcpa_s"]
        seen.page.eval_on_selector(
            ".replay input",
            "(e, t) => { e.value = t; e.dispatchEvent(new Event('input')) }",
            moment,
        )
        words = seen.page.inner_text(".replay")
        assert "ship 219000001" in words and not seen.errors
        metres = float(words.split("219000001")[1].split()[0].replace(",", ""))
        assert metres == pytest.approx(answer["encounters"][0]["cpa_m"], rel=0.01)
