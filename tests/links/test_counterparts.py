"""Runs each file of counterparts/ in a network namespace that has nothing but loopback."""

import pytest

from tests.links.counterparts.namespace import FOLDER, require, run_isolated


def test_mavsdk_holds_our_mission():
    pytest.importorskip("mavsdk")
    run_isolated("mavsdk_server.py")


def test_signalk_server_holds_our_route():
    require((FOLDER / "signalk/.installed").exists(), "signalk-server: run .ci/counterparts")
    run_isolated("signalk_server.py")


def test_an_rclpy_subscriber_holds_our_path():
    require((FOLDER / "ros2/.installed").exists(), "rclpy: run .ci/counterparts")
    run_isolated("ros2_node.py")
