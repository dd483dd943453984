"""GIS files, GPX and KML."""

import gzip
import json
import zipfile

import geopandas
import numpy as np
import polars as pl
import pytest
import shapely

from routeplan.core.errors import InputError
from routeplan.tracks.reading import read_tracks
from tests.tracks.making import assert_same, fleet, gpx, kml, learn, voyage, write

FLEET = fleet()
POINTS = geopandas.GeoDataFrame(
    {"mmsi": FLEET["mmsi"].to_list(), "time": [str(time) for time in FLEET["time"]]},
    geometry=shapely.points(FLEET["lon", "lat"].to_numpy()),
    crs=4326,
)
LINES = shapely.linestrings(FLEET["lon", "lat"].to_numpy().reshape(3, 11, 2))


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp", ".fgb"])
def test_points_and_lines_in_gis_files(suffix, tmp_path):
    POINTS.to_file(tmp_path / f"points{suffix}")
    geopandas.GeoDataFrame(geometry=LINES, crs=4326).to_file(tmp_path / f"lines{suffix}")
    for name in ("points", "lines"):
        kde = learn(tmp_path / f"{name}{suffix}")
        assert_same(kde, learn(FLEET))
        assert (kde.summary.tracks, kde.warnings) == (3, ())


def test_a_zipped_shapefile_in_another_crs(tmp_path):
    POINTS.to_crs(25832).to_file(tmp_path / "ais.shp")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for path in tmp_path.glob("ais.*"):
            archive.write(path, path.name)
    assert list(learn(tmp_path / "all.zip").bounds) == pytest.approx(list(learn(FLEET).bounds))


def test_geoparquet(tmp_path):
    geo = {"primary_column": "geometry", "columns": {"geometry": {"crs": "EPSG:25832"}}}
    shapes = pl.Series(shapely.to_wkb(POINTS.to_crs(25832).geometry.to_numpy()).tolist())
    table = FLEET.select("mmsi", "time", geometry=shapes)
    table.write_parquet(tmp_path / "a.parquet", metadata={"geo": json.dumps(geo)})
    packed = write(tmp_path / "a.parquet.gz", gzip.compress((tmp_path / "a.parquet").read_bytes()))
    for path in (tmp_path / "a.parquet", packed):
        assert list(learn(path).bounds) == pytest.approx(list(learn(FLEET).bounds))


def test_geometries_as_postgis_writes_them():
    shapes = shapely.to_wkb(shapely.set_srid(LINES, 4326), hex=True, include_srid=True)
    assert_same(learn(pl.DataFrame({"geom": shapes.tolist()})), learn(FLEET))


def test_lines_within_a_collection_are_not_lost():
    shape = shapely.GeometryCollection([LINES[0], shapely.MultiLineString(list(LINES[1:]))])
    assert_same(learn(geopandas.GeoSeries([shape], crs=4326)), learn(FLEET))


def test_lines_are_filtered_by_their_dates():
    dates = {"date": ["2024-06-20", "2024-06-21", "2024-06-22"]}
    kde = learn(geopandas.GeoDataFrame(dates, geometry=LINES, crs=4326), until="2024-06-20")
    assert_same(kde, learn(FLEET[:11]))


def test_flat_points_keep_their_column_of_heights():
    assert learn(POINTS.drop(columns="mmsi")[:11].assign(z=range(11))).dimension == 3


def test_crs_local_says_that_there_is_no_georeference():
    line = shapely.LineString([(1, 1), (4, 5)])
    for table in (geopandas.GeoSeries([line]), pl.DataFrame({"wkt": [line.wkt]})):
        kde = learn(table, crs="local", bandwidth=1)
        assert (kde.georeferenced, kde.weights.sum()) == (False, pytest.approx(5, rel=1e-3))


def test_geodataframes():
    assert_same(learn(POINTS), learn(FLEET))
    shapes = [shapely.MultiLineString(list(LINES)), shapely.box(0, 0, 1, 1), None]
    kde = learn(geopandas.GeoSeries(shapes, crs=4326))
    assert_same(kde, learn(FLEET))
    assert kde.summary.dropped == {"damaged": 1, "not_a_track": 1}


def test_a_long_edge_is_followed_through_the_area():
    line = geopandas.GeoSeries([shapely.LineString([(9, 0.5), (11, 0.5)])], crs=4326)
    assert learn(line, bandwidth=None, bbox=(10, 0, 10.1, 1)).weights.sum() == pytest.approx(
        11_132, rel=0.01
    )


def test_a_chart_is_not_taken_for_tracks():
    with pytest.raises(InputError, match="`sources`"):
        learn("charts/new_york.gpkg")


@pytest.mark.parametrize("timed", [True, False])
def test_a_ships_gpx_and_kml_are_flat(timed, tmp_path):
    trip, level = voyage(), [3.0] * 11
    clamped = kml(trip, range(11), "clampToGround", timed)
    for text in (
        gpx(trip, None, timed),
        gpx(trip, level, timed),
        kml(trip, level, timed=timed),
        clamped,
    ):
        assert_same(learn(write(tmp_path / "trip.xml", text)), learn(trip))
    path = write(tmp_path / "trip.gpx", gpx(trip, level, timed))
    assert learn(path, dimensions=3).centres[:, 2] == pytest.approx(3, abs=0.02)


def test_a_gpx_route_is_a_line_whatever_its_times(tmp_path):
    text = (
        gpx(voyage(lapse=0)).replace("<trk><trkseg>", "<rte>").replace("</trkseg></trk>", "</rte>")
    )
    assert_same(learn(write(tmp_path / "a.gpx", text.replace("trkpt", "rtept"))), learn(voyage()))


def test_a_cut_off_gpx_gives_what_it_holds(tmp_path):
    tracks = read_tracks(write(tmp_path / "trip.gpx", gpx(voyage())[:-80]))
    np.testing.assert_array_equal(
        tracks.voyages()[0].points, voyage()["lon", "lat"][:10].to_numpy()
    )
    assert "cut off" in tracks.describe()["warnings"][0]


def test_xml_entities_are_refused(tmp_path):
    path = write(tmp_path / "a.gpx", '<!DOCTYPE gpx [<!ENTITY a "aaaa">]><gpx>&a;</gpx>')
    with pytest.raises(InputError, match="cannot be read as GPX"):
        learn(path)


def test_geojson_whose_layer_has_no_name(tmp_path):
    (path := tmp_path / "lines.geojson").write_text(geopandas.GeoSeries(LINES).to_json())
    assert len(read_tracks(path).voyages()) == len(LINES)
