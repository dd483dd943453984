"""OpenStreetMap's seamarks and NOAA's shipping lanes, laid over another chart."""

import gzip
import json
from datetime import date
from itertools import pairwise

import numpy as np
import pyproj
import pytest
import shapely

import routeplan as rp
from routeplan.core.bounds import Bounds
from routeplan.marine.check.checker import Checker
from tests.charts.making import (
    ORIGIN,
    box,
    errors,
    line,
    placed,
    point,
    route,
    scene_of,
    sea,
    table,
)
from tests.charts.pbf import as_pbf
from tests.charts.s57 import write_cell
from tests.fuzzing import fuzz

WATER = table(box(0, 0, 200, 100), kind=["water"])
SHIP = rp.Vessel(clearance=10)


def ring(*corners):
    return shapely.LineString(box(*corners).exterior)


# Traffic keeps to the right of a zone that lies east and west.
SCHEME = [
    (line((50, 35), (150, 35)), {"seamark:type": "separation_lane"}),
    (line((150, 65), (50, 65)), {"seamark:type": "separation_lane"}),
    (ring(50, 45, 150, 55), {"seamark:type": "separation_zone"}),
    (line((50, 22), (150, 22)), {"seamark:type": "separation_boundary"}),
    (line((50, 78), (150, 78)), {"seamark:type": "separation_boundary"}),
]
ROCK = (point(20, 20), {"seamark:type": "rock", "seamark:name": "Bob"})


def tagged(rows):
    columns = {key: [tags.get(key) for _, tags in rows] for _, each in rows for key in each}
    return table(*(shape for shape, _ in rows), **columns)


def over_water(*rows, vessel=SHIP):
    return scene_of(WATER, tagged(rows), vessel=vessel)


def findings(scene, *points):
    return {finding.kind for finding in Checker(scene).check(route(*points)).findings}


def at(x, y):
    lon, lat = ORIGIN + np.array([x, y]) / 1000
    return rp.Position(lon=lon, lat=lat)


def as_xml(rows):
    nodes, ways = [], []
    for shape, tags in rows:
        text = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        first = len(nodes) + 1
        for lon, lat in shape.coords:
            own = "" if shape.length else text
            nodes.append(f'<node id="{len(nodes) + 1}" lat="{lat}" lon="{lon}">{own}</node>')
        if shape.length:
            refs = "".join(f'<nd ref="{ref}"/>' for ref in range(first, len(nodes) + 1))
            ways.append(f'<way id="{first}">{refs}{text}</way>')
    # Overpass puts the ways first.
    return f'<?xml version="1.0"?><osm version="0.6">{"".join(ways + nodes)}</osm>'.encode()


def as_overpass(rows, **more):
    elements = []
    for number, (shape, tags) in enumerate(rows):
        places = [{"lon": lon, "lat": lat} for lon, lat in shape.coords]
        body = (
            {"type": "way", "geometry": places} if shape.length else {"type": "node", **places[0]}
        )
        elements.append({"id": number, "tags": tags, **body})
    return json.dumps({"version": 0.6, "elements": elements, **more}).encode()


def as_geojson(rows):
    return tagged(rows).to_json().encode()


def as_hstore(rows):
    packed = [",".join(f'"{k}"=>"{v}"' for k, v in tags.items()) for _, tags in rows]
    return table(*(shape for shape, _ in rows), other_tags=packed).to_json().encode()


FORMS = {
    "marks.osm": as_xml,
    "marks.osm.gz": lambda rows: gzip.compress(as_xml(rows)),
    "marks.osm.pbf": as_pbf,
    "overpass.json": as_overpass,
    "marks.geojson": as_geojson,
    "converted.geojson": as_hstore,
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_scheme_and_rock(tmp_path, name):
    (tmp_path / name).write_bytes(FORMS[name]([*SCHEME, ROCK]))
    scene = scene_of(WATER, tmp_path / name, vessel=SHIP)
    assert findings(scene, (40, 35), (160, 35)) == set()
    assert errors(scene, (160, 35), (40, 35)) == {"wrong-way"}
    assert findings(scene, (40, 50), (160, 50)) == {"separation"}
    assert errors(scene, (10, 20), (30, 20)) == {"rock"}
    assert "OpenStreetMap" in scene.credits[0]


@pytest.mark.parametrize(("y", "wrong"), [(21, False), (23, True), (44, True), (56, False)])
def test_a_lane_reaches_from_its_boundary_to_its_zone(y, wrong):
    assert bool(errors(over_water(*SCHEME), (140, y), (60, y))) == wrong


def test_lanes_with_nothing_between_them_meet_half_way():
    scene = over_water(*SCHEME[:2])
    assert [bool(errors(scene, (140, y), (60, y))) for y in (49, 51)] == [True, False]


def test_a_lone_lane_is_narrow():
    scene = over_water(SCHEME[0])
    assert [bool(errors(scene, (140, y), (60, y))) for y in (37, 38)] == [True, False]


@pytest.mark.parametrize(
    ("tags", "wrong"),
    [
        ({}, [False, True]),
        ({"oneway": "-1"}, [True, False]),
        ({"oneway": "no"}, [False, False]),
        ({"seamark:status": "historic"}, [False, False]),
    ],
)
def test_tags_can_turn_or_withdraw_a_lane(tags, wrong):
    scene = over_water((SCHEME[0][0], SCHEME[0][1] | tags), ROCK)
    ends = [(60, 35), (140, 35)]
    assert [bool(errors(scene, *way)) for way in (ends, ends[::-1])] == wrong


def test_a_plan_takes_the_lane_for_its_direction():
    router = rp.Router(rp.read_chart(WATER, tagged(SCHEME)), SHIP)
    for ends, (low, high) in {(40, 160): (22, 45), (160, 40): (55, 78)}.items():
        planned = router.plan(at(ends[0], 50), at(ends[1], 50))
        middle = shapely.LineString(planned.coordinates) & line((100, 0), (100, 100))
        assert low <= middle.y * 1000 <= high
        assert router.check(planned).checked == ("land", "schemes")


def test_a_lane_with_dates_counts_only_on_them():
    lane = (SCHEME[0][0], SCHEME[0][1] | {"seamark:start_date": "2040-06-01"})
    chart = rp.read_chart(WATER, tagged([lane]))
    days = [date(2040, 5, 31), date(2040, 6, 1)]
    assert [len(chart.during(day, day).scene(SHIP, chart.area()).lanes) for day in days] == [0, 1]


def test_a_roundabout_drawn_as_a_disc_is_its_island():
    circle = shapely.LineString(placed(shapely.Point(100, 50).buffer(20)).exterior).reverse()
    disc = (ring(95, 45, 105, 55), {"seamark:type": "separation_roundabout"})
    scene = over_water(disc, (circle, {"seamark:type": "separation_lane"}))
    assert "separation" in findings(scene, (97, 50), (103, 50))
    assert [bool(errors(scene, (97, y), (103, y))) for y in (30, 70)] == [False, True]


@pytest.mark.parametrize(
    ("tags", "vessel", "kinds"),
    [
        ({"type": "wreck"}, {"draught": 2}, {"wreck"}),
        ({"type": "wreck", "wreck:depth": "9"}, {"draught": 2}, set()),
        ({"type": "wreck", "wreck:depth": "9 ft"}, {"draught": 3}, {"wreck"}),
        ({"type": "wreck", "wreck:depth": "deep"}, {"draught": 2}, {"wreck"}),
        ({"type": "wreck", "wreck:depth": "9"}, {}, {"wreck"}),
        ({"type": "wreck", "wreck:category": "non-dangerous"}, {}, {"wreck"}),
        ({"type": "dredged_area", "dredged_area:minimum_depth": "3"}, {"draught": 4}, {"sounding"}),
        ({"type": "dredged_area", "dredged_area:minimum_depth": "3"}, {"draught": 2}, set()),
        ({"type": "bridge", "bridge:clearance_height": "30;8"}, {"air_draught": 9}, {"bridge"}),
        ({"type": "bridge", "bridge:clearance_height": "30"}, {"air_draught": 9}, set()),
        (
            {"type": "restricted_area", "restricted_area:restriction": "no_entry"},
            {},
            {"restricted"},
        ),
        ({"type": "restricted_area", "restricted_area:restriction": "no_anchoring"}, {}, set()),
        ({"type": "marine_farm"}, {}, {"structure"}),
    ],
)
def test_seamarks_block_by_the_rules_for_cells(tags, vessel, kinds):
    row = (ring(10, 10, 30, 30), {f"seamark:{key}": value for key, value in tags.items()})
    scene = over_water(row, vessel=rp.Vessel(clearance=10, **vessel))
    assert errors(scene, (15, 20), (25, 20)) == kinds


def test_a_type_that_is_not_known_is_reported():
    scene = over_water((point(20, 20), {"seamark:type": "kraken"}))
    assert findings(scene, (10, 20), (30, 20)) == {"unknown"}


def test_a_mark_has_its_side_colour_and_light():
    tags = {"type": "buoy_cardinal", "buoy_cardinal:category": "north", "name": "Spit"}
    tags |= {"buoy_cardinal:colour": "black;yellow", "light:character": "Q"}
    scene = over_water((point(20, 20), {f"seamark:{key}": value for key, value in tags.items()}))
    mark = scene.marks.iloc[0]
    assert (mark["name"], mark["category"], mark.colours, mark.light) == (
        *("Spit", 1, "black,yellow", "Q"),
    )
    assert [findings(scene, (10, y), (30, y)) for y in (18, 22)] == [{"wrong-side"}, set()]


@pytest.mark.parametrize(("scale", "kinds"), [(20_000, set()), (700_000, {"rock"})])
def test_a_detailed_cell_hides_seamarks_and_an_overview_does_not(tmp_path, scale, kinds):
    cell = write_cell(tmp_path / "AA500001.000", sea(box(0, 0, 200, 100)), scale=scale)
    assert errors(scene_of(cell, tagged([ROCK])), (10, 20), (30, 20)) == kinds


def test_land_stays_land_in_a_file_with_seamarks():
    island = (box(40, 40, 60, 60), {"name": "Holm"})
    islet = (box(70, 40, 80, 60), {"seamark:type": "harbour", "place": "islet"})
    scene = over_water(island, islet, ROCK)
    assert errors(scene, (30, 50), (45, 50)) == errors(scene, (65, 50), (85, 50)) == {"land"}


def test_polygons_that_the_user_calls_water_stay_water():
    fairway = tagged([(box(0, 0, 40, 20), {"seamark:type": "fairway"})])
    assert [each.role for each in rp.read_chart(fairway, polygons="water").sources] == ["water"]


def test_what_is_no_seamark_is_counted():
    scene = over_water(ROCK, (point(5, 5), {"name": "cafe"}))
    assert any("1 points and lines are no seamarks" in note for note in scene.warnings)


def test_the_rest_of_an_extract_is_counted(tmp_path):
    (tmp_path / "a.osm").write_bytes(as_xml([ROCK, (ring(1, 1, 5, 5), {"building": "yes"})]))
    chart = rp.read_chart(tmp_path / "a.osm")
    assert any("1 other elements" in note for note in chart.describe()["warnings"])


def test_seamarks_alone_or_for_a_drone_are_refused():
    with pytest.raises(rp.InputError, match="has only seamarks"):
        scene_of(tagged(SCHEME), vessel=SHIP)
    with pytest.raises(rp.InputError, match="Seamarks are for ships"):
        over_water(ROCK, vessel=rp.Drone(altitude=(5, 30)))


def test_a_scheme_may_cross_the_antimeridian():
    lane = shapely.LineString([(179.9, 50), (-179.9, 50)])
    water = table(shapely.box(179.5, 49.5, 180.5, 50.5), kind=["water"])
    scene = scene_of(water, tagged([(lane, SCHEME[0][1])]), vessel=SHIP)
    assert scene.lanes["bearing"].tolist() == pytest.approx([90])
    assert scene.lanes.area.sum() == pytest.approx(14_339 * 500, rel=0.01)


def test_a_cut_file_and_an_unfinished_query_are_refused(tmp_path):
    (tmp_path / "a.osm").write_bytes(as_xml(SCHEME)[:-30])
    (tmp_path / "c.osm.pbf").write_bytes(as_pbf(SCHEME)[:-30])
    (tmp_path / "b.json").write_bytes(as_overpass(SCHEME, remark="runtime error: timed out"))
    for name, cause in {
        "a.osm": "cut off",
        "b.json": "did not finish",
        "c.osm.pbf": "again",
    }.items():
        with pytest.raises(rp.InputError, match=cause):
            rp.read_chart(tmp_path / name)


@pytest.mark.parametrize("name", ["marks.osm", "overpass.json", "marks.geojson"])
def test_damaged_files_are_read_or_refused(tmp_path, name):
    def attempt(data):
        (tmp_path / name).write_bytes(data)
        chart = rp.read_chart(WATER, tmp_path / name, bbox=box(0, 0, 200, 100).bounds)
        chart.scene(SHIP, chart.area())

    fuzz([FORMS[name]([*SCHEME, ROCK])], attempt, rounds=25)


def test_noaas_lanes_take_their_direction_from_their_text():
    lanes = table(
        *(box(50, y, 150, y + 10) for y in (10, 30, 50, 70)),
        OBJL=[148, 148, 112, 112],
        INFORM=["Westbound traffic lane", "Traffic lane inbound", None, "Slow to 10 knots"],
        THEMELAYER=["Lanes", "Lanes", "Area to be Avoided", "Speed Restrictions/Right Whales"],
    )
    scene = scene_of(WATER, lanes, vessel=SHIP)
    assert scene.lanes["bearing"].tolist() == pytest.approx([270])
    found = [errors(scene, (40, y), (160, y)) for y in (15, 35, 55, 75)]
    assert found == [{"wrong-way"}, set(), {"restricted"}, set()]
    assert findings(scene, (40, 35), (160, 35)) == {"lane"}
    assert any("1 traffic lanes" in note for note in scene.warnings)


@pytest.mark.parametrize(
    "bbox", [(0.3, 50.3, 2.2, 51.4), (-6.3, 48.3, -5.3, 49.2), (-10.5, 42.6, -9.4, 43.6)]
)
def test_real_lanes_hold_their_centre_lines_and_run_as_they_are_drawn(data, bbox):
    path, geod = data / "schemes" / "osm_tss_world.geojson", pyproj.Geod(ellps="WGS84")
    chart = rp.read_chart(table(shapely.box(*bbox), kind=["water"]), path)
    scene, seen = chart.scene(SHIP, Bounds(*bbox)), 0
    lanes = scene.lanes[scene.lanes["kind"] == "lane"]
    for feature in json.loads(path.read_text())["features"]:
        points = feature["geometry"]["coordinates"]
        is_lane = feature["properties"]["seamark:type"] == "separation_lane"
        for start, end in pairwise(points) if is_lane else ():
            course, _, length = geod.inv(*start, *end)
            middle = shapely.LineString([start, end]).centroid
            if length > 2000 and shapely.box(*bbox).contains(middle):
                bearings = lanes["bearing"][lanes.contains(scene.frame.project(middle))]
                assert abs((bearings - course + 180) % 360 - 180).min() < 2
                seen += 1
    assert seen >= 4
