import socket
import sys

import pytest
from click.testing import CliRunner

import routeplan as rp
from routeplan.cli import main
from routeplan.links.registry import read_link
from tests.links.making import GOAL, zigzag


@pytest.mark.parametrize(
    "text",
    [
        *("", "mavlink+udp://", "mavlink+udp://:14550", "mavlink+udpin://127.0.0.1", "signalk://"),
        *(
            "signalk://127.0.0.1",
            "mavlink+serial://",
            "ros2://",
            "ros2:///plan",
            "ros2://localhost",
        ),
        *("mavlink://127.0.0.1:1", "udp:127.0.0.1:1", "mavlink+tcp://127.0.0.1:70000"),
        *("signalk://[::1:3000", "signalk://127.0.0.1:0", "signalk://a..b:1", "nmea+tcp://[::1]:1"),
        *("signalk://127.0.0.1:1/x", "mavlink+tcp://127.0.0.1:1?sytem=2", None),
    ],
)
def test_a_link_has_no_default_and_is_whole(text):
    with pytest.raises(rp.InputError, match="link"):
        read_link(text, "send")


def test_the_forms_are_read():
    address = read_link("MAVLink+UDPin://[::1]:14550?system=2", "send")
    assert (address.transport, address.host, address.port) == ("udpin", "::1", 14550)
    assert address.number("system", 0, 255) == 2
    assert read_link("mavlink+serial:///dev/ttyUSB0?baud=9600", "pilot").path == "/dev/ttyUSB0"
    assert read_link("mavlink+serial://COM3", "send").path == "COM3"
    assert read_link("ros2://multicast/boat/plan", "send").path == "boat/plan"


def test_a_password_in_a_link_is_not_repeated():
    with pytest.raises(rp.InputError, match="environment") as raised:
        read_link("signalk://me:hunter2@127.0.0.1:1", "send")
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize("arguments", [["send", "route.gpx"], ["pilot", "--to", "56,10"]])
def test_the_commands_need_a_link(arguments):
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 2 and "--link" in result.stderr


def test_a_pilot_needs_a_link(router):
    with pytest.raises(rp.InputError, match="no link for pilot"):
        rp.Pilot(router, GOAL, [])


@pytest.mark.parametrize(
    ("link", "module", "extra"),
    [
        ("mavlink+tcp://127.0.0.1:{}", "pymavlink", "mavlink"),
        ("signalk://127.0.0.1:{}", "websockets", "signalk"),
        ("ros2://127.0.0.1/plan", "cyclonedds", "ros2"),
    ],
)
def test_a_missing_extra_is_named(link, module, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with (
        socket.create_server(("127.0.0.1", 0)) as ours,
        pytest.raises(rp.MissingExtraError) as raised,
    ):
        rp.send_route(zigzag(), link.format(ours.getsockname()[1]))
    assert f"[{extra}]" in str(raised.value)


@pytest.mark.parametrize("scheme", ["mavlink+tcp", "signalk"])
def test_a_closed_port_is_reported(scheme):
    with socket.socket() as ours, pytest.raises(rp.LinkError, match="Connection refused"):
        ours.bind(("127.0.0.1", 0))
        rp.send_route(zigzag(), f"{scheme}://127.0.0.1:{ours.getsockname()[1]}")


@pytest.mark.parametrize(
    ("link", "datum", "cause"),
    [
        ("ros2://127.0.0.1/plan", None, "Give `datum`"),
        ("ros2://127.0.0.1/plan", "10,56", "km from"),
        ("ros2://127.0.0.1/plan", "56,10,3", "no altitude"),
        ("ros2://127.0.0.1/my-plan", "56,10", "ROS name"),
        ("ros2://127.0.0.1/plan?domain=x", "56,10", "whole number"),
    ],
)
def test_ros_needs_a_datum_and_a_proper_topic(link, datum, cause, monkeypatch):
    monkeypatch.setattr("routeplan.links.ros2.Domain", None)
    with pytest.raises(rp.InputError, match=cause):
        rp.send_route(zigzag(), link, datum=datum)
