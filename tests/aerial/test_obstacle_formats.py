"""Each format of obstacles, on a small file of our own, whole and fuzzed."""

import gzip
import json
import zipfile

import numpy as np
import pyproj
import pytest
import shapely
from click.testing import CliRunner

import routeplan as rp
from routeplan.cli import main
from tests.aerial.making import at, flown
from tests.fuzzing import fuzz

INF = np.inf
BOX = (7.98, 46.98, 8.02, 47.02)
EAST, NORTH = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform(8, 47)

OPENAIR = """* Invented
AC R
AN Ring
AL GND
AH 500ft AGL
V X=47:00:00 N 008:00:00 E
DC 0.1
AC D
AN Western half
AL 2000 ft
AH FL65
V D=-
V X=47:00.5N 008:00.0E
DA 0.2,0,180
AC Q
AN Eastern half
AL 100 m AGL
AH 3000 MSL
V X=46:59:30 N 008:00:00 E
DB 46:59:40 N 008:00:00 E, 46:59:20 N 008:00:00 E
AC G
AN Open
AL GND
AH FL100
DP 46:00:00 N 007:00:00 E
DP 48:00:00 N 007:00:00 E
DP 47:00:00 N 009:00:00 E
"""
VOLUME = {
    "uomDimensions": "FT",
    "lowerLimit": "100",
    "lowerVerticalReference": "AGL",
    "upperLimit": 2000,
    "upperVerticalReference": "AMSL",
    "horizontalProjection": {"type": "Circle", "center": [8, 47], "radius": 200},
}
ED269 = {
    "features": [
        {"name": "Ring", "restriction": "PROHIBITED", "geometry": [VOLUME]},
        {"name": "Open", "restriction": "NO_RESTRICTION", "geometry": [VOLUME]},
    ]
}
FENCE = {
    "fileType": "Plan",
    "geoFence": {
        "circles": [{"inclusion": False, "circle": {"center": [47, 8], "radius": 100}}],
        "polygons": [
            {
                "inclusion": True,
                "polygon": [[46.9995, 7.99], [47.01, 7.99], [47.01, 8.01], [46.9995, 8.01]],
            }
        ],
    },
}
DOF = """  CURRENCY DATE = 01/04/26
                                   LATITUDE     LONGITUDE    OBSTACLE            AGL   AMSL LT
OAS#      V CO ST CITY             DEG MIN SEC  DEG MIN SEC  TYPE                HT    HT
---------------------------------------------------------------------------------------------
31-999999 O US NE NEW TOWN 2       47 00 00.00N 008 00 00.00E T-L TWR            1 00300 01600 R 1 A
"""
DOF_CSV = (
    "OAS,LATDEC,LONDEC,DMSLAT,DMSLON,TYPE,AGL,AMSL\n"
    "31-999999,47.0,8.0,47 00 00.00N,008 00 00.00E,TOWER ,00300,01600\n"
)
CITY = {
    "type": "CityJSON",
    "metadata": {"referenceSystem": "https://www.opengis.net/def/crs/EPSG/0/32632"},
    "transform": {"scale": [0.5, 0.5, 0.5], "translate": [EAST, NORTH, 400]},
    "CityObjects": {
        "hall": {"type": "Building", "children": ["foot", "top"]},
        **{
            name: {
                "type": kind,
                "parents": parents,
                "geometry": [{"type": "MultiSurface", "boundaries": [[ring]]}],
            }
            for name, kind, parents, ring in (
                ("foot", "BuildingPart", ["hall"], [0, 1, 4, 3]),
                ("top", "BuildingPart", ["hall"], [3, 4, 5]),
                ("street", "Road", [], [0, 1, 2]),
            )
        },
    },
    "vertices": [[0, 0, 0], [40, 0, 0], [0, 900, 0], [0, 0, 80], [40, 0, 80], [0, 40, 120]],
}


def osm():
    def tags(pairs):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs.items())

    places = [(47, 8, {}), (47, 8.001, {}), (47.001, 8, {}), (47.002, 8, {"amenity": "bench"})]
    places += [(47.003, 8, {"man_made": "mast", "height": "100 ft"})]
    places += [(47.005, 8, {"generator:source": "wind", "height:hub": 90, "rotor:diameter": 80})]
    ways = [
        ([1, 2, 3, 1], {"building": "yes", "height": 60, "name": "Hall"}),
        ([1, 2, 3, 1], {"building:part": "yes", "building:levels": 3, "roof:height": 30}),
        ([1, 2, 3, 1], {"landuse": "grass"}),
        ([1, 2], {"highway": "primary", "maxheight": 4}),
        ([2, 4], {"power": "line"}),
    ]
    nodes = [
        f'<node id="{n}" lat="{lat}" lon="{lon}">{tags(pairs)}</node>'
        for n, (lat, lon, pairs) in enumerate(places, 1)
    ]
    lines = [
        f'<way id="{n}">' + "".join(f'<nd ref="{ref}"/>' for ref in refs) + f"{tags(pairs)}</way>"
        for n, (refs, pairs) in enumerate(ways, 1)
    ]
    return '<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(nodes + lines) + "\n</osm>"


def cloud(path, crs="EPSG:32632", unit=1.0, classed=True):
    """Level ground at 400 m with a tower of 60 m, whose roof returned nothing in the middle."""
    laspy = pytest.importorskip("laspy")
    x, y = (each.ravel() for each in np.meshgrid(*[np.arange(-40, 41, 4.0)] * 2))
    x, y = (each[np.maximum(abs(x), abs(y)) > 8] for each in (x, y))
    on_roof = np.maximum(abs(x), abs(y)) <= 20
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.offsets, header.scales = [EAST / unit, NORTH / unit, 0], [0.01] * 3
    header.add_crs(pyproj.CRS(crs))
    points = laspy.LasData(header)
    points.x, points.y, points.z = np.array([EAST + x, NORTH + y, 400 + 60 * on_roof]) / unit
    points.classification = np.where(on_roof, 6, 2) * classed
    points.write(path)
    return path


TEXTS = {
    "airspace.txt": OPENAIR,
    "zones.json": json.dumps(ED269),
    "fence.plan": json.dumps(FENCE),
    "31-NE.Dat": DOF,
    "dof.csv": DOF_CSV,
    "town.json": json.dumps(CITY),
    "town.osm": osm(),
}


@pytest.fixture
def file(tmp_path):
    def write(name, text=None):
        (tmp_path / name).write_text(text or TEXTS[name])
        return tmp_path / name

    return write


def router(source, **drone):
    drone = rp.Drone(**{"altitude": (5, 120), "takeoff_elevation": 400, **drone})
    return rp.Router(rp.read_chart(obstacles=source, bbox=BOX), drone)


def hazards(source, **drone):
    return router(source, **drone).layers().scene.hazards


def spans(table):
    return table[["floor", "ceiling"]].to_numpy().round(2).tolist()


def test_openair_circles_arcs_and_limits(file):
    found = hazards(file("airspace.txt"))
    assert spans(found) == [[-INF, 152.4], [209.6, 1981.2 + 600 - 400], [100, 514.4]]
    halves = np.pi * np.array([2 * 185.2**2, 370.4**2, 308.8**2]) / 2
    assert ((found.area >= halves) & (found.area < 1.02 * halves)).all()
    assert found.centroid.x[1] < -100 and found.centroid.x[2] > 100


@pytest.mark.parametrize(
    ("old", "new"),
    [("DC 0.1", "DC wide"), ("DC 0.1", "DX 1"), ("47:00:00 N", "97:00:00 N"), ("DC 0.1\n", "")],
)
def test_no_line_of_openair_is_skipped(file, old, new):
    with pytest.raises(rp.InputError, match=r"line \d|no outline"):
        rp.read_chart(obstacles=file("a.txt", OPENAIR.replace(old, new)))


def test_ed269_from_a_file_and_from_memory(file):
    listed = file("list.json", json.dumps(ED269["features"]))
    for source in (file("zones.json"), listed, ED269):
        found = hazards(source)
        assert spans(found) == [[30.48, 209.6]] and found["name"][0] == "zone 'Ring'"
        assert 1 < found.area[0] / (np.pi * 200**2) < 1.01


def test_a_fence_keeps_a_route_out_and_in(file):
    fenced = router(file("fence.plan"), assume_height=5)
    points = flown(fenced.plan(at(-300, -20, 30), at(300, -20, 30)))
    # The shorter way round the circle, to the south, is outside the polygon.
    assert np.hypot(*points[:, :2].T).min() > 100 and points[:, 1].min() > -55
    with pytest.raises(rp.InputError, match="outside fence 1"):
        fenced.plan(at(-300, -20, 30), at(300, -200, 30))


@pytest.mark.parametrize("name", ["31-NE.Dat", "dof.csv"])
def test_the_digital_obstacle_file_is_in_feet(file, name):
    found = hazards(file(name), assume_height=15)
    assert spans(found) == [[-INF, 91.44]] and found["kind"][0] == "mast"
    assert found.geometry[0].distance(shapely.Point(0, 0)) < 0.01
    assert spans(hazards(file(name), altitude_reference="sea", takeoff_elevation=None)) == [
        [-INF, 487.68]
    ]


def test_a_cut_off_obstacle_file_is_refused(file):
    with pytest.raises(rp.InputError, match="line 5"):
        rp.read_chart(obstacles=file("a.dat", DOF[:-16]))


def test_cityjson_parts_stand_on_their_building(file):
    found = hazards(file("town.json"), takeoff_elevation=None)
    assert spans(found) == [[-INF, 40], [-INF, 60]]
    assert found.area.tolist() == pytest.approx([0, 200], abs=1)


def test_osm_has_buildings_masts_and_wires_but_no_roads(file, tmp_path):
    import pyogrio

    path = file("town.osm")
    for layer in ("points", "lines", "multipolygons"):
        pyogrio.read_dataframe(path, layer=layer).to_file(tmp_path / "town.gpkg", layer=layer)
    (tmp_path / "town.osm.gz").write_bytes(gzip.compress(path.read_bytes()))
    for name in ("town.osm", "town.osm.gz", "town.gpkg"):
        found = hazards(tmp_path / name, assume_height=15).sort_values("ceiling")
        assert found["ceiling"].tolist() == pytest.approx([15, 30.48, 42, 60, 130])
        assert found["kind"].tolist()[:4] == ["wire", "mast", "building", "building"]
        assert (found.area.iloc[2:] > 4000).all()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.las", {}),
        ("a.laz", {"classed": False}),
        ("feet.las", {"crs": "+proj=utm +zone=32 +datum=WGS84 +units=ft", "unit": 0.3048}),
    ],
)
def test_a_point_cloud_leaves_no_way_through_a_roof(tmp_path, name, options):
    found = hazards(cloud(tmp_path / name, **options), takeoff_elevation=None)
    assert found["ceiling"].to_numpy() == pytest.approx(60, abs=0.02)
    assert found.buffer(0.01).union_all().covers(shapely.box(-19, -19, 19, 19))
    assert found.area.sum() < 60**2


def test_srtm_tiles_as_they_come(tmp_path):
    pytest.importorskip("rasterio")
    # Rising to the north and the east, by a metre a post.
    posts = np.add.outer(np.arange(1200, -1, -1), np.arange(1201)).astype(">i2")
    (tmp_path / "N47E007.hgt").write_bytes(posts.tobytes())
    (tmp_path / "n47e007.hgt.gz").write_bytes(gzip.compress(posts.tobytes(), 1))
    with zipfile.ZipFile(tmp_path / "tiles.zip", "w") as archive:
        archive.writestr("N47E007.SRTMGL3.hgt", posts.tobytes())
        archive.writestr("N47E008.hgt", (posts + 1200).astype(">i2").tobytes())
    drone = rp.Drone(altitude=(5, 50))
    for name, lon in (("N47E007.hgt", 7.5), ("n47e007.hgt.gz", 7.5), ("tiles.zip", 8.0)):
        chart = rp.read_chart(
            terrain=tmp_path / name, bbox=(lon - 1e-3, 47.249, lon + 1e-3, 47.251)
        )
        ground = rp.Router(chart, drone).layers().elevation(np.zeros((1, 2)))
        assert ground == pytest.approx(300 + 1200 * (lon - 7), abs=0.6)
    for name, size, cause in (("hill.hgt", None, "name"), ("S01W001.hgt", -2, "whole")):
        (tmp_path / name).write_bytes(posts.tobytes()[:size])
        with pytest.raises(rp.InputError, match=cause):
            rp.read_chart(terrain=tmp_path / name)


@pytest.mark.parametrize(
    ("name", "text", "told"),
    [
        ("a.gml", '<CityModel xmlns="http://www.opengis.net/citygml/2.0"/>', "CityGML.*cityjson"),
        ("a.xml", '<message xmlns="http://www.aixm.aero/schema/5.1"/>', "AIXM.*OpenAir"),
        ("a.json", '{"osm3s": {}, "elements": []}', "Overpass.*osmtogeojson"),
        ("a.e57", "ASTM-E57", "E57.*pdal"),
    ],
)
def test_a_format_that_is_not_read_is_named(file, name, text, told):
    with pytest.raises(rp.InputError, match=told):
        rp.read_chart(obstacles=file(name, text))


@pytest.mark.parametrize("name", [name for name in TEXTS if name != "town.osm"])
def test_info_says_how_a_file_was_understood(file, name):
    facts = json.loads(CliRunner().invoke(main, ["info", str(file(name)), "--json"]).stdout)
    source = facts["sources"][0]
    assert facts["kind"] == "obstacles" and source["read_as"]
    assert source["format"] in CliRunner().invoke(main, ["info", str(file(name))]).stdout


@pytest.mark.parametrize("name", [*TEXTS, "a.las", "a.laz"])
def test_fuzzed(tmp_path, name):
    path = tmp_path / name
    sample = TEXTS[name].encode() if name in TEXTS else cloud(path).read_bytes()

    def attempt(content):
        path.write_bytes(content)
        hazards(path)

    fuzz([sample], attempt, rounds=4 if name.endswith(".osm") else 15)


def test_every_real_file_is_read(data):
    pytest.importorskip("laspy")
    for path in sorted((data / "obstacles").iterdir()):
        if path.name.endswith((".tif", ".hgt.gz")):
            assert rp.read_chart(terrain=path).terrain.facts["pixel_m"] == 93
        else:
            assert len(rp.read_chart(obstacles=path).obstacles[0].table)
