"""A file of obstacles is read whole, or else refused."""

import json
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pytest
import shapely

from routeplan.aerial.drone import Drone
from routeplan.charts.obstacles import names, radii
from routeplan.charts.reading import read_chart
from routeplan.core.errors import InputError
from routeplan.marine.vessel import Vessel
from tests.charts.making import box, errors, point, scene_of, table
from tests.fuzzing import fuzz

POINT = {"type": "Point", "coordinates": [9, 55]}
RING = [[9, 55], [9.1, 55], [9.1, 55.1], [9, 55]]
CIRCLE = {**POINT, "extent": {"subType": "Circle", "radius": 300}}
ROCKS = table(*(point(x, 5) for x in range(50)), radius=[10.0] * 50)


def feature(geometry=POINT, **properties):
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)


@pytest.fixture
def read(tmp_path):
    def layer(text, name="a.geojson", encoding="utf-8", **options):
        (tmp_path / name).write_text(text, encoding)
        (found,) = read_chart(obstacles=tmp_path / name, **options).obstacles
        return found

    return layer


@pytest.mark.parametrize(
    ("text", "positions"),
    [
        (collection(feature(), {"geometry": POINT}, POINT), 3),
        (collection(feature(), json.loads(collection(feature()))), 2),
        ("\x1e" + json.dumps(feature()) + "\n\x1e" + json.dumps(feature()), 2),
        (json.dumps({"type": "MultiLineString", "coordinates": [RING, [["9", "56"], [9, 57]]]}), 6),
        (json.dumps({"type": "Polygon", "coordinates": [RING[:3]]}), 4),
        (json.dumps({"type": "LineString", "coordinates": [[9, 55, 0, 0], [9, 56]]}), 2),
    ],
)
def test_loose_geojson_loses_nothing(read, text, positions):
    assert len(shapely.get_coordinates(read(text).table.geometry)) == positions


@pytest.mark.parametrize(
    "text",
    [
        collection(feature({"type": "MultiPolygon", "coordinates": [[RING], RING]})),
        json.dumps({"type": "GeometryCollection", "geometries": [POINT, {**POINT, "type": "Orb"}]}),
        json.dumps(feature()) + "\n" + json.dumps(feature())[:-9],
        collection(feature(None)),
        json.dumps({**feature(), "crs": {"type": "name", "properties": {"name": "EPSG:999999"}}}),
    ],
)
def test_geojson_with_a_part_that_cannot_be_read_is_refused(read, text):
    with pytest.raises(InputError, match=r"a\.geojson"):
        read(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_geojson_as_windows_saves_it(read, encoding):
    assert read(collection(feature(name="Læsø")), encoding=encoding).column("name")[0] == "Læsø"


def test_a_radius_under_each_of_its_names(read):
    sizes = {"radius": 1, "Radius": "2 m", "radius_m": 3, "radius_nm": 1, "Radius (feet)": 100}
    features = [feature(**{name: size}) for name, size in sizes.items()]
    layer = read(collection(*features, feature({**POINT, "radius": 7}), feature(CIRCLE)))
    assert radii(layer).tolist() == pytest.approx([1, 2, 3, 1852, 30.48, 7, 300])
    assert not layer.warnings
    assert "'radius_yd'" in read(collection(feature(radius_yd=5))).warnings[0]


def test_a_circle_keeps_its_radius_in_any_file(read, tmp_path):
    assert radii(read(json.dumps(feature(CIRCLE)), "zones.txt")).tolist() == [300]
    with zipfile.ZipFile(tmp_path / "zones.zip", "w") as archive:
        archive.write(tmp_path / "zones.txt", "zones.geojson")
    assert radii(read_chart(obstacles=tmp_path / "zones.zip").obstacles[0]).tolist() == [300]


def test_the_crs_of_other_files_does_not_move_geojson(read):
    assert list(read(collection(feature()), crs="EPSG:32632").bounds) == [9, 55, 9, 55]
    in_metres = feature({"type": "Point", "coordinates": [500_000, 6_000_000, 12]})
    assert read(collection(in_metres), crs="EPSG:32632").bounds.west == pytest.approx(9)


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon,radius\n7,55.5,9.25,12.5\n",
        "Rocks\n\nName;Longitude;Latitude;Radius (km)\n7;9,25;55,5;0,0125\n",
        "name\tlat\tlon\tradius\n7\t55°30'N\t9°15'E\t12.5 m\n",
    ],
)
def test_points_from_a_spreadsheet(read, text):
    layer = read(text, "rocks.csv")
    assert list(layer.bounds) == [9.25, 55.5, 9.25, 55.5]
    assert radii(layer).tolist() == [12.5] and layer.column("name")[0] == "7"


def test_wkt_from_a_spreadsheet_keeps_every_row(read):
    text = "Name;WKT;Radius\nLæsø\0;POINT (9 55);12,5\nNet;LINESTRING (9 55, 9 56);\n"
    layer = read(text, "a.csv", "cp1252", crs=4326)
    assert radii(layer).tolist() == [12.5, 0] and names(layer)[0] == "obstacle 'Læsø '"
    curve = read('name,WKT\nArc,"CIRCULARSTRING (0 0, 1 1, 2 0)"\n', "a.csv")
    assert curve.table.length[0] == pytest.approx(np.pi, rel=0.01)


@pytest.mark.parametrize("row", ["55.6,", "north,9", "95,9"])
def test_no_row_of_a_spreadsheet_is_skipped(read, row):
    with pytest.raises(InputError, match=r"rocks\.csv.*line 3"):
        read(f"lat,lon\n55.5,9.25\n{row}\n", "rocks.csv")


def test_fuzzed_spreadsheets(tmp_path):
    def attempt(data):
        (tmp_path / "a.csv").write_bytes(data)
        read_chart(obstacles=tmp_path / "a.csv").describe()

    fuzz(
        [b"name,lat,lon,radius\na,55.5,9.25,12.5\nb,55.6,9.3,1nm\n", b"name,WKT\na,POINT (9 55)\n"],
        attempt,
        rounds=60,
    )


def test_what_gdal_would_drop_is_refused(tmp_path):
    (tmp_path / "folder").mkdir()
    for name in ("cut.fgb", "folder/a.shp", "folder/b.shp"):
        ROCKS.to_file(tmp_path / name)
    ROCKS.to_file(tmp_path / "blob.gpkg", SPATIAL_INDEX="NO")
    (tmp_path / "cut.fgb").write_bytes((tmp_path / "cut.fgb").read_bytes()[:-800])
    (tmp_path / "folder/b.shx").unlink()
    with closing(sqlite3.connect(tmp_path / "blob.gpkg")) as database, database:
        database.execute("UPDATE blob SET geom = substr(geom, 1, 15) WHERE fid = 3")
    (tmp_path / "wkt.csv").write_text('name,WKT\na,POINT (9 55)\nb,"POLYGON ((9 55, 9 56"\n')
    for name in ("cut.fgb", "folder", "blob.gpkg", "wkt.csv"):
        with pytest.raises(InputError, match=name):
            read_chart(obstacles=tmp_path / name)


def test_features_that_were_written_with_no_shape_are_counted(tmp_path):
    table(point(1, 1), None).to_file(tmp_path / "a.gpkg", layer="some")
    table(None, None).to_file(tmp_path / "a.gpkg", layer="none", geometry_type="Point")
    notes = read_chart(obstacles=tmp_path / "a.gpkg").describe()["warnings"]
    assert [note.split()[1] for note in notes] == ["1", "2"]


@pytest.mark.parametrize("vehicle", [Vessel(), Drone(altitude=(5, 50))])
def test_obstacles_with_their_axes_swapped_are_reported(vehicle):
    swapped = shapely.transform(point(5, 5), np.fliplr)
    scene = scene_of(obstacles=swapped, bbox=box(0, 0, 10, 10).bounds, vessel=vehicle)
    assert any("lies outside the area" in note for note in scene.warnings)


@pytest.mark.parametrize("option", ["auto", "water"])
@pytest.mark.parametrize("word", ["island", "shallow water", "non-navigable"])
def test_what_a_file_of_water_sets_apart_is_land(tmp_path, word, option):
    lake, islet = box(0, 0, 40, 20), box(15, 5, 25, 15)
    table(lake, islet, kind=[None, word]).to_file(tmp_path / "water.geojson")
    table(lake).to_file(tmp_path / "water.gpkg", layer="water")
    table(islet).to_file(tmp_path / "water.gpkg", layer="piers")
    for name in ("water.geojson", "water.gpkg"):
        scene = scene_of(tmp_path / name, polygons=option)
        assert errors(scene, (5, 10), (35, 10)) == {"land"}
        assert errors(scene, (5, 17), (35, 17)) == set()


def test_a_rock_in_a_collection_of_water_blocks():
    lake = shapely.GeometryCollection([box(0, 0, 40, 20), point(20, 10)])
    assert errors(scene_of(table(lake), polygons="water"), (5, 10), (35, 10)) == {"land"}
