"""Passages on the world's coastline."""

import json
import pickle
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
import shapely

import routeplan as rp
from routeplan.charts.world import all_land
from routeplan.ocean.passages import all_passages
from routeplan.ocean.ports import all_ports
from tests.ocean import judge

MILE = 1852


@pytest.fixture(scope="module")
def ashore(world):
    land = all_land()

    def legs(route):
        """Only the polygons by the route are made, which is quicker than the judge's own way."""
        answer = route.to_dict()
        ends = zip(answer["waypoints"], answer["waypoints"][1:], strict=False)
        points = np.vstack(
            [judge.leg_points(a, b, kind, 20_000) for a, b in ends for kind in (True, False)]
        )
        cells = np.zeros((361, 181), bool)
        for shift in np.ndindex(3, 3):
            cells[tuple(((points + shift + (179, 89)) % (360, 181)).astype(int).T)] = True
        corners = (land.boxes[:, :2] + (180, 90)).astype(int)
        is_large = (land.boxes[:, 2:] - land.boxes[:, :2]).max(axis=1) > 0.3
        small = land.only(np.flatnonzero(cells[tuple(corners.T)] & ~is_large)).shapes()
        return judge.legs_on_land(answer, shapely.STRtree([*large, *small]), either_line=True)

    large = land.only(np.flatnonzero(np.ptp(land.boxes.reshape(-1, 2, 2), axis=1).max(1) > 0.3))
    large = large.shapes()
    return legs


def test_rotterdam_to_singapore(to_singapore, ashore):
    route, answer = to_singapore, to_singapore.to_dict()
    assert answer["passages"] == ["dover", "gibraltar", "suez", "bab-el-mandeb", "malacca"]
    assert route.name == "Rotterdam to Singapore" and route.waypoint_names[-1] == "Singapore"
    assert route.length / MILE == pytest.approx(8340, rel=0.015)  # Pub. 151
    assert not ashore(route) and len(route.waypoints) < 70
    assert "km from Rotterdam" in route.warnings[0]
    assert pickle.loads(pickle.dumps(route)).passages == route.passages


def test_a_canal_is_marked_as_not_checked_and_nothing_else_is(to_singapore):
    answer = to_singapore.to_dict()
    rows = [row for row, leg in enumerate(answer["legs"]) if leg.get("unchecked")]
    assert 160e3 < sum(answer["legs"][row]["distance_m"] for row in rows) < 200e3
    for row in rows:
        assert 29.8 < answer["waypoints"][row]["lat"] < 31.5
        assert "NOT CHECKED" in answer["waypoints"][row]["remarks"]
        assert answer["legs"][row]["xtd_port_m"] is None
    assert "canals and depth not checked" in answer["caveat"]


def test_capes_are_given_a_wide_berth(router):
    route = router.plan("45,-8", "36,-7.5")
    assert route.min_clearance > 3 * MILE and len(route.waypoints) < 8


def test_the_pacific_is_crossed_by_a_great_circle(pacific, ashore):
    longest = int(np.argmax([leg.distance for leg in pacific.legs]))
    assert pacific.great_circles[longest] and pacific.legs[longest].distance > 7e6
    assert pacific.length / MILE == pytest.approx(4536, rel=0.01) and not ashore(pacific)


def test_random_ports_are_joined_without_touching_land(router, ashore):
    rng, ports = np.random.default_rng(5), [p for p in all_ports() if p.size == "large"]
    ports = [port for port in ports if not port.on_the_lakes]
    for _ in range(4):
        start, goal = (ports[row] for row in rng.choice(len(ports), 2, replace=False))
        assert not ashore(router.plan(start, goal))


@pytest.mark.parametrize(
    "passage", [p for p in all_passages() if p.kind in ("canal", "strait")], ids=lambda p: p.name
)
def test_every_canal_and_strait_is_on_the_roadmap(router, passage):
    from routeplan.ocean.globe import the_globe
    from routeplan.ocean.roadmap import leads_to

    roadmap = the_globe().roadmap
    firsts = np.repeat(np.arange(len(roadmap.nodes)), np.diff(roadmap.starts))
    across = roadmap.gates[roadmap.kinds] & passage.bit != 0
    # With the gate shut, there is open sea behind both ends of some edge across it.
    near = roadmap.nodes @ roadmap.nodes[firsts[across][0]] > np.cos(0.12)
    wanted = ~across & near[firsts]
    far = near & (roadmap.nodes @ roadmap.nodes[firsts[across][0]] < np.cos(0.01))
    leads = leads_to(far, firsts[wanted], roadmap.targets[wanted])
    assert (leads[firsts[across]] & leads[roadmap.targets[across]]).any()


def test_avoid_closes_a_passage_and_via_asks_for_one(router):
    assert "good-hope" in router.plan("Rotterdam", "Singapore", avoid=["Suez Canal"]).passages
    assert router.plan("Rotterdam", "Helsinki").passages == ("kiel",)
    assert router.plan("Rotterdam", "Helsinki", avoid="kiel").passages[0] == "skagen"
    assert "great-belt" in router.plan("Oslo", "Gdansk", via=["great-belt"]).passages


def test_a_ship_too_big_for_a_canal_goes_round_and_is_told_why(world):
    router = rp.Router(world, rp.Vessel(length=300, beam=48, draught=14, speed=18))
    route = router.plan("Rotterdam", "Gdansk", departure=datetime(2030, 1, 1, tzinfo=UTC))
    assert route.passages == ("skagen", "great-belt")
    assert "avoids the Kiel Canal: its greatest length is 235 m" in " ".join(route.warnings)
    assert route.min_clearance >= 0.6 * 48 and min(route.turn_radii[1:-1]) >= 300
    assert route.legs[-1].eta.day == 3 and router.check(route).ok
    with pytest.raises(rp.NoRouteError, match="cannot go by the Kiel Canal"):
        router.plan("Rotterdam", "Gdansk", via=["kiel"])


def test_ice_is_closed_unless_it_is_asked_for(router, ashore):
    assert "suez" in router.plan("Murmansk", "Yokohama").passages
    route = router.plan("Murmansk", "Yokohama", via=["northern-sea-route"])
    assert route.passages[:2] == ("northern-sea-route", "bering") and not ashore(route)
    assert "ice" in {finding.kind for finding in route.report.findings}


@pytest.mark.parametrize(
    ("ends", "avoid", "cause"),
    [
        (("Odessa", "Piraeus"), ["bosporus"], "The Bosporus is closed: `avoid` closes it"),
        (("Chicago", "Lisbon"), [], "Great Lakes"),
        (("Manaus", "Lisbon"), [], "over 400.0 km from any water"),
        (("Tiksi", "Bergen"), [], "ice-bound; `via` northern-sea-route opens it"),
        (("42,51", "Lisbon"), [], "No sea joins"),
    ],
)
def test_ports_with_no_way_between_them_are_unreachable(router, ends, avoid, cause):
    with pytest.raises(rp.NoRouteError, match=cause) as refusal:
        router.plan(*ends, avoid=avoid)
    assert refusal.value.status == "unreachable"


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ({"avoid": ["sues"]}, "Did you mean suez"),
        ({"avoid": ["suez"], "via": ["suez"]}, "Leave one out"),
        ({"goal": "PTLIS"}, "same as the stop before"),
        ({"goal": "40.4,-3.7"}, "is on land. Water that leads to the sea is"),
        ({"goal": "40,-30,100"}, "has an altitude"),
        ({"end": "land"}, "for a drone"),
    ],
)
def test_a_bad_query_names_its_cause(router, query, cause):
    with pytest.raises(rp.InputError, match=cause):
        router.plan(**{"start": "Lisbon", "goal": "Cadiz"} | query)


def test_a_call_and_the_way_back(router):
    route = router.plan("Lisbon", "Genoa", via=["Barcelona, Spain"], end="return")
    names = [name for name in route.waypoint_names if name[:3] in ("Lis", "Bar", "Gen")]
    assert names[:3] == ["Lisbon", "Barcelona", "Genoa"]
    assert route.waypoints[0] == route.waypoints[-1]


def test_a_ship_stops_at_a_port_of_call_and_makes_no_turn_there(world, tmp_path):
    router = rp.Router(world, rp.Vessel(length=300))
    route = router.plan("Brest", "36,-7", via=["Lisbon"], end="return")
    halts = [row for row, remark in enumerate(route.remarks) if remark.startswith("Stop here.")]
    assert len(halts) == 2 and route.waypoint_names[halts[0]] == "Lisbon"
    route.save(tmp_path / "route.rtz")
    assert router.check(rp.read_route(tmp_path / "route.rtz")).ok
    assert not router.check(replace(route, remarks=())).ok


def route_of(*positions, **facts):
    return rp.Itinerary(waypoints=tuple(rp.Position(lat=a, lon=o) for a, o in positions), **facts)


def test_the_check_takes_each_leg_as_the_line_that_it_is(router):
    # Along 49°N the Pacific is clear, and the great circle goes through the Aleutians.
    rhumb = route_of((49, 160), (49, -135))
    report = router.check(rhumb)
    assert report.ok and report.min_clearance > 100e3
    circle = router.check(replace(rhumb, great_circles=(True,)))
    assert [(each.kind, each.severity) for each in report.findings] == [("other-line", "warning")]
    assert not circle.ok and circle.min_clearance == 0
    assert 51 < circle.findings[0].position.lat < 55


def test_the_check_finds_a_leg_inland_a_near_miss_and_a_ship_too_big(world, router, to_singapore):
    inland = router.check(route_of((20, 0), (20, 15), (21, 25)))
    assert [(each.leg, each.kind) for each in inland.findings] == [(1, "land"), (2, "land")]
    wary = rp.Router(world, rp.Vessel(clearance=1.02 * to_singapore.min_clearance + 0.1))
    assert "from land" in next(
        each.message for each in wary.check(to_singapore).findings if each.severity == "error"
    )
    deep = rp.Router(world, rp.Vessel(draught=24)).check(to_singapore)
    assert {each.severity for each in deep.findings if each.kind == "too-big"} == {
        "error",
        "warning",
    }


def test_a_canal_excuses_only_a_route_that_goes_through_it(router):
    through = router.plan("Hamburg", "Lubeck")
    assert through.passages == ("kiel",) and router.check(through).ok
    assert not router.check(route_of((53.9, 8.5), (54.5, 10.5))).ok
    inland = through.waypoints[len(through.waypoints) // 2]
    stops_short = route_of((45, -30), (inland.lat, inland.lon))
    assert not router.check(stops_short).ok


@pytest.mark.parametrize("suffix", ["rtz", "gpx", "geojson", "csv", "kml", "waypoints", "nmea"])
def test_every_format_gives_back_a_route_that_passes(router, pacific, tmp_path, suffix):
    pacific.save(path := tmp_path / f"route.{suffix}")
    again = rp.read_route(path)
    assert router.check(again).ok and again.length == pytest.approx(pacific.length, rel=1e-6)
    assert any(again.great_circles) == (suffix == "rtz")
    assert (len(again.waypoints) > len(pacific.waypoints)) == (suffix != "rtz")


def test_cut_legs_keep_to_the_great_circle_and_geojson_is_cut_at_the_antimeridian(
    pacific, tmp_path
):
    pacific.save(tmp_path / "route.geojson")
    line = json.loads((tmp_path / "route.geojson").read_text())["features"][0]["geometry"]
    east, west = line["coordinates"]
    assert east[-1] == [180, west[0][1]] and west[0][0] == -180
    row = int(np.argmax([leg.distance for leg in pacific.legs]))
    circle = judge.leg_points(*pacific.to_dict()["waypoints"][row : row + 2], True, 20_000)
    written = shapely.linestrings([*east, *([lon + 360, lat] for lon, lat in west)])
    assert shapely.distance(written, shapely.points(circle)).max() * 111e3 < MILE


def test_two_seas_that_one_frame_does_not_join(router):
    route = router.plan("9.45,-79.92", "8.8,-79.5")
    assert route.passages == ("panama",) and router.check(route).ok
