"""The committed tree, installed as users install it. `make installs` runs this before a release.

It needs uv and a package index, and takes minutes, so its name keeps it out of `make test`.
"""

import json
import os
import re
import socket
import subprocess
import tempfile
import zipfile
from contextlib import contextmanager
from pathlib import Path

import httpx
import laspy
import numpy as np
import pyproj
import pytest
import xarray

from tests.aerial.making import write_terrain
from tests.tracks import flight_logs

ROOT = Path(__file__).parents[2]
TRACKS = "clone/tracks/new_york.csv.gz"
PLACE = "--chart clone/charts/new_york.gpkg --clearance 30"
ENDS = "--from 40.60,-74.04 --to 40.70,-74.025"
NEEDS = {
    "raster": ["check route.csv --altitude 5,90 --terrain hill.tif"],
    "coast": [f"plan --chart world {ENDS}", "plan --from Dover,GB --to Calais,FR"],
    "lidar": ["info cloud.laz"],
    "metocean": [f"plan {PLACE} {ENDS} --speed 6 --departure 2026-05-01 --currents stream.nc"],
    "drone": [f"build-kde flight.{kind} -o flight.kde" for kind in ("ulg", "tlog")],
    "serve": [f"serve {PLACE} --port 0"],
    "cluster": [f"build-kde {TRACKS} --scheduler tcp://127.0.0.1:{{port}}"],
    "flow": [f"train-flow {PLACE} --routes 40 --steps 20"],
}
# With its extra, each fails only for want of an answer. Nothing listens on the port.
LINKS = {
    "mavlink": "send boat.csv --link mavlink+tcp://127.0.0.1:{port}",
    "signalk": f"pilot {PLACE} --to 40.7,-74.025 --link signalk://127.0.0.1:{{port}} --no-page",
    "nmea": f"pilot {PLACE} --to 40.7,-74.025 --link nmea+tcp://127.0.0.1:{{port}} --no-page",
}
NOBODY = 65534


@pytest.fixture(scope="module", autouse=True)
def folder():
    """A folder that any user can enter, with a clone, its sdist and wheel, and small inputs."""
    with tempfile.TemporaryDirectory() as name, pytest.MonkeyPatch.context() as patch:
        Path(name).chmod(0o755)
        patch.chdir(name)
        patch.setenv("ROUTEPLAN_CACHE", f"{name}/cache")
        subprocess.run(["git", "clone", "--quiet", ROOT, "clone"], check=True)
        run("uv build clone --out-dir dist")  # It builds the wheel from the sdist.
        write_terrain(Path("hill.tif"), lambda x, y: np.hypot(x, y) / 100)
        Path("route.csv").write_text("lat,lon,alt\n47,7.999,40\n47,8.001,40\n")
        Path("boat.csv").write_text("lat,lon\n40.6,-74.04\n40.61,-74.04\n")
        Path("flight.ulg").write_bytes(flight_logs.ulog())
        Path("flight.bin").write_bytes(flight_logs.dataflash())
        Path("flight.tlog").write_bytes(flight_logs.tlog())
        write_cloud_and_stream()
        yield Path(name)


def write_cloud_and_stream():
    cloud = laspy.create(point_format=6, file_version="1.4")
    cloud.header.add_crs(pyproj.CRS(32632))
    cloud.header.offsets = [420_000, 5_200_000, 0]
    east, north = np.indices((40, 40)).reshape(2, -1)
    cloud.x, cloud.y, cloud.z = 420_000 + east, 5_200_000 + north, 500 + 20.0 * (east > 30)
    cloud.classification = np.where(east > 30, 6, 2)
    cloud.write("cloud.laz")
    axes = {"lat": np.linspace(40.3, 41, 8), "lon": np.linspace(-74.4, -73.6, 8)}
    axes = {"time": np.array(["2026-04-30", "2026-05-03"], "datetime64[ns]"), **axes}
    stream = xarray.DataArray(np.full((2, 8, 8), 0.3), axes, attrs={"units": "m s-1"})
    xarray.Dataset({"uo": stream, "vo": stream}).to_netcdf("stream.nc")


def run(line, status=0, **options):
    done = subprocess.run(line.split(), capture_output=True, text=True, **options)
    assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
    return done


def routeplan(line, status=0, **options):
    return run(f"{Path.cwd()}/venv/bin/routeplan {line}", status, **options)


def wheel():
    return next(Path("dist").glob("*.whl"))


def install(requirement):
    run("uv venv --clear venv")
    run(f"uv pip install --python venv {requirement}")


@contextmanager
def running(line, announcement):
    """The port that a program announces, for as long as it runs."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(f"venv/bin/{line}".split(), text=True, **pipes) as process:
        try:
            said = (re.search(rf"{announcement}.*:(\d+)", text) for text in process.stdout)
            yield next(filter(None, said))[1]
        finally:
            process.terminate()


def test_the_wheel_holds_every_file_of_the_package_and_the_example():
    names = set(zipfile.ZipFile(wheel()).namelist())
    examples = ("charts/new_york.gpkg", "charts/README.md", "tracks/new_york.csv.gz")
    assert names >= {*run("git -C clone ls-files routeplan").stdout.split(), "routeplan/py.typed"}
    assert names >= {f"routeplan/example/{name}" for name in (*examples, "tracks/README.md")}
    assert any(name.endswith("licenses/LICENSE") for name in names)


def test_with_no_extra_the_main_job_works_and_the_rest_says_what_to_install():
    install(wheel())
    for line in (
        "demo",
        "demo drone",
        f"build-kde {TRACKS} --map lanes.html",
        f"sample outputs/lanes.kde {PLACE} -o samples.parquet -o samples.html",
        f"plan {PLACE} {ENDS} -o a.rtz -o a.gpkg -o a.waypoints -o a.nmea -o a.kml -o a.bhv",
        f"check a.waypoints {PLACE} -o check.html",
        "info clone/tests/traffic/flow/version_1.flow",
        "info flight.bin",
    ):
        routeplan(line)
    for extra, lines in NEEDS.items():
        for line in (*lines, *(["info hill.tif"] if extra == "raster" else [])):
            assert re.search(
                rf"pip install .*\[{extra}\]", routeplan(line.format(port=0), 2).stderr
            )


@pytest.mark.parametrize("extra", ["raster", "coast", "drone", "flow", "lidar", "metocean"])
def test_an_extra_alone_does_its_job(extra):
    install(f"{wheel()}[{extra}]")
    for line in NEEDS[extra]:
        assert routeplan(line).stdout


@pytest.mark.parametrize("extra", LINKS)
def test_a_link_alone_gets_as_far_as_its_counterpart(extra):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        line = LINKS[extra].format(port=unheard.getsockname()[1]) + " --timeout 2"
        install(wheel())
        assert f"[{extra}]" in routeplan(line, 2).stderr
        install(f"{wheel()}[{extra}]")
        assert "127.0.0.1" in routeplan(line, 1).stderr


@pytest.mark.parametrize(
    ("extra", "module"), [("ros2", "routeplan.links.ros2"), ("plot", "matplotlib.pyplot")]
)
def test_an_extra_alone_brings_what_it_imports(extra, module):
    install(f"{wheel()}[{extra}]")
    assert run(f"venv/bin/python -c print(__import__({module!r}))").stdout


def test_the_service_alone():
    install(f"{wheel()}[serve]")
    voyage = {"from": {"lat": 40.6, "lon": -74.04}, "to": {"lat": 40.7, "lon": -74.025}}
    with (
        running(f"routeplan {NEEDS['serve'][0]}", "Listening") as port,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client,
    ):
        assert client.post("/plan", json=voyage).json()["status"] == "found"
        assert "routeplan.planner" in client.get("/").text


def test_the_cluster_alone():
    install(f"{wheel()}[cluster]")
    local = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
    with (
        running(f"dask scheduler {local} --port 0", "Scheduler at") as port,
        running(f"dask worker tcp://127.0.0.1:{port} {local} --no-nanny", "Registered to"),
    ):
        facts = json.loads(routeplan(f"{NEEDS['cluster'][0].format(port=port)} --json").stdout)
    assert facts == json.loads(routeplan(f"build-kde {TRACKS} --json").stdout)


@pytest.mark.parametrize("home_mode", [0o777, 0o555], ids=["home", "no home"])
def test_a_read_only_install_from_a_git_url(folder, home_mode):
    install(f"git+{(folder / 'clone').as_uri()}")
    home, work = (Path(tempfile.mkdtemp(dir=folder)) for _ in range(2))
    home.chmod(home_mode)
    work.chmod(0o777)
    # Root writes anywhere, so another user runs it. UV_PYTHON can name a Python that all may run.
    user = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.getuid() == 0 else {}
    run("find venv -type d -exec chmod a-w {} +")
    try:
        done = routeplan("demo", cwd=work, env={"HOME": str(home)}, **user)
    finally:
        run("find venv -type d -exec chmod u+w {} +")
    assert "clear of land" in done.stdout
    assert any(home.rglob("*.nbi")) == (home_mode == 0o777)
