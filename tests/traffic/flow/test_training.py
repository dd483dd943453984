import json
import signal
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from click.testing import CliRunner

import routeplan as rp
from routeplan.cli import main
from routeplan.traffic.flow.layers import Sizes
from routeplan.traffic.flow.storage import read_flow
from routeplan.training import train
from routeplan.training.train import train_flow
from tests.shapes import Sea
from tests.traffic.flow.making import EAST, ISLAND, WEST, local_chart, routes_round_the_island

pytest.importorskip("jax")
ROUTES = routes_round_the_island(40)


def run(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


@pytest.fixture(scope="module")
def flow():
    return train_flow(local_chart(ISLAND), routes=ROUTES, steps=200)


@pytest.fixture
def harbour(tmp_path):
    """The options for an island on the Earth, and a file of voyages round it and over it."""
    sea, trips = Sea(), []
    for number, route in enumerate([*ROUTES[:14], np.linspace(WEST, EAST, 21)]):
        trip = pd.DataFrame([sea.at(*point).coordinates for point in route], columns=["lon", "lat"])
        times = pd.date_range("2026-01-01", periods=len(route), freq="15s")
        trips.append(trip.assign(mmsi=219000001 + number, time=times))
    pd.concat(trips).to_csv(tmp_path / "ais.csv", index=False)
    pd.concat(trips[:3]).to_csv(tmp_path / "few.csv", index=False)
    sea.table(ISLAND).to_file(tmp_path / "island.gpkg")
    return ["--obstacles", tmp_path / "island.gpkg", "--bbox", "9.99,55.995,10.025,56.015"]


def test_it_keeps_both_ways_round_an_island(flow):
    x, y = flow.sample(4000, start=WEST, goal=EAST).T
    abreast = y[np.abs(x - 500) < 100]
    assert 0.3 < np.mean(abreast > 650) < 0.7
    assert 0.3 < np.mean(abreast < 350) < 0.7
    assert shapely.contains_xy(ISLAND, x, y).mean() < 0.02


def test_it_keeps_to_the_routes_with_either_end_left_out(flow):
    lanes = shapely.multilinestrings(ROUTES[:2]).buffer(70)
    for ends in ({"start": WEST, "goal": EAST}, {"start": WEST}, {"goal": EAST}, {}):
        assert (
            shapely.contains_xy(lanes, *flow.sample(1000, **ends).T).mean() > 2 * lanes.area / 1e6
        )


def test_one_seed_gives_one_flow():
    flows = [train_flow(local_chart(ISLAND), routes=12, steps=5, seed=seed) for seed in (1, 1, 2)]
    first, again, other = (flow.sample(5) for flow in flows)
    assert (first == again).all() and (first != other).all()


def test_ctrl_c_keeps_the_best_model():
    scores = []

    def interrupt(stage, share, likelihood):
        scores.append(likelihood)
        signal.raise_signal(signal.SIGINT)

    flow = train_flow(local_chart(ISLAND), routes=ROUTES, time=600, progress=interrupt)
    assert flow.summary.held_out_log_likelihood == max(scores) > 0
    assert flow.summary.steps < 200 and "interrupted" in flow.warnings[0]


def test_it_learns_in_spaces_of_ones_own_with_their_clouds(monkeypatch):
    monkeypatch.setattr(train, "Sizes", lambda: Sizes(1, 16, 16))  # Less to compile.
    rng = np.random.default_rng(0)
    spaces = [rp.CustomSpace([0] * 4, [1] * 4, segment_free=lambda a, b: True) for _ in range(2)]
    routes, cloud = rng.random((2, 30, 2, 4)), np.empty((0, 2))
    routes[..., 3] = 0.8
    flow = train_flow(spaces, routes=routes, clouds=[cloud, cloud], steps=200)
    ends = {"start": [0.2, 0.2, 0.2, 0.8], "goal": [0.7, 0.7, 0.7, 0.8]}
    drawn = flow.sample(500, bounds=[[0] * 4, [1] * 4], cloud=cloud, **ends)
    assert flow.needs_cloud and np.median(np.abs(drawn[:, 3] - 0.8)) < 0.04


def test_the_command_learns_from_voyages_and_plan_uses_its_file(harbour, tmp_path):
    path = tmp_path / "harbour.flow"
    result = run("train-flow", "--tracks", tmp_path / "ais.csv", *harbour, "--steps", 5, "-o", path)
    assert result.exit_code == 0 and "held-out log-likelihood" in result.stderr
    facts = json.loads(run("info", path, "--json").stdout)
    assert (facts["routes"], facts["dropped"]) == (14, {"unsafe for this vehicle": 1})
    router = rp.Router(rp.read_chart(obstacles=harbour[1], bbox=harbour[3]), flow=read_flow(path))
    route = router.plan(Sea().at(*WEST), Sea().at(*EAST), planner="rrt-star", nodes=500)
    assert route.layers.sampler == "flow"


def test_the_command_takes_the_names_of_columns_and_reports_damage(harbour, tmp_path):
    tracks = tmp_path / "ais.csv"
    tracks.write_text(tracks.read_text().replace("lat", "Nord") + "rubbish\n")
    options = "--tracks", tracks, "--column", "lat=Nord", "--steps", 5, "-o", tmp_path / "a.flow"
    result = run("train-flow", *harbour, *options)
    assert result.exit_code == 0 and "1 row(s) are damaged" in result.stderr


def test_flights_are_read_in_the_drones_altitude_reference(harbour, tmp_path):
    tracks = tmp_path / "few.csv"
    flights = pd.read_csv(tracks).rename(columns={"mmsi": "drone_id"})
    flights.assign(relative_alt=30, amsl=130).to_csv(tracks, index=False)
    place = *harbour[2:], "--altitude", "100,160", "--altitude-reference", "sea"
    few = "--tracks", tracks, "-o", tmp_path / "a.flow"
    assert "Too few voyages: 3 can be used" in run("train-flow", *place, *few).stderr


def test_separate_charts_give_a_flow_for_any_waters(tmp_path):
    charts = []
    for name, lon in (("a", 10), ("beside_a", 10.5), ("far", 20)):
        water = gpd.GeoDataFrame(geometry=[shapely.box(lon, 56, lon + 0.6, 56.1)], crs=4326)
        water.to_file(tmp_path / f"{name}_water.gpkg")
        charts += ["--chart", tmp_path / f"{name}_water.gpkg"]
    result = run("train-flow", *charts, "--time", 0, "--json", "-o", tmp_path / "any.flow")
    facts = json.loads(result.stdout)
    assert (facts["places"], facts["waters"], facts["source"]) == (2, "any", "planner routes")
    assert "Allow more --time" in result.stderr


def test_the_command_refuses_too_few_voyages_and_writes_over_nothing(harbour, tmp_path):
    tracks = tmp_path / "few.csv"
    for output, message in ((tmp_path / "few.flow", "Too few voyages: 3"), (tracks, "not a flow")):
        result = run("train-flow", "--tracks", tracks, *harbour, "-o", output)
        assert result.exit_code == 2 and message in result.stderr
    assert not list(tmp_path.glob("*.flow"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"routes": [np.ones((5, 4))] * 12}, "4 dimensions"),
        ({"routes": [[[1, 1], [np.nan, 2]]]}, "finite numbers"),
        ({"routes": [[[500, 500], [510, 500]]] * 12}, "12 outside the free space"),
        ({"routes": 0}, "number of routes"),
        ({"routes": 20, "tracks": "ais.csv"}, "Leave one"),
        ({"time": -1}, "time must be"),
        ({"clouds": np.ones((3, 2))}, "only with CustomSpaces"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(rp.InputError, match=message):
        train_flow(local_chart(ISLAND), **options)


def test_a_place_with_no_room_is_refused():
    with pytest.raises(rp.InputError, match="Too few planner routes: 0"):
        train_flow(local_chart(ISLAND), rp.Vessel(clearance=900), routes=3)


def test_it_plans_its_own_routes_in_a_space_of_ones_own():
    space = rp.CustomSpace([0, 0], [1, 1], segment_free=lambda a, b: max(a[0], b[0]) < 0.5)
    flow = train_flow(space, routes=12, steps=5)
    assert flow.summary.routes == 12
    assert np.mean(flow.sample(500, start=(0.1, 0.1), goal=(0.4, 0.9))[:, 0] < 0.5) > 0.8


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "optax", None)
    with pytest.raises(rp.MissingExtraError, match=r"pip install .*\[flow\]"):
        train_flow(local_chart(ISLAND))
