"""signalk-server, with its discovery and its update checks off."""

import json
import os
import socket
import subprocess
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count

import httpx
import pyais
import pytest

import routeplan as rp
from tests.links.counterparts.namespace import FOLDER, started
from tests.links.making import GOAL, PATIENCE, SEA, START, WALL, rmc, running, until, zigzag

MODULES = FOLDER / "signalk/node_modules"
LINK, NMEA_PORT = "signalk://127.0.0.1:3000", 10120
COURSE = "/signalk/v2/api/vessels/self/navigation/course"
ROUTES = "/signalk/v2/api/resources/routes"
_SECONDS = count()


@contextmanager
def signalk(folder, **more):
    options = {"type": "NMEA0183", "subOptions": {"type": "udp", "port": str(NMEA_PORT)}}
    provider = {"id": "gps", "pipeElements": [{"type": "providers/simple", "options": options}]}
    off = dict.fromkeys(("appstore", "mfd_webapp", "wasm", "tcp"), False)
    settings = {"mdns": False, "interfaces": off, "pipedProviders": [provider], **more}
    (folder / "settings.json").write_text(json.dumps(settings))
    (folder / "plugin-config-data").mkdir()
    (folder / "plugin-config-data/set-system-time.json").write_text('{"enabled": false}')
    (folder / "node_modules").symlink_to(MODULES)
    command = ["node", MODULES / "signalk-server/bin/signalk-server", "-c", folder]
    env = {"PATH": os.environ["PATH"], "HOME": str(folder), "SIGNALK_DISABLE_SERVER_UPDATES": "1"}
    with (
        started(command, env=env, stdout=subprocess.DEVNULL),
        httpx.Client(base_url="http://127.0.0.1:3000", timeout=PATIENCE, trust_env=False) as client,
    ):
        yield client


def answers(client, path):
    with suppress(httpx.TransportError):
        return client.get(path).status_code == 200


def tell(*lines):
    with socket.socket(type=socket.SOCK_DGRAM) as gps:
        gps.sendto(b"".join(lines), ("127.0.0.1", NMEA_PORT))


def move_to(client, position):
    def is_there():
        tell(rmc(position.lat, position.lon, next(_SECONDS), sog=6, cog=80))
        answer = client.get("/signalk/v1/api/vessels/self/navigation/position/value")
        return answer.is_success and abs(answer.json()["longitude"] - position.lon) < 1e-6

    until(is_there)


def activate(client, key, index):
    body = {"href": f"/resources/routes/{key}", "pointIndex": index}
    client.put(f"{COURSE}/activeRoute", json=body).raise_for_status()


def line_of(client, key):
    return client.get(f"{ROUTES}/{key}").json()["feature"]["geometry"]["coordinates"]


def active(client):
    return client.get(COURSE).json()["activeRoute"]


class TestWithoutSecurity:
    @pytest.fixture(scope="class")
    @staticmethod
    def client(tmp_path_factory):
        with signalk(tmp_path_factory.mktemp("signalk")) as opened:
            until(lambda: answers(opened, ROUTES))
            yield opened

    def test_a_route_is_stored_and_an_active_one_needs_the_flag(self, client):
        key = rp.send_route(zigzag(), LINK, timeout=PATIENCE).details["id"]
        assert line_of(client, key) == zigzag().coordinates.tolist()
        assert active(client) is None
        move_to(client, START)
        activate(client, key, 3)
        with pytest.raises(rp.LinkError, match=r"following.*replace_active"):
            rp.send_route(zigzag(6), LINK, timeout=PATIENCE)
        rp.send_route(replace(zigzag(6), name="Another"), LINK, timeout=PATIENCE)
        assert len(line_of(client, key)) == 12
        rp.send_route(zigzag(6), LINK, replace_active=True, timeout=PATIENCE)
        assert (len(line_of(client, key)), active(client)["pointIndex"]) == (6, 0)
        client.delete(COURSE).raise_for_status()

    def test_a_pilot_follows_the_vessel_and_moves_its_active_route_on(self, client, router):
        def stored():
            routes = client.get(ROUTES).json()
            return next((key for key in routes if routes[key]["name"] == "Pilot"), None)

        def has_route():
            move_to(client, START)
            return pilot.route

        # The target is only to be read here. Keeping clear of it would replace the route.
        patience = {"stale": 600, "timeout": 600}
        with running(
            rp.Pilot(router, GOAL, LINK, steer=True, keep_clear=False, **patience)
        ) as pilot:
            first, key = until(has_route), until(stored)
            assert active(client) is None, "nothing here starts a route"
            assert pilot.status()["vessel"]["sog"] == pytest.approx(6, abs=0.01)
            for fields in (
                {"type": 5, "to_bow": 150, "to_stern": 30},
                {"type": 1, "lat": 56.005, "lon": 10.01, "speed": 12.5, "course": 270},
            ):
                sentences = pyais.encode_dict({"mmsi": 219000001, **fields}, sentence_type="VDM")
                tell(*(f"{each}\r\n".encode() for each in sentences))
            (ship,) = until(lambda: [t for t in pilot.targets if t.length and t.sog and t.cog])
            assert (ship.mmsi, ship.length, ship.position.lat) == (219000001, 180, 56.005)
            assert (ship.sog, ship.cog) == pytest.approx((12.5, 270), abs=0.01)
            activate(client, key, 1)
            move_to(client, first.waypoints[1])
            until(lambda: active(client)["pointIndex"] >= 2)
            pilot.add_obstacles(SEA.table(WALL))
            until(lambda: pilot.route not in (None, first) and active(client)["pointIndex"] == 1)
            assert len(line_of(client, key)) == len(pilot.route.waypoints)
        assert pilot.status()["malformed"] == 0


def test_a_secured_server_needs_the_token(tmp_path, monkeypatch, router):
    login = {"username": "skipper", "password": "for this test"}
    hashing = ["node", "-p", f"require('bcryptjs').hashSync({login['password']!r}, 4)"]
    digest = subprocess.check_output(hashing, cwd=MODULES.parent, text=True).strip()
    user = {**login, "type": "admin", "password": digest}
    security = {"users": [user], "allow_readonly": False, "secretKey": "of this test" * 4}
    (tmp_path / "security.json").write_text(json.dumps(security))
    with signalk(tmp_path, security={"strategy": "./tokensecurity"}) as client:
        until(lambda: answers(client, "/signalk"))
        token = client.post("/signalk/v1/auth/login", json=login).json()["token"]
        client.headers["Authorization"] = f"Bearer {token}"
        until(lambda: answers(client, ROUTES))
        monkeypatch.delenv("ROUTEPLAN_SIGNALK_TOKEN", raising=False)
        with pytest.raises(rp.LinkError, match=r"40[13].*ROUTEPLAN_SIGNALK_TOKEN"):
            rp.send_route(zigzag(), LINK, timeout=PATIENCE)
        with pytest.raises(rp.LinkError, match=r"40[13].*ROUTEPLAN_SIGNALK_TOKEN"):
            rp.Pilot(router, GOAL, LINK).run()
        monkeypatch.setenv("ROUTEPLAN_SIGNALK_TOKEN", token)
        key = rp.send_route(zigzag(), LINK, timeout=PATIENCE).details["id"]
        assert line_of(client, key) == zigzag().coordinates.tolist()
        with running(rp.Pilot(router, GOAL, LINK, stale=600, timeout=600)) as pilot:
            until(lambda: move_to(client, START) or pilot.route)
