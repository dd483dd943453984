import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from routeplan.cli.build_kde import command
from routeplan.core.errors import InputError
from routeplan.traffic.kde.storage import read_kde
from tests.tracks.flight_logs import LOGS
from tests.tracks.making import as_csv, fleet, voyage, write


def run(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def tracks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write(tmp_path / "a.csv", as_csv(fleet()) + "rubbish\n")


def test_the_json_object(tracks):
    result = run(tracks, "-o", "a.kde", "--bandwidth", "0.1nm", "--kernel", "box", "--json")
    facts = json.loads(result.stdout)
    assert facts.items() >= {"rows_read": 34, "positions_used": 33, "tracks": 3}.items()
    assert (facts["dropped"], facts["bandwidth_m"]) == ({"damaged": 1}, 185.2)
    assert read_kde("a.kde").describe() == facts | {"warnings": []}
    assert "Warning" in result.stderr


def test_a_kde_takes_in_another_day(tracks, tmp_path):
    run(tracks, "-o", "a.kde", "--bandwidth", "77", "--kernel", "tri")
    tracks.unlink()
    more = write(tmp_path / "b.csv", as_csv(voyage()).replace("lat", "Nord"))
    assert "dropped: damaged" in run("a.kde", more, "--column", "lat=Nord", "-o", "a.kde").stdout
    kde = read_kde("a.kde")
    assert (kde.bandwidth, kde.kernel, kde.summary.tracks) == (77, "tri", 4)
    assert kde.weights.sum() == pytest.approx(12_000, rel=1e-3)


def test_a_glob_of_kdes_is_merged_and_none_counts_twice(tracks):
    for name in ("a.kde", "b.kde"):
        run(tracks, "-o", name)
    assert json.loads(run("*.kde", "./a.kde", "--json").stdout)["tracks"] == 6


@pytest.mark.parametrize("output", [("-o", "a.csv/a.kde"), ("--map", "a.csv/a.html"), ("-o", "")])
def test_an_output_that_cannot_be_written_is_refused_before_the_work(output, tracks):
    with pytest.raises(InputError, match=r"Cannot write a\.csv/a\.|is a folder"):
        run("nowhere.csv", *output)


def test_flights_need_no_options(tracks, tmp_path):
    run(write(tmp_path / "a.bin", LOGS["flight.bin"]))
    run("outputs/lanes.kde", write(tmp_path / "a.tlog", LOGS["two.tlog"]))
    kde = read_kde("outputs/lanes.kde")
    assert (kde.dimension, kde.summary.tracks, kde.takeoff_elevation) == (3, 2, 120)


def test_a_failure_replaces_nothing(tracks, tmp_path):
    run(tracks, "-o", "a.kde")
    before = (tmp_path / "a.kde").read_bytes(), tracks.read_bytes()
    with pytest.raises(InputError, match=r"bad\.csv"):
        run(tracks, write(tmp_path / "bad.csv", ""), "-o", "a.kde")
    with pytest.raises(InputError, match="is not a KDE"):
        run(tracks, "-o", tracks)
    assert ((tmp_path / "a.kde").read_bytes(), tracks.read_bytes()) == before


def test_a_chart_limits_the_area_and_is_drawn(tmp_path):
    near = write(tmp_path / "a.csv", as_csv(voyage(at=(-74.05, 40.65), course=20)))
    far = write(tmp_path / "b.csv", as_csv(voyage(2)))
    outputs = "-o", tmp_path / "a.kde", "--map", tmp_path / "a.html", "--json"
    result = run(near, far, "--chart", "charts/new_york.gpkg", *outputs)
    assert json.loads(result.stdout)["dropped"] == {"outside_area": 11}
    assert "leaflet" in (tmp_path / "a.html").read_text().lower()


def test_ordinary_tables_need_no_heavy_library(tracks):
    program = (
        "import sys; from routeplan.traffic.kde.building import build_kde; build_kde('a.csv');"
        "print({'pandas', 'scipy', 'shapely', 'pyproj', 'numba', 'pyais'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
