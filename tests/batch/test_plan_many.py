import csv
import json
import os
import signal
import subprocess
import sys
import time

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from click.testing import CliRunner

import routeplan as rp
from routeplan.cli import main

WEST, EAST, ASHORE, POND = "55.0,9.96", "55.0,10.04", "55.0,10.008", "55.0,10.0"


@pytest.fixture
def land(tmp_path):
    island = shapely.box(9.99, 54.99, 10.01, 55.01) - shapely.box(9.997, 54.997, 10.003, 55.003)
    corners = [shapely.box(9.9, 54.9, 9.901, 54.901), shapely.box(10.1, 55.1, 10.101, 55.101)]
    path = tmp_path / "land.geojson"
    gpd.GeoDataFrame(geometry=[island, *corners], crs=4326).to_file(path)
    return path


@pytest.fixture
def router(land):
    return rp.Router(rp.read_chart(land), rp.Vessel(clearance=20))


def crossings(count):
    return [(WEST, f"{55 + number / 5000:.5f},10.04") for number in range(count)]


def test_every_voyage_has_a_row_in_order_and_the_route_of_plan(router):
    table = router.plan_many([(WEST, ASHORE), (WEST, EAST), (WEST, POND), (WEST, "north")])
    assert list(table["status"]) == ["bad-input", "found", "unreachable", "bad-input"]
    assert list(table["id"]) == ["1", "2", "3", "4"]
    assert list(table["reason"].notna()) == list(table.geometry.isna()) == [True, False, True, True]
    alone = router.plan(WEST, EAST)
    assert table.geometry[1] == shapely.LineString(alone.coordinates)
    assert table["route"][1].waypoints == alone.waypoints


@pytest.mark.parametrize(
    "text",
    [
        'from,to\n"55.0,9.96","55.0,10.04"\n',
        "\ufeffFrom Lat;From Lon;To Lat;To Lon\r\n55,0;9,96;55,0;10,04\r\n",
        "Voyages of May\nlon1\tlat1\tlon2\tlat2\n9.96\t55\t10.04\t55\n\n",
        "start_latitude,start_longitude,dest_lat,dest_lng\n55,9.96,55,10.04",
    ],
)
def test_tables_as_people_save_them(router, tmp_path, text):
    (tmp_path / "q.csv").write_text(text, newline="")
    line = router.plan_many(tmp_path / "q.csv").geometry[0]
    assert (line.coords[0], line.coords[-1]) == ((9.96, 55), (10.04, 55))


def test_a_row_has_its_own_vehicle_via_and_departure(router, caplog):
    rows = pd.DataFrame({"from": [WEST] * 4, "to": EAST, "cargo": "salt", "speed": 10})
    rows["clearance_ft"] = [None, 1000, "500m", "wide"]
    rows["via"], rows["departure"] = ["55.05,10", None, None, None], "2026-05-01T08:30"
    table = router.plan_many(rows)
    assert list(table["status"]) == ["found", "found", "found", "bad-input"]
    assert [route.vehicle.clearance for route in table["route"][:3]] == [20, 304.8, 500]
    assert table["min_clearance_m"][2] >= 500
    assert (10, 55.05) in table.geometry[0].coords
    assert table["departure"][0] == "2026-05-01T08:30:00+00:00"
    assert "not used: 'cargo'" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon\n55,10\n", "no columns for the start and the goal"),
        ("from,to\n", "from 1 to"),
        ("from,to,draft,draught\n1,2,3,4\n", "say the same"),
        ("from,to,range\n1,2,3\n", "a vessel has no use for"),
        ("from,to\n55,9.96,55,10.04\n", "more cells than the header"),
    ],
)
def test_a_table_that_cannot_be_used_is_refused_by_name(router, tmp_path, text, message):
    (tmp_path / "q.csv").write_text(text)
    with pytest.raises(rp.InputError, match=rf"q\.csv.*{message}"):
        router.plan_many(tmp_path / "q.csv")


def test_the_command_writes_each_format_with_its_failures(land, tmp_path):
    queries = tmp_path / "q.csv"
    queries.write_text(f'id,from,to\n=1+1,"{WEST}","{EAST}"\nb,"{WEST}","{POND}"\n')
    outputs = [tmp_path / f"out.{suffix}" for suffix in ("csv", "geojson", "gpkg")]
    plan = ["plan", "--chart", str(land), "--batch", str(queries)]
    result = CliRunner().invoke(main, [*plan, "--json", *(f"-o{path}" for path in outputs)])
    assert result.exit_code == 1
    assert json.loads(result.stdout)["statuses"] == {"found": 1, "unreachable": 1}
    rows = list(csv.DictReader(outputs[0].read_text().splitlines()))
    assert [row["id"] for row in rows] == ["'=1+1", "b"]
    for path in outputs[1:]:
        table = gpd.read_file(path)
        assert list(table["status"]) == ["found", "unreachable"]
        assert list(table.geometry) == [shapely.from_wkt(rows[0]["geometry"]), None]
    assert not list(tmp_path.glob("*.journal"))
    for more in (["-o", str(queries)], ["-o", "route.gpx"], ["--from", WEST]):
        assert CliRunner().invoke(main, [*plan, *more]).exit_code == 2


def stopped_after(router, count, voyages, output, **options):
    def stop(share):
        if share >= count / len(voyages):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        router.plan_many(voyages, output=output, progress=stop, **options)


def test_a_rerun_does_only_what_is_missing(router, land, tmp_path):
    voyages, output = crossings(6), tmp_path / "out.csv"
    stopped_after(router, 4, voyages, output)
    journal = tmp_path / "out.csv.journal"
    journal.write_bytes(journal.read_bytes()[:-9])
    again = rp.Router(rp.read_chart(land), rp.Vessel(clearance=20))
    table = again.plan_many(voyages, output=output)
    assert list(table["route"].notna()) == [False] * 3 + [True] * 3
    assert table.drop(columns="route").equals(router.plan_many(voyages).drop(columns="route"))


@pytest.mark.parametrize("change", ["chart", "vehicle", "option"])
def test_a_rerun_with_other_inputs_keeps_nothing(router, land, tmp_path, change):
    voyages, output = crossings(3), tmp_path / "out.csv"
    stopped_after(router, 2, voyages, output)
    if change == "chart":
        land.write_text(land.read_text().replace("55.01", "55.02"))
    again = rp.Router(rp.read_chart(land), rp.Vessel(clearance=21 if change == "vehicle" else 20))
    options = {"via": ["55.05,10"]} if change == "option" else {}
    assert again.plan_many(voyages, output=output, **options)["route"].notna().all()


def test_processes_give_the_same_routes(router):
    voyages, cost = crossings(9), lambda rows: np.abs(rows[:, 1] - 55)
    shared, alone = (router.plan_many(voyages, workers=n, cost=cost, nodes=200) for n in (2, 1))
    assert list(shared["status"]) == ["found"] * 9
    assert list(shared.geometry) == list(alone.geometry)


def test_a_cluster_gives_the_same_routes(router):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        table = router.plan_many(crossings(5), scheduler=cluster.scheduler_address)
    assert list(table.geometry) == list(router.plan_many(crossings(5)).geometry)


def test_a_killed_command_goes_on(land, tmp_path):
    queries, output = tmp_path / "q.csv", tmp_path / "out.geojson"
    pd.DataFrame(crossings(300), columns=["from", "to"]).to_csv(queries, index=False)
    arguments = ["plan", "--chart", land, "--batch", queries, "-o", output, "--workers", 1]
    command = [sys.executable, "-m", "routeplan", *map(str, arguments)]
    journal = tmp_path / "out.geojson.journal"
    with subprocess.Popen(command) as first:
        while first.poll() is None and not (journal.exists() and journal.stat().st_size > 2000):
            time.sleep(0.005)
        os.kill(first.pid, signal.SIGKILL)
    assert not output.exists()
    second = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "of the 300 voyages. Going on." in second.stderr
    assert list(gpd.read_file(output)["status"]) == ["found"] * 300
