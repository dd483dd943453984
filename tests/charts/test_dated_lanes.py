"""A scheme that is reversed on a date, as a Router meets it."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest
import shapely

import routeplan as rp
from tests.charts.making import box, line, route, sea
from tests.charts.s57 import write_cell

NORTH, SOUTH = box(8, 11, 32, 20), box(8, 0, 32, 9)
BEFORE, AFTER = (datetime(2040, *day, 12, tzinfo=UTC) for day in ((6, 30), (7, 1)))


@pytest.fixture
def router(tmp_path):
    old, new = {"DATEND": "20400630"}, {"DATSTA": "20400701"}
    lanes = [(NORTH, 90, old), (SOUTH, 270, old), (NORTH, 270, new), (SOUTH, 90, new)]
    scheme = [("TSSLPT", area, {"ORIENT": bearing, **dates}) for area, bearing, dates in lanes]
    cell = write_cell(tmp_path / "A.000", [*sea(), ("TSEZNE", box(8, 9, 32, 11), {}), *scheme])
    return rp.Router(rp.read_chart(cell), rp.Vessel(draught=5, clearance=10, speed=10))


def test_one_router_plans_and_checks_by_the_day_of_departure(router):
    ends = route((2, 10), (38, 10)).waypoints
    for day, lane, other_day in [(BEFORE, NORTH, AFTER), (AFTER, SOUTH, BEFORE)] * 2:
        planned = router.plan(*ends, departure=day)
        assert lane.contains(shapely.LineString(planned.coordinates) & line((20, 0), (20, 20)))
        same = rp.Itinerary(waypoints=planned.waypoints, departure=day, speed=10)
        assert router.check(same).ok
        report = router.check(replace(same, departure=other_day))
        assert {each.kind for each in report.findings if each.severity == "error"} == {"wrong-way"}
