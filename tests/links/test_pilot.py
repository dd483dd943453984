import gc
import signal
import socket
import subprocess
import sys
import tracemalloc

import pyais
import pytest
import shapely

import routeplan as rp
from routeplan.links import picture
from tests.links.making import (
    GOAL,
    PATIENCE,
    SEA,
    line,
    rmc,
    running,
    until,
)


def at(x, y, second=0, **more):
    position = SEA.at(x, y)
    return rmc(position.lat, position.lon, second, **more)


def ais(**fields):
    return "".join(
        f"{each}\r\n" for each in pyais.encode_dict(fields, sentence_type="VDM")
    ).encode()


def test_being_terminated_voids_the_steering(multiplexer):
    command = [sys.executable, "-m", "routeplan", "pilot", "--link", multiplexer.link, "--steer"]
    command += [
        "--bbox",
        "9.97,55.98,10.03,56.02",
        "--to",
        str(GOAL),
        "--no-page",
        "--stale",
        "600",
    ]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            multiplexer.accept()
            multiplexer.send(at(-900, 0))
            multiplexer.steering()
            process.send_signal(signal.SIGTERM)
            until(lambda: multiplexer.steering()[0].data[0] == "V")
            assert process.wait(PATIENCE) == 130
        finally:
            process.kill()


def test_the_sentences_name_the_side_to_steer(pilot, multiplexer):
    multiplexer.send(at(400, 0))
    multiplexer.steering()
    multiplexer.send(at(530, -9.26, 1, sog=6, cog=90))
    apb, rmb, xte = multiplexer.steering()
    assert xte.data == ["A", "A", "0.0050", "L", "N", "A"]
    assert ",".join(apb.data) == "A,A,0.0050,L,N,V,V,90.0,T,002,88.6,T,77.0,T,A"
    assert ",".join(rmb.data[:5] + rmb.data[9:]) == "A,0.0050,L,001,002,0.200,88.6,6.0,V,A"
    assert float(rmb.data[7]) == pytest.approx(1000 + (GOAL.lon - 10) * 60, abs=1e-6)


def test_steering_comes_once_a_second_whatever_the_receivers_rate(pilot, multiplexer, clock):
    def tenth(n):
        body = at(400 + n, 0)[1:-5].decode().replace("000000", f"0000{n / 10:04.1f}", 1)
        multiplexer.send(line(body))
        until(lambda: (pilot.status()["steering"] or {}).get("distance_m", 999) < 500.5 - n)

    for n in range(35):
        clock.now = n / 10
        tenth(n)
    assert [float(multiplexer.steering()[1].data[9]) for _ in range(4)] == [
        0.27,
        0.265,
        0.259,
        0.254,
    ]
    clock.now = 4.3
    assert multiplexer.steering()[0].data[0] == "A", "a late fix does not hold the steering up"


def test_without_the_flag_it_only_advises(router, multiplexer, clock):
    with running(rp.Pilot(router, GOAL, multiplexer.link, clock=clock)) as pilot:
        multiplexer.accept()
        multiplexer.send(at(400, 0))
        assert until(lambda: pilot.status()["steering"])["heading_deg"] == pytest.approx(
            90, abs=0.1
        )
    assert multiplexer.reader.read() == b""


@pytest.mark.parametrize("then", [b"", at(400, 0), at(410, 0, 3, status="V")])
def test_a_stale_position_stops_the_steering(pilot, multiplexer, clock, then):
    """Silence, a multiplexer that repeats its last sentence, and a receiver with no fix."""
    multiplexer.send(at(400, 0))
    multiplexer.steering()
    clock.now = 1.0
    multiplexer.send(then, b"junk\r\n")
    until(lambda: pilot.status()["malformed"])
    clock.now = 5.1
    apb, rmb, xte = multiplexer.steering()
    assert (apb.data[:2], rmb.data[0], xte.data[:2]) == (["V", "V"], "V", ["V", "V"])
    assert (pilot.status()["state"], pilot.status()["steering"]) == ("stale", None)
    clock.now = 60
    multiplexer.send(at(420, 0, 60))
    assert multiplexer.steering()[0].data[0] == "A"
    assert pilot.status()["plans"] == 1


def test_a_dropped_link_is_picked_up_again(pilot, multiplexer):
    multiplexer.send(at(400, 0))
    multiplexer.steering()
    multiplexer.drop()
    multiplexer.accept()
    assert "closed" in pilot.status()["links"][0]["trouble"]
    multiplexer.send(at(410, 0, 1))
    assert multiplexer.steering()[0].data[0] == "A"


def test_a_connection_that_falls_silent_is_opened_again(router, multiplexer, monkeypatch):
    monkeypatch.setattr("routeplan.links.feed.SILENT_SECONDS", 0.1)
    with running(rp.Pilot(router, GOAL, multiplexer.link, stale=0.1, timeout=600)) as pilot:
        multiplexer.accept()
        multiplexer.send(line("GPGSV,1,1,00"))
        assert multiplexer.reader.read() == b""
        multiplexer.drop()
        multiplexer.accept()
        assert "silent" in pilot.status()["links"][0]["trouble"]


def test_leaving_the_corridor_makes_a_new_plan_from_there(pilot, multiplexer):
    for second, (north, plans) in enumerate([(0, 1), (19, 1), (-19, 1), (21, 2)]):
        multiplexer.send(at(400 + second, north, second))
        multiplexer.steering()
        assert pilot.status()["plans"] == plans
    assert SEA.points(pilot.route)[0] == pytest.approx([403, 21], abs=0.01)


def test_a_start_and_a_goal_in_tight_water_still_get_room_between_them(router, multiplexer):
    with running(rp.Pilot(router, SEA.at(225, 80), multiplexer.link, stale=600)) as pilot:
        multiplexer.accept()
        multiplexer.send(at(-225, 80))
        route = until(lambda: pilot.route)
    assert router.check(route).ok
    assert SEA.points(route)[[0, -1]].ravel() == pytest.approx([-225, 80, 225, 80], abs=0.02)


def test_a_narrow_channel_gets_a_narrow_corridor_and_a_warning(multiplexer):
    banks = shapely.box(-200, 25, 200, 2000), shapely.box(-200, -2000, 200, -25)
    router = rp.Router(SEA.chart(*banks, size=1500), rp.Vessel(clearance=20))
    with running(rp.Pilot(router, GOAL, multiplexer.link, stale=600)) as pilot:
        multiplexer.accept()
        multiplexer.send(at(-900, 0))
        route = until(lambda: pilot.status()["route"])
    assert route["corridor_m"] == 10 and "no room" in route["warnings"][-1]


def test_with_no_safe_route_the_steering_stops_until_there_is_one(pilot, multiplexer):
    multiplexer.send(at(400, 0))
    multiplexer.steering()
    pilot.add_obstacles(SEA.table(shapely.box(600, -3000, 620, 3000)))
    assert multiplexer.steering()[0].data[0] == "V"
    assert (pilot.status()["state"], pilot.route) == ("no-route", None)
    pilot.clear_obstacles()
    assert multiplexer.steering()[0].data[0] == "A"


def test_a_vessel_within_the_clearance_is_steered_once_it_is_clear(pilot, multiplexer, clock):
    multiplexer.send(at(210, 0))
    until(lambda: "Safe water is" in pilot.status()["reason"])
    clock.now = 6
    multiplexer.send(at(230, 0, 6))
    assert multiplexer.steering()[0].data[0] == "A"


def test_bad_obstacles_and_a_bad_goal_are_refused_at_once(router, pilot, multiplexer):
    with pytest.raises(rp.InputError):
        pilot.add_obstacles({"type": "Polygon", "coordinates": "none"})
    assert pilot.status()["obstacles"] == []
    with pytest.raises(rp.InputError, match=r"The goal.* is not safe.*land"):
        rp.Pilot(router, SEA.at(0, 0), multiplexer.link)


def test_a_link_with_no_position_ends_within_the_timeout(router, multiplexer, clock):
    pilot = rp.Pilot(router, GOAL, multiplexer.link, clock=clock)
    with pytest.raises(rp.LinkError, match=r"within 30 s.*skipped: 1"), running(pilot):
        multiplexer.accept()
        multiplexer.send(b"junk\r\n")
        until(lambda: pilot.status()["malformed"])
        clock.now = 31
        assert multiplexer.reader.read() == b""


def test_malformed_sentences_are_counted_and_skipped(pilot, multiplexer):
    report = ais(type=1, mmsi=1, lat=56, lon=10)[1:-5].decode().split(",")
    bad = [
        *(at(0, 900)[:-4] + b"00\r\n", at(0, 900)[:30] + b"\r\n", b"\xff\x00\xfe\r\n"),
        b"$" + b"A" * 200_000 + b"\r\n",
        line("GPRMC,000001,A"),
        line("GPRMC,000001,A,9500.000,N,01000.000,E,0,0,010126,,"),
        line("GPRMC,000001,A,nan,N,01000.000,E,0,0,010126,,"),
        line("GPGGA,000001,5600.000,X,01000.000,E,1,08,1.0,0,M,,,,"),
        line(",".join([*report[:5], report[5][:15], "0"]), "!"),
        line("AIVDM,2,2,3,B,1@0000000000000,2", "!"),
        line("AIVDM,x,1,,B,,0", "!"),
    ]
    unused = [line("GPGSV,1,1,00"), line("PGRMC,A,218.8,100"), line("GPGGA,000001,,,,,0,00,,,,,,,")]
    good = at(400, 0)
    multiplexer.send(*bad, *unused, good[:20])
    until(lambda: pilot.status()["malformed"] >= len(bad))
    multiplexer.send(good[20:])
    multiplexer.steering()
    assert (pilot.status()["malformed"], pilot.targets) == (len(bad), ())
    assert SEA.points(pilot.route)[0] == pytest.approx([400, 0], abs=0.01)


def test_targets_are_kept_as_plain_records_and_aged(pilot, multiplexer, clock):
    multiplexer.send(
        ais(type=5, mmsi=219000001, to_bow=150, to_stern=30),
        ais(type=1, mmsi=219000001, lat=56.005, lon=10.01, speed=12.5, course=270),
        ais(type=1, mmsi=219000003, lat=91, lon=181),
        ais(type=18, mmsi=219000002, lat=56.001, lon=10.0, speed=102.3, course=360),
    )
    ship, yacht = until(lambda: len(pilot.targets) == 2 and pilot.targets)
    assert (ship.mmsi, ship.sog, ship.cog, ship.length) == (219000001, 12.5, 270, 180)
    assert ship.position == rp.Position(lat=56.005, lon=10.01) and ship.time.tzinfo
    assert (yacht.sog, yacht.cog, yacht.length) == (None, None, None)
    multiplexer.send(at(400, 0))
    multiplexer.steering()
    clock.now = 601
    assert pilot.targets == ()


def test_udp_sends_to_its_address_and_hears_answers(router):
    with (
        socket.socket(type=socket.SOCK_DGRAM) as autopilot,
        socket.socket(type=socket.SOCK_DGRAM) as gps,
    ):
        autopilot.bind(("127.0.0.1", 0))
        autopilot.settimeout(PATIENCE)
        out = f"nmea+udp://127.0.0.1:{autopilot.getsockname()[1]}"
        pilot = rp.Pilot(router, GOAL, out, steer=True, stale=600)
        with running(pilot):
            hello, address = autopilot.recvfrom(999)
            gps.sendto(at(400, 0).strip(), address)
            assert hello == b"\r\n"
            assert until(lambda: autopilot.recv(999).strip()).startswith(b"$ECAPB,A,A")


def test_the_position_comes_from_one_link_and_the_steering_goes_to_another(router, multiplexer):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        place = probe.getsockname()
    links = [f"nmea+udpin://127.0.0.1:{place[1]}", multiplexer.link]
    pilot = rp.Pilot(router, GOAL, links, steer=True, stale=600, timeout=600)
    fix = line("GNGGA,120000,5600.000,N,01000.400,E,1,08,1.0,0,M,,,,")
    with running(pilot), socket.socket(type=socket.SOCK_DGRAM) as gps:
        multiplexer.accept()
        until(lambda: gps.sendto(fix, place) and pilot.route)
        assert multiplexer.steering()[0].data[7] == "90.0"


def test_memory_stays_flat(pilot, multiplexer, clock, monkeypatch):
    """Fixes, new ships all the time, junk and new plans."""

    def sail(seconds):
        for second in seconds:
            clock.now = second
            ship = {"mmsi": 200_000_000 + second}
            multiplexer.send(
                ais(type=1, lat=56, lon=10.01, **ship),
                ais(type=24, partno=1, to_bow=9, **ship),
                b"junk %d\r\n" % second,
                at(400, 30 * (second // 50 % 2), second),
            )
            multiplexer.steering()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    monkeypatch.setattr(picture, "MOST_TARGETS", 50)
    sail(range(100))
    tracemalloc.start()
    try:
        before, after = sail(range(100, 300)), sail(range(300, 800))
    finally:
        tracemalloc.stop()
    assert pilot.status()["plans"] == 16 and len(pilot.targets) == 50
    assert after - before < 100_000
