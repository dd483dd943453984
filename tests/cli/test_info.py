import json

import geopandas as gpd
import pytest
import shapely
from click.testing import CliRunner

from routeplan.cli import main
from routeplan.formats.registry import FORMATS, write_route
from routeplan.tracks.reading import read_tracks
from routeplan.traffic.kde.building import build_kde
from tests.formats.samples import NASTY, SHIP

TRACK = "mmsi,timestamp,lat,lon\n" + "".join(
    f"219000001,2026-05-01T08:{minute:02}:00,55.5,{9.7 + minute / 200}\n" for minute in range(20)
)


def info(*arguments):
    return CliRunner().invoke(main, ["info", *map(str, arguments)])


def facts(*arguments):
    return json.loads(info(*arguments, "--json").stdout)


@pytest.mark.parametrize("name", [name for name in FORMATS if name != "bhv"])
def test_each_of_our_files_is_known_as_a_route(name, tmp_path):
    write_route(SHIP, path := tmp_path / f"file.{name}")
    found = facts(path)
    assert (found["kind"], len(found["waypoints"])) == ("route", 4)
    assert found["length_m"] == pytest.approx(SHIP.length, abs=0.01)


def test_a_route_is_listed_by_waypoint(tmp_path):
    write_route(NASTY, path := tmp_path / "file.rtz")
    last_but_one = info(path).stdout.splitlines()[-2].split()
    assert last_but_one[:4] == ["3", "=1+1", "55.5000001", "9.8100000"]


def test_tracks_a_kde_and_a_chart_are_told_apart(tmp_path):
    (tmp_path / "ais.csv").write_text(TRACK)
    build_kde(read_tracks(tmp_path / "ais.csv"), bandwidth=100).save(tmp_path / "model")
    gpd.GeoSeries([shapely.box(9, 55, 9.1, 55.1)], crs=4326).to_file(tmp_path / "land.geojson")
    assert facts(tmp_path / "ais.csv").items() >= {"kind": "tracks", "rows_read": 20}.items()
    assert facts(tmp_path / "model").items() >= {"kind": "kde", "bandwidth_m": 100}.items()
    assert facts(tmp_path / "land.geojson")["kind"] == "chart"
    assert facts(tmp_path / "ais.csv", "--as", "route")["kind"] == "route"
    assert "rows read" in info(tmp_path / "ais.csv").stdout


@pytest.mark.parametrize("name", ["a.csv", "a.kde", "a.rtz", "a.gpkg", "a.zip", "a.000", "a"])
def test_missing_empty_and_meaningless_files_are_bad_input(name, tmp_path):
    for content in (None, b"", b"PK\x03\x04\x00\xff nonsense"):
        if content is not None:
            (tmp_path / name).write_bytes(content)
        result = info(tmp_path / name)
        assert (result.exit_code, result.stdout) == (2, "") and name in result.stderr


def test_a_table_of_positions_with_radii_is_obstacles(tmp_path):
    (path := tmp_path / "rocks.csv").write_text("lat,lon,radius_m\n55.5,9.7,50\n55.6,9.8,20\n")
    assert facts(path)["kind"] == "obstacles"
