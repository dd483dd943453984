"""A real ROS 2 node, on Fast DDS with no multicast, as the subscriber."""

import json
import math
import subprocess

import numpy as np
import pytest

import routeplan as rp
from tests.links.counterparts.namespace import FOLDER, require_isolation, started
from tests.links.making import PATIENCE, SEA, zigzag

LOCATOR = "<locator><udpv4><address>127.0.0.1</address></udpv4></locator>"
PROFILE = f"""<profiles xmlns="http://www.eprosima.com">
<transport_descriptors><transport_descriptor><transport_id>loopback</transport_id><type>UDPv4</type>
<interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
</transport_descriptor></transport_descriptors>
<participant profile_name="loopback" is_default_profile="true"><rtps>
<userTransports><transport_id>loopback</transport_id></userTransports>
<useBuiltinTransports>false</useBuiltinTransports>
<builtin><metatrafficUnicastLocatorList>{LOCATOR}</metatrafficUnicastLocatorList>
<initialPeersList>{LOCATOR}</initialPeersList></builtin>
</rtps></participant></profiles>"""
# Prints the first path, and then that which a second subscription gets, made after the first.
NODE = """
import json, sys, rclpy
from nav_msgs.msg import Path
from rclpy.qos import DurabilityPolicy, QoSProfile

def show(path):
    rows = [(p.header.frame_id, p.pose.position, p.pose.orientation) for p in path.poses]
    poses = [[frame, at.x, at.y, at.z, q.x, q.y, q.z, q.w] for frame, at, q in rows]
    print(json.dumps({"frame": path.header.frame_id, "poses": poses}), flush=True)

def first(path):
    show(path)
    node.create_subscription(Path, sys.argv[1], show, latched)

rclpy.init()
node = rclpy.create_node("listener")
latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
node.create_subscription(Path, sys.argv[1], first, latched if sys.argv[2] == "latched" else 10)
rclpy.spin(node)
"""


@pytest.fixture
def node(tmp_path):
    def start(topic, durability, domain=0):
        (tmp_path / "profile.xml").write_text(PROFILE)
        env = {
            "HOME": str(tmp_path),
            "ROS_DOMAIN_ID": str(domain),
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
            "FASTDDS_DEFAULT_PROFILES_FILE": str(tmp_path / "profile.xml"),
        }
        command = [FOLDER / "ros2/bin/python", "-c", NODE, topic, durability]
        return started(command, env=env, stdout=subprocess.PIPE)

    return start


def test_a_path_arrives_in_metres_east_and_north_of_the_datum(node):
    route, link = zigzag(flies=True), "ros2://127.0.0.1/boat/plan?frame=odom&domain=7"
    with node("/boat/plan", "latched", 7) as listener:
        receipt = rp.send_route(route, link, datum=SEA.at(0, -50), timeout=PATIENCE)
        path = json.loads(listener.stdout.readline())
    frames, *columns = zip(*path["poses"], strict=True)
    assert {path["frame"], *frames} == {"odom"}
    expected = [(100 * n, 50 + 40 * (n % 2), 30.25 + n) for n in range(12)]
    assert np.transpose(columns[:3]) == pytest.approx(np.array(expected), abs=0.02)
    half = math.atan2(40, 100) / 2
    assert path["poses"][0][4:] == pytest.approx([0, 0, math.sin(half), math.cos(half)], abs=1e-3)
    assert receipt.details["datum"] == SEA.at(0, -50).to_dict()


def test_it_is_latched_for_a_subscriber_that_comes_later(node, monkeypatch):
    """The hold ends when the late subscriber has the path, and not by the clock."""
    heard = []

    def hear_both(*_):
        heard.extend(json.loads(listener.stdout.readline()) for _ in range(2))

    monkeypatch.setattr("routeplan.links.ros2._hold", hear_both)
    route = rp.Itinerary(waypoints=(rp.LocalPosition(x=1, y=2), rp.LocalPosition(x=1, y=5)))
    with node("/plan", "volatile") as listener:
        rp.send_route(route, "ros2://localhost/plan", hold=PATIENCE)
    assert heard[0] == heard[1]
    assert [pose[:3] for pose in heard[1]["poses"]] == [["map", 1, 2], ["map", 1, 5]]


def test_no_subscriber_is_a_failure():
    require_isolation()
    with pytest.raises(rp.LinkError, match=r"Nothing subscribed to /plan within 0.3 s"):
        rp.send_route(zigzag(), "ros2://127.0.0.1/plan?domain=9", datum="56,10", timeout=0.3)
