"""A kill, a full disk or a second process costs no earlier result."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from routeplan.cli import main

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")

CHART = Path(__file__).parents[2] / "charts" / "new_york.gpkg"
PLAN = ["plan", "--chart", str(CHART), "--from", "40.6,-74.04", "--to", "40.72,-73.967"]
COMMANDS = {
    "lanes.kde": ["build-kde", "track.csv"],
    "route.html": PLAN,
    "route.gpkg": PLAN,
}
# The first dies with the new file written and not yet in place. The second cannot write over 1 kB.
KILL = "import os; os.fsync = lambda _: os.kill(os.getpid(), 9)"
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"


def start(arguments, accident="pass"):
    script = f"from routeplan.cli import main; {accident}; main()"
    command = [sys.executable, "-B", "-c", script, *arguments]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = (f"367000001,2026-01-01T00:{i:02}:00,{40.6 + i / 500},-74.04\n" for i in range(50))
    Path("track.csv").write_text("mmsi,time,lat,lon\n" + "".join(rows))


@pytest.mark.parametrize("accident", [KILL, FULL_DISK], ids=["kill", "full disk"])
@pytest.mark.parametrize("name", COMMANDS)
def test_an_earlier_output_survives(name, accident):
    arguments = [*COMMANDS[name], "-o", name]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    Path(name).write_text("earlier")
    process = start(arguments, accident)
    errors = process.communicate()[1]
    assert Path(name).read_text() == "earlier"
    if accident == KILL:
        assert process.returncode == -signal.SIGKILL
    else:
        assert (process.returncode, list(Path().glob(".partial*"))) == (2, []), errors
        assert ("Cannot write a GeoPackage" if "gpkg" in name else f"Cannot write {name}") in errors


def test_two_processes_fill_one_empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ROUTEPLAN_CACHE", str(tmp_path / "cache"))
    arguments = [*PLAN, "--json", "-o", "route.csv"]
    results = [process.communicate() for process in [start(arguments), start(arguments)]]
    results.append(start(arguments).communicate())
    first, *others = (json.loads(output)["waypoints"] for output, _ in results)
    assert others == [first, first]
    assert "Compiling" in results[0][1]
    assert "Compiling" not in results[2][1]
