"""Routes, a sea, and a boat on NMEA, for the tests of links."""

import math
import socket
import threading
import time
from contextlib import contextmanager
from dataclasses import replace

import pynmea2
import pyproj
import shapely

import routeplan as rp
from routeplan.route.mission import FenceZone, Mission
from tests.shapes import Sea

GEOD = pyproj.Geod(ellps="WGS84")
KNOT = 1852 / 3600
SEA = Sea()
ISLAND = shapely.box(-200, -300, 200, 100)
# It closes the short way, which is north of the island.
WALL = shapely.box(-20, 50, 20, 1000)
START, GOAL = SEA.at(-900, 0), SEA.at(900, 0)
# Long enough for a loaded machine. A test that passes never waits for it.
PATIENCE = 120


def zigzag(count=12, *, flies=False, fenced=False):
    points = [SEA.at(100 * n, 40 * (n % 2)) for n in range(count)]
    points = [rp.Position(lat=round(p.lat, 7), lon=round(p.lon, 7)) for p in points]
    corners = [(-50, -50), (100 * count, -50), (100 * count, 90), (-50, 90)]
    zone = FenceZone(inclusion=True, vertices=tuple(SEA.at(*corner) for corner in corners))
    return rp.Itinerary(
        waypoints=tuple(replace(p, alt=30.25 + n) if flies else p for n, p in enumerate(points)),
        arrival_radii=(5.0,) * count,
        speed=6,
        altitude_reference="takeoff" if flies else None,
        mission=Mission(takes_off=flies, fence=(zone,) if fenced else ()),
    )


def lat_lons(route):
    return [(point.lat, point.lon) for point in route.waypoints]


def until(condition):
    """What `condition` returns, once that is something."""
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)
    return result


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


@contextmanager
def running(pilot):
    """The pilot runs in a thread while the block does. What it raised is raised afterwards."""
    errors = []

    def run():
        try:
            pilot.run()
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield pilot
    finally:
        pilot.stop()
        thread.join(PATIENCE)
        if errors:
            raise errors[0]


def line(body, start="$"):
    return f"{start}{body}*{pynmea2.NMEASentence.checksum(body):02X}\r\n".encode()


def rmc(lat, lon, second=0, *, sog=0.0, cog=0.0, status="A"):
    def angle(degrees, digits, letters):
        whole, minutes = divmod(round(abs(degrees) * 60, 6), 60)
        return f"{whole:0{digits}.0f}{minutes:09.6f},{letters[degrees < 0]}"

    stamp = time.strftime("%H%M%S", time.gmtime(second))
    place = f"{angle(lat, 2, 'NS')},{angle(lon, 3, 'EW')}"
    return line(f"GPRMC,{stamp},{status},{place},{sog:.1f},{cog:.1f},010126,,,A")


class Boat:
    """It turns at 10 degrees a second, in a current that sets north."""

    def __init__(self, start, heading=90.0, *, speed=4.0, current=0.2):
        self.lat, self.lon, self.heading = start.lat, start.lon, heading
        self.speed, self.current, self.second, self.track = speed, current, 0, []

    def fix(self):
        return rmc(self.lat, self.lon, self.second, sog=self.speed / KNOT, cog=self.heading)

    def sail(self, wanted):
        self.heading += max(-10, min(10, (wanted - self.heading + 180) % 360 - 180))
        self.heading %= 360
        self.lon, self.lat, _ = GEOD.fwd(self.lon, self.lat, self.heading, self.speed)
        self.lon, self.lat, _ = GEOD.fwd(self.lon, self.lat, 0, self.current)
        self.second += 1
        self.track.append((self.lon, self.lat))


def by_heading(apb):
    return float(apb.data[12])


def by_cross_track(apb):
    """The leg's course, and a turn to the side that the sentence names."""
    metres = float(apb.data[2]) * 1852 * (1 if apb.data[3] == "R" else -1)
    return float(apb.data[7]) + math.degrees(math.atan(metres / 25))


class Multiplexer:
    """NMEA over TCP on loopback, for one pilot at a time."""

    def __init__(self):
        self.server = socket.create_server(("127.0.0.1", 0))
        self.server.settimeout(PATIENCE)
        self.link = f"nmea+tcp://127.0.0.1:{self.server.getsockname()[1]}"
        self.client = self.reader = None

    def accept(self):
        self.client = self.server.accept()[0]
        self.client.settimeout(PATIENCE)
        self.client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.reader = self.client.makefile("rb")

    def send(self, *lines):
        self.client.sendall(b"".join(lines))

    def steering(self):
        """The next APB, RMB and XTE, as another library reads them."""
        lines = [self.reader.readline() for _ in range(3)]
        assert all(each.endswith(b"\r\n") and len(each) <= 82 for each in lines), lines
        sentences = [pynmea2.parse(each.decode(), check=True) for each in lines]
        assert [each.sentence_type for each in sentences] == ["APB", "RMB", "XTE"]
        return sentences

    def drop(self):
        for each in filter(None, (self.reader, self.client)):
            each.close()

    def close(self):
        self.drop()
        self.server.close()


def voyage(boat, multiplexer, law, each_second=lambda boat: None, most=10_000):
    """Sail in step with the pilot until it says that the boat has arrived."""
    for _ in range(most):
        each_second(boat)
        multiplexer.send(boat.fix())
        apb, *_ = multiplexer.steering()
        assert apb.data[0] == "A", f"the steering stopped at {boat.lat},{boat.lon}"
        if apb.data[5] == "A":
            return
        boat.sail(law(apb))
    raise AssertionError("the boat did not arrive")
