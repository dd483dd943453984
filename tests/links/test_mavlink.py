import json
import os
import re
import select
import socket
import threading
from dataclasses import replace

import pytest
from click.testing import CliRunner
from pymavlink import mavwp
from pymavlink.dialects.v20 import common as mav

import routeplan as rp
from routeplan.cli import main
from tests.links.autopilots import (
    FENCE,
    HARMLESS,
    MISSION,
    OLD,
    OLD_FENCE,
    PX4,
    ArduPilot,
    held,
    item,
    kinds_heard,
    loaded,
    places,
)
from tests.links.making import (
    GOAL,
    ISLAND,
    PATIENCE,
    SEA,
    START,
    lat_lons,
    zigzag,
)

pytestmark = pytest.mark.usefixtures("brisk")
both = pytest.mark.parametrize("kind", [ArduPilot, PX4])


def is_item(message, seq):
    """Whether it is that item of our mission, and not of the old one."""
    is_ours = message.get_type() == "MISSION_ITEM_INT" and message.y > 9.9e7
    return is_ours and (message.mission_type, message.seq) == (MISSION, seq)


@both
@pytest.mark.parametrize("seed", range(4))
def test_a_mission_and_its_fence_arrive_with_a_fifth_of_the_packets_lost(kind, seed):
    route = zigzag(25, flies=seed % 2 == 1, fenced=True)
    with loaded(kind(flies=seed % 2 == 1, loss=0.2, seed=seed)) as vehicle:
        receipt = rp.send_route(route, vehicle.link, timeout=PATIENCE)
    assert held(vehicle)[-25:] == lat_lons(route)
    assert len(held(vehicle)) == 25 + seed % 2
    assert vehicle.lists[MISSION][-1].z == (route.waypoints[-1].alt or 0)
    assert [(each.command, each.param1) for each in vehicle.lists[FENCE]] == [(5001, 4)] * 4
    assert receipt.details["mission_items"] == len(vehicle.lists[MISSION])
    assert vehicle.lost > 20
    assert kinds_heard(vehicle) <= HARMLESS


@both
def test_a_lost_acknowledgement_is_no_failure(kind):
    class Curt(kind):
        def acknowledge(self, result, list_kind):
            is_first = not hasattr(self, "swallowed")
            self.swallowed = True
            if not is_first:
                super().acknowledge(result, list_kind)

    with Curt() as vehicle:
        rp.send_route(zigzag(), vehicle.link)
    assert held(vehicle) == lat_lons(zigzag())


@both
def test_an_armed_vehicle_keeps_its_mission_without_the_flag(kind):
    with loaded(kind(armed=True)) as vehicle:
        vehicle.current = 7
        with pytest.raises(rp.LinkError, match=r"armed.*replace_active"):
            rp.send_route(zigzag(), vehicle.link)
        assert kinds_heard(vehicle) == {"HEARTBEAT"}
        rp.send_route(zigzag(), vehicle.link, replace_active=True)
    assert held(vehicle) == lat_lons(zigzag())
    assert vehicle.current == (kind is ArduPilot), "it would go on at item 7 of the new mission"
    assert kinds_heard(vehicle) <= HARMLESS | {"MISSION_SET_CURRENT"}


def test_a_vehicle_that_is_armed_during_the_download_keeps_its_mission():
    def arm(vehicle, message):
        if message.get_type() == "MISSION_REQUEST_INT":
            vehicle.armed = True
            vehicle.out.heartbeat_send(11, 3, 128, 0, 3)

    with loaded(ArduPilot()) as vehicle, pytest.raises(rp.LinkError, match="armed"):
        vehicle.tamper = arm
        rp.send_route(zigzag(), vehicle.link)
    assert vehicle.lists[MISSION] == OLD


@both
def test_the_vehicles_fence_is_never_erased_unasked(kind):
    with loaded(kind(), OLD_FENCE) as vehicle:
        with pytest.raises(rp.LinkError, match=r"fence of its own.*replace_fence.*keep_fence"):
            rp.send_route(zigzag(fenced=True), vehicle.link)
        assert vehicle.lists == {MISSION: OLD, FENCE: OLD_FENCE}
        rp.send_route(zigzag(), vehicle.link, replace_fence=True)
        rp.send_route(zigzag(fenced=True), vehicle.link, keep_fence=True)
        assert vehicle.lists[FENCE] == OLD_FENCE
        rp.send_route(zigzag(fenced=True), vehicle.link, replace_fence=True)
        assert len(vehicle.lists[FENCE]) == 4
        rp.send_route(zigzag(fenced=True), vehicle.link)


@both
def test_an_upload_that_is_refused_half_way_is_undone(kind):
    def spoil(vehicle, message):
        # The refusal is sent once, so it must get through for the message to name it.
        vehicle.loss = 0 if is_item(message, 6) else 0.1
        if is_item(message, 6):
            message.frame = 99

    with loaded(kind(loss=0.1), OLD_FENCE) as vehicle, pytest.raises(rp.LinkError) as raised:
        vehicle.tamper = spoil
        rp.send_route(zigzag(fenced=True), vehicle.link, replace_fence=True, timeout=PATIENCE)
    assert re.search(r"at item 6 of .*UNSUPPORTED_FRAME.*old fence.*old mission", str(raised.value))
    assert places(vehicle.lists[MISSION]) == places(OLD)
    assert vehicle.lists[FENCE] == OLD_FENCE


def test_an_upload_that_stalls_half_way_is_undone():
    with loaded(ArduPilot()) as vehicle, pytest.raises(rp.LinkError) as raised:
        vehicle.gives_up, vehicle.tamper = 2, lambda _, message: is_item(message, 6)
        rp.send_route(zigzag(), vehicle.link)
    assert re.search(r"OPERATION_CANCELLED.*old mission was put back", str(raised.value))
    assert places(vehicle.lists[MISSION]) == places(OLD)


def test_an_upload_that_is_interrupted_half_way_is_undone(monkeypatch):
    def send(self, *fields):
        if fields[2] == 6 and fields[12] > 9.9e7:
            raise KeyboardInterrupt
        real(self, *fields)

    real = mav.MAVLink.mission_item_int_send
    monkeypatch.setattr(mav.MAVLink, "mission_item_int_send", send)
    with (
        loaded(ArduPilot()) as vehicle,
        pytest.raises(rp.LinkError, match=r"interrupted.*put back"),
    ):
        rp.send_route(zigzag(), vehicle.link)
    assert places(vehicle.lists[MISSION]) == places(OLD)


def test_a_link_that_dies_half_way_says_so_and_keeps_the_old_mission_in_a_file(
    monkeypatch, tmp_path
):
    def die(vehicle, message):
        vehicle.loss = float(is_item(message, 6))

    monkeypatch.setenv("ROUTEPLAN_CACHE", str(tmp_path))
    with loaded(ArduPilot()) as vehicle, pytest.raises(rp.LinkError) as raised:
        vehicle.tamper = die
        rp.send_route(zigzag(), vehicle.link, timeout=2)
    assert re.search(
        r"silent for 2 s, after 7 of the 14 .*could NOT be put back", str(raised.value)
    )
    (path,) = tmp_path.rglob("*.waypoints")
    loader = mavwp.MAVWPLoader()
    assert [(loader.wp(n).x, loader.wp(n).y) for n in range(loader.load(str(path)))] == places(OLD)
    assert str(path) in str(raised.value)


@pytest.mark.parametrize(("field", "change"), [("x", 90), ("z", 1), ("command", 5), ("frame", -3)])
def test_a_read_back_that_differs_fails_and_is_undone(field, change):
    def shift(vehicle, message):
        if is_item(message, 5):
            setattr(message, field, getattr(message, field) + change)

    with loaded(PX4()) as vehicle, pytest.raises(rp.LinkError, match=r"differs: item 5.*put back"):
        vehicle.tamper = shift
        rp.send_route(zigzag(), vehicle.link)
    assert places(vehicle.lists[MISSION]) == places(OLD)


def test_a_full_store_is_reported():
    with (
        loaded(ArduPilot()) as vehicle,
        pytest.raises(rp.LinkError, match=r"NO_SPACE. Nothing was"),
    ):
        vehicle.most_items = 30
        rp.send_route(zigzag(40), vehicle.link)
    assert vehicle.lists[MISSION] == OLD


def test_px4s_verdict_after_the_acknowledgement_is_reported():
    elsewhere = [item(lat, 9, command=5001, param1=3) for lat in (54, 57)]
    with loaded(PX4(), [*elsewhere, item(55, 9.9, command=5001, param1=3)]) as vehicle:
        vehicle.lists[MISSION] = []
        with pytest.raises(rp.LinkError, match=r"rejected: geofence violation.*no mission, as bef"):
            rp.send_route(zigzag(), vehicle.link)
    assert vehicle.lists[MISSION] == []


def test_what_the_autopilot_cannot_take_is_refused_before_the_upload():
    with PX4(flies=True) as vehicle:
        with pytest.raises(rp.InputError, match="frame 10"):
            rp.send_route(replace(zigzag(flies=True), altitude_reference="ground"), vehicle.link)
        with pytest.raises(rp.InputError, match="runs PX4"):
            rp.send_route(zigzag(flies=True), vehicle.link, autopilot="ardupilot")
        assert kinds_heard(vehicle) == {"HEARTBEAT"}
        assert "no altitudes" in " ".join(rp.send_route(zigzag(), vehicle.link).warnings)


def test_one_of_two_vehicles_must_be_chosen():
    with ArduPilot() as vehicle:
        other, gimbal = mav.MAVLink(vehicle, 2, 1), mav.MAVLink(vehicle, 1, 154)
        vehicle.each_beat = lambda _: (
            other.heartbeat_send(2, 12, 128, 0, 3),
            gimbal.heartbeat_send(26, 8, 128, 0, 3),
        )
        with pytest.raises(rp.InputError, match=r"Vehicles 1 and 2.*\?system=1"):
            rp.send_route(zigzag(), vehicle.link)
        assert rp.send_route(zigzag(), vehicle.link + "?system=1").details["system"] == 1


def test_malformed_packets_are_counted_and_skipped():
    def litter(vehicle, message):
        whole = vehicle.out.mission_ack_encode(0, 0, 1).pack(vehicle.out)
        if message.get_type() == "MISSION_ITEM_INT":
            for junk in (b"hello", whole[:-3], whole[:-1] + bytes([whole[-1] ^ 1])):
                vehicle.write(junk)

    with ArduPilot() as vehicle:
        vehicle.tamper = litter
        receipt = rp.send_route(zigzag(), vehicle.link)
    assert held(vehicle) == lat_lons(zigzag())
    assert receipt.malformed == 3 * [m.get_type() for m in vehicle.heard].count("MISSION_ITEM_INT")


def relay(vehicle, read, write, end):
    """Joins a stream to the vehicle, and hands on its bytes in pieces."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.connect(vehicle.socket.getsockname())
        parser = mav.MAVLink(None)
        while not vehicle.ending:
            ready = select.select([udp, end], [], [], 0.05)[0]
            try:
                for message in parser.parse_buffer(read(999) if end in ready else b"") or ():
                    udp.send(message.get_msgbuf())
                if udp in ready:
                    data = udp.recv(999)
                    write(data[:7]), write(data[7:])
            except OSError:
                return


@pytest.mark.parametrize("transport", ["tcp", "serial"])
def test_streams_carry_a_mission(transport):
    def accept():
        with server.accept()[0] as client:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            relay(vehicle, client.recv, client.sendall, client)

    def wire():
        relay(vehicle, lambda n: os.read(master, n), lambda data: os.write(master, data), master)

    master, slave = os.openpty()
    with socket.create_server(("127.0.0.1", 0)) as server, PX4() as vehicle:
        thread = threading.Thread(target=accept if transport == "tcp" else wire, daemon=True)
        thread.start()
        place = f"127.0.0.1:{server.getsockname()[1]}" if transport == "tcp" else os.ttyname(slave)
        rp.send_route(zigzag(), f"mavlink+{transport}://{place}")
    thread.join()
    os.close(master), os.close(slave)
    assert held(vehicle) == lat_lons(zigzag())


def test_the_command_checks_first_and_has_exit_statuses(tmp_path):
    def send(name, *more):
        place = ["--chart", str(tmp_path / "land.geojson"), "--polygons", "land"]
        place += ["--bbox", "9.9,55.9,10.1,56.1", "--clearance", "20"]
        return CliRunner().invoke(main, ["send", str(tmp_path / name), *place, *more])

    SEA.table(ISLAND).to_crs(4326).to_file(tmp_path / "land.geojson")
    safe = rp.Itinerary(waypoints=(START, SEA.at(0, 400), GOAL))
    rp.write_route(rp.Itinerary(waypoints=(START, GOAL)), tmp_path / "aground.gpx")
    rp.write_route(safe, tmp_path / "safe.gpx")
    with ArduPilot() as vehicle:
        result = send("aground.gpx", "--link", vehicle.link)
        assert (result.exit_code, vehicle.heard) == (1, [])
        assert "fails its check, so nothing was sent" in result.stderr
        result = send("safe.gpx", "--link", vehicle.link, "--json")
        assert json.loads(result.stdout)["details"]["mission_items"] == 4
        vehicle.loss = 1
        result = send("safe.gpx", "--link", vehicle.link, "--json", "--timeout", "0.2")
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (1, "failed")
    assert "No heartbeat came" in result.stderr and "within 0.2 s" in result.stderr
