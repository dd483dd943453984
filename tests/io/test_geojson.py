import json

import numpy as np
import pytest
import shapely

from routeplan.core.errors import InputError
from routeplan.io.geojson import parse_geojson, read_geojson

POINT = {"type": "Point", "coordinates": [11, 55]}


def feature(geometry, **members):
    return {"type": "Feature", "geometry": geometry, "properties": {"name": "a"}, **members}


@pytest.mark.parametrize(
    "shape",
    [
        "POINT Z (1 2 3)",
        "LINESTRING (0 0, 1 1)",
        "MULTIPOINT (0 0, 1 1)",
        "MULTILINESTRING Z ((0 0 1, 1 1 2), (2 2 3, 3 3 4))",
        "MULTIPOLYGON (((0 0, 9 0, 9 9, 0 0), (5 1, 8 1, 8 4, 5 1)))",
    ],
)
def test_shapes_are_those_that_geos_wrote(shape):
    (found,) = parse_geojson(shapely.to_geojson(shapely.from_wkt(shape)), "x").features
    assert found.geometries[0].shape.wkt == shapely.from_wkt(shape).wkt


def test_foreign_members_are_kept_and_inherited():
    circle = POINT | {"extent": {"radius": 50}}
    zone = {"type": "GeometryCollection", "layer": 1, "geometries": [circle, POINT | {"layer": 2}]}
    document = read_geojson({"features": [feature(zone, id=7)], "name": "zones"}, "x")
    (found,) = document.features
    assert [g.members for g in found.geometries] == [
        {"layer": 1, "extent": {"radius": 50}},
        {"layer": 2},
    ]
    assert (found.members, document.members) == ({"id": 7}, {"name": "zones"})


def test_a_sequence_a_crs_and_a_missing_height():
    line = {"type": "LineString", "coordinates": [[0, 0, 5], [1, 1]]}
    crs = {"type": "name", "properties": {"name": "EPSG:25832"}}
    text = "".join(f"\x1e{json.dumps(f)}\n" for f in (feature(None, crs=crs), feature(line)))
    document = parse_geojson(text, "x")
    assert document.crs == "EPSG:25832"
    assert document.features[0].geometries == ()
    heights = shapely.get_coordinates(document.features[1].geometries[0].shape, include_z=True)
    np.testing.assert_array_equal(heights[:, 2], [5, np.nan])


@pytest.mark.parametrize("coordinates", [[1], ["a", 2], [None, 2], 5, [[1, 2]], [1e999, 0]])
def test_one_broken_feature_refuses_the_whole_unless_it_is_to_be_counted(coordinates):
    document = {"features": [feature(POINT), feature(POINT | {"coordinates": coordinates})]}
    with pytest.raises(InputError, match=r"zones\.json: feature 2"):
        parse_geojson(json.dumps(document), "zones.json")
    kept = read_geojson(document, "x", keep_broken=True).features
    assert [len(each.geometries) for each in kept] == [1, 0]


@pytest.mark.parametrize("text", ["", "5", '{"features": [', "[" * 100_000, '{"features": 3}'])
def test_what_is_not_geojson_is_refused(text):
    with pytest.raises(InputError, match="Cannot read x"):
        parse_geojson(text, "x")


def test_another_dialect_is_left_to_the_caller():
    assert parse_geojson('{"type": "Topology", "arcs": []}', "x") is None
