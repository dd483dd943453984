"""OpenCPN imports our GPX and follows it, and a boat steers by the APB that it sends."""

import os
import re
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import pynmea2
import pytest
import shapely
from lxml import etree

import routeplan as rp
from tests.links.counterparts.namespace import ROOT, started
from tests.links.making import GEOD, KNOT, PATIENCE, Boat, by_cross_track, by_heading, until
from tests.shapes import Sea

CHART, CLEARANCE, SPEED = ROOT / "charts/new_york.gpkg", 30, 2.5
VOYAGES = {
    "Liberty": ("40.6925,-74.047", "40.6875,-74.044"),
    "Roosevelt": ("40.7555,-73.9600", "40.7530,-73.9555"),
}
IN, OUT = 10110, 10111
SETTINGS = """[Settings]
NavMessageShown=1
OpenGL=0
ConfigVersionString={version}
PersistActiveRoute=1
ActiveRoute={guid}
[Settings/NMEADataSource]
DataConnections={connections}
"""
UDP = "1;1;127.0.0.1;{port};0;;4800;1;{way};0;;0;;1;0;0;0;1;link;0;;0;0;"


def version():
    """As OpenCPN writes it. With any other text it opens a dialog."""
    binary = Path(shutil.which("opencpn")).read_bytes()
    number = subprocess.check_output(["dpkg-query", "-Wf", "${Version}", "opencpn"], text=True)
    date = re.search(rb"\0(20\d\d-\d\d-\d\d)\0", binary)[1].decode()
    return f"Version {re.findall(r'[0-9]+[.][0-9.]+', number)[-1]} Build {date}"


@pytest.fixture(scope="module")
def display():
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-nolisten", "unix", "-nolock"]
    with started(command, stdout=subprocess.PIPE, text=True) as server:
        yield f":{server.stdout.readline().strip()}"


@contextmanager
def opencpn(home, display, *arguments, guid=""):
    folder = home / ".opencpn"
    folder.mkdir(exist_ok=True)
    connections = "|".join(UDP.format(port=port, way=way) for port, way in ((IN, 0), (OUT, 2)))
    settings = SETTINGS.format(version=version(), guid=guid, connections=connections)
    (folder / "opencpn.conf").write_text(settings)
    (log := folder / "opencpn.log").write_text("")
    env = {"PATH": os.environ["PATH"], "HOME": str(home), "DISPLAY": display}
    quiet = {"env": env, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with started(["opencpn", "-G", *arguments], **quiet) as process:
        until(lambda: "Last Call" in log.read_text(errors="replace"))
        yield
        subprocess.run(["opencpn", "--remote", "--quit"], timeout=PATIENCE, **quiet)
        process.wait(PATIENCE)


def imported(home, display, route):
    """The route's GUID, once OpenCPN is seen to have understood the file."""
    route.save(home / "route.gpx")
    with opencpn(home, display, home / "route.gpx"):
        pass
    (held,) = etree.parse(home / ".opencpn/navobj.xml").iterfind("{*}rte")
    points = [(float(p.get("lon")), float(p.get("lat"))) for p in held.iterfind("{*}rtept")]
    assert np.allclose(points, route.coordinates, rtol=0, atol=1e-7)
    radii = [float(each.text) * 1852 for each in held.iterfind(".//{*}arrival_radius")]
    # It keeps thousandths of a mile.
    assert radii[1:-1] == pytest.approx(list(route.arrival_radii[1:-1]), abs=1.9)
    assert float(held.findtext(".//{*}planned_speed")) == pytest.approx(SPEED / KNOT, abs=0.01)
    return held.findtext("{*}extensions/{*}guid")


def sail(boat, law, goal, seconds):
    """A second a step, until OpenCPN has no more to say or the boat is at the goal."""
    with socket.socket(type=socket.SOCK_DGRAM) as autopilot:
        autopilot.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        autopilot.bind(("127.0.0.1", OUT))
        autopilot.settimeout(0.2)
        for _ in range(seconds):
            apb, deadline = None, time.monotonic() + (10 if boat.track else PATIENCE)
            while apb is None and time.monotonic() < deadline:
                autopilot.sendto(boat.fix(), ("127.0.0.1", IN))
                apb = next_apb(autopilot)
            if apb is None or GEOD.inv(boat.lon, boat.lat, goal.lon, goal.lat)[2] < 2 * SPEED:
                return
            boat.sail(boat.heading if "nan" in str(apb) else law(apb))


def next_apb(autopilot):
    try:
        while b"APB" not in (data := autopilot.recv(999)):
            pass
    except TimeoutError:
        return None
    return pynmea2.parse(data.decode().strip())


@pytest.mark.parametrize("law", [by_heading, by_cross_track])
@pytest.mark.parametrize("island", VOYAGES)
def test_the_boat_keeps_the_clearance(island, law, display, tmp_path):
    router = rp.Router(rp.read_chart(CHART), rp.Vessel(clearance=CLEARANCE, speed=SPEED / KNOT))
    route = router.plan(*VOYAGES[island])
    start, goal = route.waypoints[0], route.waypoints[-1]
    boat = Boat(start, route.legs[0].course, speed=SPEED, current=0)
    with opencpn(tmp_path, display, guid=imported(tmp_path, display, route)):
        sail(boat, law, goal, round(2 * route.length / SPEED))
    sea = Sea(start.lon, start.lat)
    track = gpd.GeoSeries([shapely.linestrings(boat.track)], crs=4326).to_crs(sea.crs)[0]
    least = gpd.read_file(CHART).to_crs(sea.crs).boundary.distance(track).min()
    short = GEOD.inv(boat.lon, boat.lat, goal.lon, goal.lat)[2]
    print(
        f"\n{island} Island, {law.__name__}: {least:.1f} m from land, {short:.0f} m from the goal"
    )
    assert least >= CLEARANCE
    assert short < max(route.arrival_radii[-1], 2 * SPEED) + 2 * SPEED
