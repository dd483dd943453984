"""CSV and GeoJSON, as we write them and as others do."""

import csv
import io
import json

import numpy as np
import pytest

from routeplan.core.errors import InputError
from routeplan.formats.registry import parse_route
from tests.formats.samples import NASTY, SHIP, text_of

PLAIN = "name,lat,lon\nÆrø,55.5,-9.125\nB,55.25,-9.75\n"
EXPECTED = np.array([[-9.125, 55.5], [-9.75, 55.25]])


def read(content):
    text = content if isinstance(content, str | bytes) else json.dumps(content)
    return parse_route(text.encode() if isinstance(text, str) else text, "file")


def test_geojson_is_one_line_and_then_its_waypoints():
    features = json.loads(text_of(SHIP, "geojson"))["features"]
    assert [feature["geometry"]["type"] for feature in features] == ["LineString", *["Point"] * 4]
    assert features[0]["geometry"]["coordinates"][0] == [9.7012343, 55.5123457]


def test_csv_starts_no_formula():
    rows = list(csv.DictReader(io.StringIO(text_of(NASTY, "csv"))))
    assert rows[2]["name"] == "'=1+1" and rows[0]["route"].startswith("'=")


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "\t").replace("\n", "\r"),
        "sep=,\nPassage plan, May\n\n" + PLAIN.replace("\n", "\r\n,,\r\n"),
        PLAIN.replace("name,lat,lon", " Name , LATITUDE (°) , Longitude [deg]").replace("-", "−"),
        'lon,notes,name,lat\n"-9,125","two\nlines",Ærø,"55,500"\n"-9,75",,B,"55,25"',
        "name;lat;lon\nÆrø;55°30'N;9°07,5'W\nB;55 15 N;009 45 W",
    ],
    ids=range(10),
)
def test_csv_as_people_save_it(content):
    route = read(content)
    assert route.coordinates == pytest.approx(EXPECTED) and route.waypoint_names == ("Ærø", "B")


def test_a_guessed_code_page_is_reported():
    assert "Windows-1252" in read(PLAIN.encode("cp1252")).warnings[0]


def test_csv_heights_in_feet_and_their_reference():
    route = read("lat,lon,height_above_takeoff(feet)\n1,2,100\n1,3,50")
    assert route.coordinates[:, 2] == pytest.approx([30.48, 15.24])
    assert route.altitude_reference == "takeoff"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PLAIN + "C,,-9.8\n", "latitude of line 4 is missing"),
        (PLAIN + "C,55.x,-9.8\n", "latitude of line 4 is '55.x'"),
        (PLAIN + "C,55,1,9,8\n", "Line 4 has more cells"),
        (PLAIN + "C,155.1,9.8\n", "line 4: Latitude 155.1"),
        ('lat,lon,name\n1,1,A\n1,2,"B\n1,3,C\n1,4,D"\n', "quote"),
        ("lat,lon,Lat\n1,2,3\n4,5,6", "more than one column"),
        ("mmsi,lat,lon\n1,2,3\n4,5,6", "several values"),
        ("55.5,9.1\n55.6,9.2", "needs a header"),
    ],
)
def test_csv_drops_no_waypoint_and_guesses_nothing(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_geojson_cut_at_the_antimeridian_is_one_route():
    parts = [[[179.9, 1], [180, 2]], [[-180, 2], [-179.9, 3]]]
    route = read({"type": "MultiLineString", "coordinates": parts})
    assert route.coordinates.tolist() == [[179.9, 1], [180, 2], [-179.9, 3]]
    parts[1][0] = [-179, 2]
    assert "2 lines" in read({"type": "MultiLineString", "coordinates": parts}).warnings[0]


def test_geojson_in_another_crs():
    line = {"type": "LineString", "coordinates": [[500_000, 0], [500_000, 1000]]}
    crs = {"properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    assert read({**line, "crs": crs}).coordinates[0] == pytest.approx([9, 0])
    with pytest.raises(InputError, match="CRS"):
        read({**line, "crs": {"properties": {"name": "+proj=utm +zone=32"}}})


def test_the_answer_of_plan_is_a_route():
    answer = {"status": "found", "waypoints": [point.to_dict() for point in SHIP.waypoints]}
    assert read(answer).waypoints == SHIP.waypoints


def test_sides_in_columns_of_their_own_and_radians():
    sided = read("lat,N/S,lon,E/W\n55.5,N,9.125,W\n55.25,N,9.75,w\n")
    assert np.array_equal(sided.coordinates, EXPECTED)
    rows = "".join(f"{lon},{lat}\n" for lon, lat in np.radians(EXPECTED))
    assert np.allclose(read(f"lon (rad),lat (rad)\n{rows}").coordinates, EXPECTED)
