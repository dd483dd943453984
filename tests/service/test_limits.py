"""Who may call, and how much they may ask."""

import json
import socket
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed

import numpy as np
import pytest
import shapely

from routeplan.core.errors import InputError
from routeplan.service.limits import Limits
from routeplan.service.server import require_token, reserve
from tests.service.harness import VOYAGE, serving

SCRIBBLE = np.random.default_rng(0).uniform((10, 55), (10.01, 55.01), (2000, 2))


@pytest.fixture
def held(router, monkeypatch):
    """Plans wait until this event is set."""
    release, plan = threading.Event(), router.plan
    monkeypatch.setattr(router, "plan", lambda *a, **k: release.wait(30) and plan(*a, **k))
    yield release
    release.set()


def test_any_address_but_loopback_demands_a_token():
    for host in ("127.0.0.1", "::1", "localhost"):
        require_token(host, None)
    for host in ("0.0.0.0", "::", "", "localhost.example"):
        require_token(host, "a-token")
        for token in (None, ""):
            with pytest.raises(InputError, match="needs a token"):
                require_token(host, token)


def test_a_token_guards_all_but_health(router):
    with serving(router, token="open-sesame") as client:
        assert client.get("/health").json() == {"status": "ok"}
        for path in ("/", "/openapi.json"):
            assert client.get(path).status_code == 401
        assert client.post("/health").status_code == 401
        for wrong in ("", "Bearer open", "Basic !", "open-sesame", b"Bearer \xe6"):
            response = client.post("/plan", json=VOYAGE, headers={"authorization": wrong})
            assert response.status_code == 401
        right = {"authorization": "Bearer open-sesame"}
        assert client.post("/plan", json=VOYAGE, headers=right).status_code == 200
        assert client.get("/openapi.json", auth=("anyone", "open-sesame")).status_code == 200


@pytest.mark.parametrize("header", [{"host": "page.example"}, {"origin": "https://page.example"}])
def test_other_web_pages_cannot_use_a_service_with_no_token(client, header):
    assert client.post("/plan", json=VOYAGE, headers=header).status_code == 403


def test_a_taken_port_is_bad_input(client):
    with pytest.raises(InputError, match="another `port`"):
        reserve("127.0.0.1", client.base_url.port, token=None)


def test_a_large_body_is_refused_whether_or_not_it_says_its_size(client):
    for content in (b" " * 1_000_001, (b" " * 100_000 for _ in range(11))):
        assert client.post("/plan", content=content).status_code == 413


@pytest.mark.parametrize(
    ("shape", "cause"),
    [
        (shapely.Point(10, 55).buffer(0.001, quad_segs=1300), "5,000 vertices"),
        (shapely.multipoints(SCRIBBLE), "500 parts"),
        (shapely.LineString([(-170, 0), (170, 0)]), "km of edge"),
        (shapely.Polygon(SCRIBBLE[:500]), "crossings"),
        (shapely.LineString([(10, 55), (10.001, 55)] * 1000), "fold back"),
    ],
    ids=["vertices", "parts", "length", "crossings", "folds"],
)
def test_costly_obstacles_are_refused(client, shape, cause):
    obstacles = json.loads(shapely.to_geojson(shapely.GeometryCollection([shape])))
    response = client.post("/plan", json=VOYAGE | {"obstacles": obstacles})
    assert response.status_code == 413 and cause in response.json()["reason"]


def test_many_properties_are_refused(client):
    point = {"type": "Point", "coordinates": [10, 55]}
    obstacle = {"type": "Feature", "geometry": point, "properties": dict.fromkeys(range(101))}
    assert client.post("/plan", json=VOYAGE | {"obstacles": obstacle}).status_code == 413


def test_a_search_with_no_time_of_its_own_is_stopped_at_the_limit(router):
    with serving(router, limits=Limits(plan_seconds=1e-6)) as client:
        response = client.post("/plan", json=VOYAGE | {"planner": "rrt-star"})
        assert response.status_code == 503 and "passed the limit" in response.json()["reason"]


def test_long_lists_are_refused(client):
    point = VOYAGE["to"]
    assert client.post("/plan", json=VOYAGE | {"via": [point] * 21}).status_code == 413
    assert client.post("/check", json={"waypoints": [point] * 5001}).status_code == 413


def test_a_full_queue_is_refused_while_health_answers(router, held):
    with (
        serving(router, limits=Limits(workers=1, waiting=2)) as client,
        ThreadPoolExecutor(4) as pool,
    ):
        requests = [pool.submit(client.post, "/plan", json=VOYAGE) for _ in range(4)]
        refused = next(as_completed(requests)).result()
        assert (refused.status_code, refused.headers["retry-after"]) == (503, "1")
        assert client.get("/health").status_code == 200
        held.set()
        assert sorted(request.result().status_code for request in requests) == [200, 200, 200, 503]
        assert client.post("/plan", json=VOYAGE).status_code == 200


def test_an_answer_that_takes_too_long_is_given_up(router, held):
    with serving(router, limits=Limits(plan_seconds=0.1, answer_seconds=0.1)) as client:
        response = client.post("/plan", json=VOYAGE)
        assert response.status_code == 503 and "No answer within" in response.json()["reason"]


def test_a_body_that_never_comes_is_given_up(router):
    with (
        serving(router, limits=Limits(body_seconds=0.1)) as client,
        socket.create_connection(("127.0.0.1", client.base_url.port), timeout=30) as connection,
    ):
        connection.sendall(b"POST /plan HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{")
        assert connection.recv(100).startswith(b"HTTP/1.1 408")
