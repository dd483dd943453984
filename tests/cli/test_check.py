import json

import geopandas as gpd
import pytest
import shapely
from click.testing import CliRunner

from routeplan.cli import main
from routeplan.formats.registry import write_route
from tests.formats.samples import route_of

AROUND = [(55.02, 10.01), (55.01, 10.03), (55.01, 10.07), (55.02, 10.09)]
ACROSS = [(55.01, 10.01), (55.02, 10.02), (55.02, 10.09)]
# From 55.010 to the island's 55.015 north.
ROOM = 556.6


@pytest.fixture
def check(tmp_path):
    land = tmp_path / "land.geojson"
    gpd.GeoSeries([shapely.box(10.04, 55.015, 10.06, 55.035)], crs=4326).to_file(land)

    def run(points, *arguments, suffix="rtz", **facts):
        write_route(route_of(points, **facts), route := tmp_path / f"route.{suffix}")
        place = ["--chart", land, "--bbox", "10,55,10.1,55.05"]
        return CliRunner().invoke(main, list(map(str, ["check", route, *place, *arguments])))

    return run


def test_a_safe_route_passes_with_its_clearance(check):
    result = check(AROUND, "--json")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["ok"]) == (0, True)
    assert report["min_clearance_m"] == pytest.approx(ROOM, abs=1)
    assert "depth" in (result.stderr + result.stdout).lower()
    assert check(AROUND, "--clearance", ROOM + 2).exit_code == 1


def test_findings_name_their_leg(check):
    result = check(ACROSS, name="[red]Ours[/red]")
    assert result.exit_code == 1
    assert ["2", "error", "land"] in [line.split()[:3] for line in result.stdout.splitlines()]
    assert "FAILED: errors on 1 of 2 legs. [red]Ours[/red]" in result.stdout


def test_a_failing_route_still_gets_its_map(check, tmp_path):
    result = check(ACROSS, "--json", "-o", tmp_path / "map.html")
    assert result.exit_code == 1 and not json.loads(result.stdout)["ok"]
    assert "leaflet" in (tmp_path / "map.html").read_text().lower()
    assert check(ACROSS, "-o", tmp_path / "map.gpx").exit_code == 2


def test_the_heights_in_a_boats_file_are_ignored(check):
    high = [(*point, 100) for point in ACROSS]
    assert check(high, suffix="waypoints", altitude_reference="takeoff").exit_code == 1


def test_the_turns_of_the_file_and_of_the_ship_are_checked(check):
    assert check(AROUND, turn_radii=(0, 200, 200, 0)).exit_code == 0
    assert check(AROUND, turn_radii=(0, 9000, 9000, 0)).exit_code == 1
    assert check(AROUND, "--turn-radius", 9000).exit_code == 1
