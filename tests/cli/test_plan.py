"""`plan`, `sample` and `demo`, as a user runs them."""

import json
import signal
import subprocess
import sys

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from click.testing import CliRunner
from PIL import Image, ImageDraw

from routeplan.cli import main
from tests.browser import chromium, visit
from tests.shapes import Sea

SEA = Sea(lon=151.2, lat=-33.85)
ISLAND = shapely.box(-1000, -1000, 1000, 1500) - shapely.box(-200, -200, 200, 200)
PLACE = "--chart land.gpkg --bbox 151.15,-33.89,151.25,-33.81 --clearance 0.02nm"
VOYAGE = f"plan {PLACE} --from -33.85,151.17 --to -33.85,151.23"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SEA.table(ISLAND).to_file("land.gpkg")
    SEA.kde([(-2800, 0), (-1200, 1600), (1200, 1600), (2800, 0)]).save("lanes.kde")
    return lambda line: CliRunner().invoke(main, line.split())


def test_plan_writes_a_map_and_geojson_by_default(run, tmp_path):
    result = run(VOYAGE)
    assert result.exit_code == 0
    assert "clear of land; depth not checked" in result.stdout
    assert "depth was not checked" in result.stderr
    assert (tmp_path / "outputs/route.html").exists()
    line, *waypoints = gpd.read_file("outputs/route.geojson").to_crs(SEA.crs).geometry
    assert line.distance(ISLAND) > 37.04
    assert len(waypoints) == len(line.coords)


def test_json_is_one_object_and_one_seed_gives_one_route(run):
    line = f"{VOYAGE} --kde lanes.kde --planner informed-rrt-star --nodes 2000 --seed 7 --json"
    first, second = (json.loads(run(line).stdout) for _ in range(2))
    assert first["waypoints"] == second["waypoints"]
    assert (first["status"], first["planner"], first["seed"]) == ("found", "informed-rrt-star", 7)
    assert first["cost"] > first["length_m"] > 6800
    assert first["min_clearance_m"] > 37.04
    assert (first["stats"]["nodes"], first["stats"]["invalid_obstacle"]) == (2000, 0)
    assert 0 < first["stats"]["seconds_to_first"] <= first["stats"]["seconds"]


@pytest.mark.parametrize(
    ("more", "status"),
    [
        ("--to -33.85,151.2", "unreachable"),
        ("--planner rrt-star --nodes 3 --step 9", "budget-exhausted"),
    ],
)
def test_no_route_is_status_1_with_json_and_no_file(run, tmp_path, more, status):
    result = run(f"{VOYAGE} {more} --json")
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (1, status)
    assert not (tmp_path / "outputs").exists()


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("--from -33.85,151.193", "is on land"),
        ("--from 151.17,-33.85", "Did you mean -33.85,151.17"),
        ("-o route.docx", "Cannot tell the format"),
        ("--kde land.gpkg", "land.gpkg"),
        ("--beta 2", "beta"),
    ],
)
def test_bad_input_is_status_2(run, more, message):
    result = run(f"{VOYAGE} {more}")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_an_occupancy_image_is_planned_in_pixels(run):
    image = Image.new("L", (100, 60), 255)
    ImageDraw.Draw(image).line([(30, 0), (70, 40)], fill=0)
    image.save("room.png")
    answer = json.loads(run("plan --chart room.png --from 40,30 --to 60,10 --json").stdout)
    assert max(point["y"] for point in answer["waypoints"]) == pytest.approx(41, abs=0.01)


def test_sample_writes_free_points(run):
    assert (
        run(
            f"sample lanes.kde {PLACE} -n 5000 --mode uniform -o a.csv -o a.geojson -o a.html"
        ).exit_code
        == 0
    )
    table, points = pd.read_csv("a.csv"), gpd.read_file("a.geojson")
    assert list(table) == ["lon", "lat"]
    assert table.to_numpy() == pytest.approx(points.get_coordinates().to_numpy())
    assert 37.04 < points.to_crs(SEA.crs).distance(ISLAND).min() < 50


def test_ctrl_c_ends_with_the_best_route(run):
    # The search announces itself, so that the signal comes neither too early nor too late.
    # A background job inherits an ignored SIGINT, so the script first listens for it again.
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from routeplan.motion.planners import search; from routeplan.cli import main\n"
        "share = search._Run.share_done\n"
        "def telling(run):\n"
        "    if run.forest.size == 2000: print('searching', flush=True)\n"
        "    return share(run)\n"
        "search._Run.share_done = telling; main()"
    )
    arguments = f"{VOYAGE} --planner rrt-star --time 600 -o a.csv".split()
    command = [sys.executable, "-c", script, *arguments]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        assert process.stdout.readline() == "searching\n"
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=120)
    assert process.returncode == 0
    assert "interrupted" in errors
    assert "clear of land; depth not checked" in output


def test_the_demo_shows_its_route_with_no_request_and_no_error(run, tmp_path):
    assert run("demo -o shown").exit_code == 0
    page = tmp_path / "shown/route.html"
    assert page.stat().st_size < 5e6
    with chromium() as browser, visit(browser, page) as seen:
        assert "Rockaway" in seen.page.inner_text("body")
        assert (seen.requests, seen.errors) == ([], [])


def test_a_bare_line_says_so_and_a_passage_plan_states_its_defaults(run):
    assert run(VOYAGE).stderr.count("bare shortest line") == 1
    result = run(f"{VOYAGE} --length 80 --vessel cargo --json")
    assert "bare" not in result.stderr and "beam 16 m, turn radius 240 m" in result.stderr
    facts = json.loads(result.stdout)
    assert (facts["vehicle"]["turn_radius"], facts["checked"]) == (240, ["land"])
    assert facts["vehicle"]["defaulted"] == ["beam", "turn_radius"]


def test_a_position_pasted_with_its_space_is_taken(run):
    assert run(VOYAGE.replace("-33.85,", "-33.85, ")).stdout == run(VOYAGE).stdout != ""
