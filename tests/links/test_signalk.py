"""What a real server is not easily made to do. counterparts/ has the rest."""

import json
import socket
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from websockets.sync.server import serve

import routeplan as rp
from tests.links.making import GOAL, START, running, until, zigzag


class Store(BaseHTTPRequestHandler):
    def do_GET(self):
        self.answer(200 if self.path in self.server.kept else 404, self.server.kept.get(self.path))

    def do_PUT(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.tokens.append(self.headers["Authorization"])
        if status := self.server.tamper(body):
            return self.answer(status, {"message": "Disk\x1b full"})
        self.server.kept[self.path] = body
        self.answer(200, {})

    def do_DELETE(self):
        self.answer(200, self.server.kept.pop(self.path))

    def answer(self, status, body):
        self.send_response_only(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())


@contextmanager
def in_a_thread(server, *arguments):
    with server:
        threading.Thread(target=server.serve_forever, args=arguments, daemon=True).start()
        try:
            yield f"signalk://127.0.0.1:{server.socket.getsockname()[1]}"
        finally:
            server.shutdown()


@pytest.fixture
def store():
    server = ThreadingHTTPServer(("127.0.0.1", 0), Store)
    server.kept, server.tokens, server.tamper = {}, [], lambda body: None
    with in_a_thread(server, 0.01) as server.link:
        yield server


def lines_of(store):
    return [body["feature"]["geometry"]["coordinates"] for body in store.kept.values()]


def test_the_token_comes_from_the_environment(store, monkeypatch):
    monkeypatch.setenv("ROUTEPLAN_SIGNALK_TOKEN", "secret")
    rp.send_route(zigzag(), store.link)
    assert (store.tokens, lines_of(store)) == (["Bearer secret"], [zigzag().coordinates.tolist()])


@pytest.mark.parametrize("has_old", [False, True])
def test_a_read_back_that_differs_fails_and_is_undone(store, has_old):
    def cut(body):
        del body["feature"]["geometry"]["coordinates"][8:]

    store.tamper = cut
    if has_old:
        rp.send_route(zigzag(4), store.link)
    with pytest.raises(rp.LinkError, match=r"differs. (The old route was put|No route was left)"):
        rp.send_route(zigzag(), store.link)
    assert lines_of(store) == [zigzag(4).coordinates.tolist()] * has_old


@pytest.mark.parametrize(
    ("status", "cause"),
    [(401, "ROUTEPLAN_SIGNALK_TOKEN"), (404, "plug-in"), (500, "Disk"), (307, "status 307")],
)
def test_a_refusal_is_reported(store, status, cause):
    store.tamper = lambda body: status
    with pytest.raises(rp.LinkError, match=cause):
        rp.send_route(zigzag(), store.link)
    assert len(store.tokens) == 1


def test_a_silent_server_is_given_up():
    silent = socket.create_server(("127.0.0.1", 0))
    with silent, pytest.raises(rp.LinkError, match=r"within 0.2 s"):
        rp.send_route(zigzag(), f"signalk://127.0.0.1:{silent.getsockname()[1]}", timeout=0.2)


def test_what_signalk_cannot_hold_is_refused(store):
    with pytest.raises(rp.InputError, match="no altitudes"):
        rp.send_route(zigzag(flies=True), store.link)
    with pytest.raises(rp.InputError, match="version 4"):
        rp.send_route(zigzag(), f"{store.link}?id=../../plugins")
    assert store.tokens == []


def delta(context, lat, lon, time):
    value = {"path": "navigation.position", "value": {"latitude": lat, "longitude": lon}}
    update = {"timestamp": f"2026-01-01T{time}Z", "values": [value]}
    return json.dumps({"context": f"vessels.urn:mrn:imo:mmsi:{context}", "updates": [update]})


def test_the_stream_survives_junk_old_news_and_a_drop(router):
    sessions = [
        [
            delta(1, GOAL.lat, GOAL.lon, "11:00:00"),
            delta(2, 56.01, 10, "11:00:00"),
            delta(3, 56.01, 10, "11:58:00"),
            *("{", "[]", '{"updates": [7]}', delta(1, 95, 10, "12:00:01"), delta(4, "x", None, "")),
        ],
        [delta(1, START.lat, START.lon, "12:00:00")],
    ]

    def stream(client):
        hello = {"self": "vessels.urn:mrn:imo:mmsi:1", "timestamp": "2026-01-01T12:00:00Z"}
        client.send(json.dumps(hello))
        client.recv()
        for text in sessions.pop(0):
            client.send(text)
        if not sessions:
            list(client)

    with (
        in_a_thread(serve(stream, "127.0.0.1", 0)) as link,
        running(rp.Pilot(router, GOAL, link, stale=600, timeout=600)) as pilot,
    ):
        assert until(lambda: pilot.route).waypoints[0] == START
    assert [target.mmsi for target in pilot.targets] == [3]
    assert pilot.status()["malformed"] == 5
