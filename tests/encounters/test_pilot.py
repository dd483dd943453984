"""A boat on NMEA meets ships that come as AIS sentences."""

from contextlib import closing, contextmanager

import numpy as np
import pytest

import routeplan as rp
from tests.browser import chromium, visit
from tests.encounters.cases import at, open_sea, ship
from tests.encounters.scorer import GEOD, KNOT, held, score
from tests.links.making import Boat, Clock, Multiplexer, by_heading, running, until, voyage
from tests.links.test_pilot import ais

HEAD_ON = ship(0, 1, 180, 10)


@contextmanager
def piloting(**options):
    clock = Clock()
    with closing(Multiplexer()) as wire:
        router = open_sea(speed=None)
        pilot = rp.Pilot(router, at(0, 1), wire.link, clock=clock, **{"steer": True} | options)
        with running(pilot):
            wire.accept()
            yield pilot, wire, clock


def report(other, second, mmsi=219000001):
    lon, lat = held(other, [second])[0]
    return ais(type=1, mmsi=mmsi, lat=lat, lon=lon, speed=other["sog"], course=other["cog"])


def sailed(other, **options):
    """The score against her, and all that the pilot said."""
    boat, said = Boat(at(0, -1), 0, speed=10 * KNOT, current=0), []
    with piloting(**options) as (pilot, wire, clock):

        def each_second(boat):
            clock.now = boat.second
            said.append(pilot.status())
            if boat.second % 10 == 0:
                wire.send(report(other, boat.second))

        voyage(boat, wire, by_heading, each_second)
    track = np.array([at(0, -1).coordinates, *boat.track])
    return score(np.arange(len(track)), track, 0, other), said


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr("routeplan.links.feed.SILENT_SECONDS", 600)


def test_the_steering_passes_a_ship_port_to_port_and_arrives():
    met, said = sailed(HEAD_ON, cpa=400)
    assert met.cpa >= 400 and met.side == "port" and met.first_turn > 0
    encounters = [each for status in said for each in status["encounters"]]
    assert {(each["situation"], each["role"]) for each in encounters} == {("head-on", "give-way")}
    assert "to starboard" in encounters[0]["advice"]
    assert said[-1]["plans"] <= 4 and not any(status["close_quarters"] for status in said)


def test_ships_can_be_only_shown():
    met, said = sailed(HEAD_ON, keep_clear=False)
    assert met.cpa < 20 and said[-1]["plans"] == 1 and len(said[-1]["targets"]) == 1


def test_a_lost_distance_is_said_and_the_steering_goes_on():
    with piloting() as (pilot, wire, _):
        wire.send(report(ship(0, -0.7, 180, 10), 0), Boat(at(0, -1), 0).fix())
        assert wire.steering()[0].data[0] == "A"
        status = pilot.status()
        assert status["close_quarters"] and "CLOSE QUARTERS" in status["reason"]
        with chromium() as browser, pilot.page() as address, visit(browser, address) as seen:
            seen.page.get_by_text("Ship 219000001: head-on").wait_for()
            assert "CLOSE QUARTERS" in seen.page.inner_text(".state.error") and not seen.errors


def test_our_own_report_is_no_target():
    with piloting() as (pilot, wire, _):
        wire.send(report(ship(0, -1, 0, 7.8), 0), Boat(at(0, -1), 0).fix())
        wire.steering()
        assert (len(pilot.targets), pilot.status()["encounters"]) == (1, [])


def test_with_no_speed_it_says_that_ships_are_not_avoided():
    with piloting() as (pilot, wire, _):
        wire.send(report(HEAD_ON, 0), Boat(at(0, -1), 0, speed=0).fix())
        wire.steering()
        assert "not being avoided" in pilot.status()["reason"]


def test_a_change_of_our_speed_times_the_route_anew():
    boat = Boat(at(0, -1), 0, speed=10 * KNOT, current=0)
    with piloting() as (pilot, wire, clock):
        wire.send(report(ship(4, 4, 0, 5), 0))
        for clock.now in range(70):
            wire.send(boat.fix())
            boat.sail(by_heading(wire.steering()[0]))
            boat.speed = 6 * KNOT
        assert until(lambda: pilot.status()["plans"]) == 2
    assert GEOD.inv(*at(0, -1).coordinates, boat.lon, boat.lat)[2] > 200
