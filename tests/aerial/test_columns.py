"""What columns say of an obstacle is understood, in any spelling and container, or else named."""

import gzip
import json
import shutil
import tarfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import routeplan as rp
from tests.aerial.making import FRAME, circle, collection, feature, kinds, limits, scene

SQUARE = shapely.box(0, 0, 20, 20)
INF = np.inf
CELL = {"CEILING": 100, "UNIT": "Feet", "MAP_EFF": "1/1/2026", "AIRSPACE_1": "D"}


def saved(tmp_path, container, *features):
    """The features as a file of the given kind, under a name that says nothing."""
    suffix, _, packing = container.partition("+")
    (folder := tmp_path / "inner").mkdir()
    path, table = folder / f"a.{suffix}", gpd.GeoDataFrame.from_features(features, crs=4326)
    if suffix == "json":
        path.write_text(json.dumps(collection(*features)))
    elif suffix == "csv":
        centres = shapely.get_coordinates(shapely.centroid(table.geometry.values))
        pd.DataFrame(table).assign(longitude=centres[:, 0], latitude=centres[:, 1]).to_csv(path)
    else:
        table.to_file(path)
    if packing == "gz":
        (tmp_path / f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes()))
        return tmp_path / f"{path.name}.gz"
    if packing:
        (folder / "README.txt").write_text("Invented.")
        return shutil.make_archive(tmp_path / "b", packing, tmp_path, "inner")
    return path


CONTAINERS = ["json", "gpkg", "shp", "csv", "json+zip", "shp+zip", "gpkg+gztar", "csv+gz"]


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize(
    ("properties", "kind", "expected"),
    [
        (CELL, "ceiling", [30.48, INF]),
        ({**CELL, "CEILING": 0}, "ceiling", [-INF, INF]),
        ({"floor": 200, "ceiling": 400, "unit": "ft"}, "obstacle", [60.96, 121.92]),
        ({"restriction": "PROHIBITED"}, "zone", [-INF, INF]),
        ({"OAS_Number": "1", "Type_Code": "TOWER", "AGL": 300, "AMSL": 900}, "mast", [-INF, 91.44]),
        ({"building:levels": "3", "roof:height": "30"}, "building", [-INF, 42]),
    ],
)
def test_any_container(tmp_path, container, properties, kind, expected):
    found = scene(saved(tmp_path, container, feature(SQUARE, **properties)), assume_height=15)
    assert found.hazards["kind"].tolist() == [kind]
    assert found.hazards[["floor", "ceiling"]].to_numpy()[0] == pytest.approx(expected)
    assert found.hazards.area[0] == pytest.approx(400, rel=0.01)


@pytest.mark.parametrize("container", ["json+zip", "json+gztar", "json+gz"])
def test_a_circle_keeps_its_radius_and_limits_in_an_archive(tmp_path, container):
    found = scene(saved(tmp_path, container, circle()), assume_height=15).hazards
    assert found.area[0] > np.pi * 300**2 and found["ceiling"][0] == 50


def test_all_the_files_of_an_archive_are_read_or_named(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(circle()))
    (tmp_path / "b.csv").write_text("lat,lon,height\n47,8.001,30\n")
    (tmp_path / "c.bin").write_text("?")
    (tmp_path / "d.geojson").write_text('{"type": "Point"')
    for count in (3, 4):
        with tarfile.open(tmp_path / f"{count}.tar", "w") as archive:
            for name in ("a.json", "b.csv", "c.bin", "d.geojson")[:count]:
                archive.add(tmp_path / name, name)
    found = scene(tmp_path / "3.tar")
    assert found.hazards["ceiling"].tolist() == [50, 30]
    assert any("c.bin" in note for note in found.warnings)
    with pytest.raises(rp.InputError, match=r"4\.tar.d\.geojson"):
        scene(tmp_path / "4.tar")


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
def test_a_zone_that_has_lost_its_radius_is_refused(tmp_path):
    zone = circle(identifier="A", country="CHE", type="PROHIBITED", zoneAuthority="FOCA")
    for source in (gpd.GeoDataFrame.from_features([zone], crs=4326), saved(tmp_path, "shp", zone)):
        with pytest.raises(rp.InputError, match=r"ED-318.*original"):
            rp.read_chart(obstacles=source)


@pytest.mark.parametrize(
    ("properties", "expected"),
    [
        ({"height": 100, "Units": "Feet"}, [-INF, 30.48]),
        ({"height": "20 m", "unit": "ft"}, [-INF, 20]),
        ({"height_m": 20, "unit": "ft"}, [-INF, 20]),
        ({"HEIGHT_AGL_FT": 100}, [-INF, 30.48]),
        ({"Height above ground (feet)": 100}, [-INF, 30.48]),
        ({"heightFt": 100, "height": 20}, [-INF, 30.48]),
        ({"measuredHeight": 60}, [-INF, 60]),
        ({"Floor": "Surface", "Ceiling": "400' AGL"}, [-INF, 121.92]),
        ({"lowerLimit": 100, "upperLimit": 200, "uomDimensions": "FT"}, [30.48, 60.96]),
        ({"UPPER_VAL": 2000, "UPPER_UOM": "FT", "UPPER_CODE": "MSL"}, [-INF, 209.6]),
        ({"floor": "FL100", "ceiling": "UNL"}, [3048 - 600 - 400, INF]),
        ({"min_alt": 20, "max_alt": 60}, [20, 60]),
        ({"floor": 20, "ceiling": 60, "unit": "cubits"}, [-INF, 60]),
        ({"floor": 20, "ceiling": 60, "altitude_reference": "moon"}, [-INF, INF]),
        ({"agl": 20, "amsl": 450}, [-INF, 50]),
        ({"height": 30, "vertical_datum": "MSL", "elevation_unit": "ft"}, [-INF, 30]),
        ({"height": 30, "altitudeMode": "absolute", "unit": "F"}, [-INF, 30]),
        ({"floor": 420, "ceiling": 430, "vertical_datum": "MSL"}, [20, 30]),
        ({"amsl": 401}, [-INF, 15]),
        ({"min_height": 20}, [-INF, INF]),
        ({"CEILING": 100, "UNIT": "Feet"}, [30.48, INF]),
        ({"ceiling": 100, "unit": "Feet"}, [-INF, INF]),
    ],
)
def test_spellings(properties, expected):
    found = limits(feature(SQUARE, **properties), assume_height=15, takeoff_elevation=400)
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(
    "properties",
    [
        {"name": "No-fly zone"},
        {"Name": "NFZ 12"},
        {"type": "restricted_area"},
        {"category": "Flugverbotszone"},
        {"no_fly": True},
        {"RESTRICTED": "yes", "building": "prison"},
        {"zone_type": "A"},
        {"description": "Drones are prohibited"},
    ],
)
def test_no_height_is_assumed_for_a_zone(properties):
    both = collection(feature(SQUARE, **properties), feature(SQUARE, building="house"))
    assert limits(both, assume_height=15) == [-INF, INF, -INF, 15]
    assert kinds(both) == ["zone", "building"]


def test_a_zone_with_no_size_is_reported():
    found = scene(feature(shapely.Point(0, 0), name="No-fly zone"))
    assert any("1 zones are bare points" in note for note in found.warnings)


def test_an_archive_in_a_folder_loses_nothing(tmp_path):
    saved(tmp_path, "json+zip", circle())
    assert limits(tmp_path) == [-INF, 50]


def test_a_boat_is_told_that_heights_are_for_drones():
    def warnings(**properties):
        chart = rp.read_chart(obstacles=feature(SQUARE, **properties))
        return " ".join(rp.Router(chart).plan("47,7.995", "47,8.005").warnings)

    assert "A drone needs" in warnings(height=20) and "drone" not in warnings(name="Rock")


def test_a_file_can_name_its_zones(tmp_path):
    (path := tmp_path / "NoFlyAreas.geojson").write_text(json.dumps(feature(SQUARE)))
    assert limits(path, assume_height=15) == [-INF, INF]


@pytest.mark.parametrize(
    "properties", [{"name": "Fun Zone", "building": "yes"}, {"restriction": "none"}, {"no_fly": 0}]
)
def test_what_is_no_zone(properties):
    assert limits(feature(SQUARE, **properties), assume_height=15) == [-INF, 15]


@pytest.mark.parametrize(
    ("column", "value", "top"),
    [
        ("GEBAEUDEHOEHE", 80, INF),
        ("max_alt", 60, INF),
        ("h_dak_max", "80", INF),
        ("ground_elev", 400, 15),
        ("uom", "ft", 15),
        ("permit_required", "yes", 15),
    ],
)
def test_a_column_that_was_not_used_is_named(column, value, top):
    found = scene(feature(SQUARE, **{column: value}, owner="Town"), assume_height=15)
    (note,) = [note for note in found.warnings if "were not used" in note]
    assert repr(column) in note and "owner" not in note
    assert found.hazards["ceiling"][0] == top


def test_columns_that_were_used_get_no_warning():
    found = scene(feature(SQUARE, name="A", height=9, min_height=3, unit="m", levels=2, area_m=4))
    assert not [note for note in found.warnings if "not used" in note]


def test_z_is_a_top_only_as_far_as_is_safe():
    def roof(z, **properties):
        shape = shapely.geometry.mapping(shapely.force_3d(FRAME.unproject(SQUARE), z))
        return {"type": "Feature", "geometry": shape, "properties": properties}

    assert limits(roof(60), assume_height=15) == [-INF, 60]
    assert limits(roof(2), assume_height=15) == [-INF, 15]
    assert limits(roof(60)) == [-INF, INF]
    assert limits(roof(460, altitudeMode="absolute"), takeoff_elevation=400) == [-INF, 60]
    assert limits(roof(460, height=9)) == [-INF, 9]


def test_a_facility_map_of_centres_has_its_cells(tmp_path):
    (path := tmp_path / "a.csv").write_text("CEILING,UNIT,LATITUDE,LONGITUDE\n50,Feet,47.0,8.0\n")
    found = scene(path).hazards
    assert found["floor"][0] == pytest.approx(15.24)
    assert shapely.box(*rp.read_chart(obstacles=path).obstacles[0].bounds).area == pytest.approx(
        (30 / 3600) ** 2, rel=0.01
    )
