from contextlib import closing

import pytest

import routeplan as rp
from tests.links.making import GOAL, ISLAND, SEA, Clock, Multiplexer, running


@pytest.fixture(scope="package")
def router():
    return rp.Router(SEA.chart(ISLAND, size=1500), rp.Vessel(clearance=20))


@pytest.fixture
def multiplexer():
    with closing(Multiplexer()) as opened:
        yield opened


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """A test's boat stands still and says nothing while the pilot plans, however long that is."""
    monkeypatch.setattr("routeplan.links.feed.SILENT_SECONDS", 600)


@pytest.fixture
def brisk(monkeypatch):
    """MAVLink's waits before a retry, as short as the mocks' own."""
    monkeypatch.setattr("routeplan.links.mavlink.transfer.ANSWER_SECONDS", 0.05)
    monkeypatch.setattr("routeplan.links.mavlink.transfer.ITEM_SECONDS", 0.01)
    monkeypatch.setattr("routeplan.links.mavlink.replacing.VERDICT_SECONDS", 0.01)
    monkeypatch.setattr("routeplan.links.mavlink.station._HEARTBEAT_SECONDS", 0.1)


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def pilot(router, multiplexer, clock):
    with running(
        rp.Pilot(router, GOAL, multiplexer.link, steer=True, clock=clock)
    ) as running_pilot:
        multiplexer.accept()
        yield running_pilot
