"""Rule 10, in a scheme of our own."""

import shapely

import routeplan as rp
from tests.charts.making import box, point, sea
from tests.charts.s57 import write_cell


def test_we_overtake_within_our_lane_and_not_in_the_opposite_one(tmp_path):
    lanes = [
        ("TSSLPT", box(0, 6, 40, 10), {"ORIENT": 90}),
        ("TSSLPT", box(0, 10, 40, 14), {"ORIENT": 270}),
    ]
    chart = rp.read_chart(write_cell(tmp_path / "A.000", [*sea(), *lanes]))
    router = rp.Router(chart, rp.Vessel(draught=5, clearance=10, speed=12))
    ahead = point(8, 9.5)
    other = {"lon": ahead.x, "lat": ahead.y, "sog": 4, "cog": 90}
    route = router.plan(point(2, 9.5), point(38, 9.5), targets=[other], cpa=150)
    (encounter,) = route.encounters
    assert route.report.ok and {10, 13} <= set(encounter.rules) and not route.leg_speeds
    assert box(0, 6, 40, 10).covers(shapely.geometry.shape(route))
