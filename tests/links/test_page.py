from contextlib import contextmanager

import httpx
import pyais
import pytest
import shapely

import routeplan as rp
from tests.browser import chromium, visit
from tests.links.making import GOAL, PATIENCE, SEA, START, WALL, Clock, rmc, running, until

TOKEN = "a-token-of-this-test"
WALL_JSON = SEA.table(WALL).to_crs(4326).to_json()


@contextmanager
def client_of(pilot, **options):
    with (
        pilot.page(**options) as address,
        httpx.Client(base_url=address, timeout=PATIENCE, trust_env=False) as client,
    ):
        yield client


@pytest.fixture
def pilot(router, multiplexer):
    return rp.Pilot(router, GOAL, multiplexer.link)


def test_every_path_needs_the_token(pilot):
    requests = [
        ("GET", "/"),
        ("GET", "/pilot"),
        *((m, "/pilot/obstacles") for m in ("POST", "DELETE")),
    ]
    with client_of(pilot, token=TOKEN) as client:
        for headers, status in (({}, 401), ({"Authorization": f"Bearer {TOKEN}"}, 200)):
            for method, path in requests:
                body = WALL_JSON if method == "POST" else None
                answer = client.request(method, path, headers=headers, content=body)
                assert answer.status_code == status, (method, path)


def test_another_site_cannot_change_the_obstacles(pilot):
    with client_of(pilot) as client:
        client.post("/pilot/obstacles", content=WALL_JSON).raise_for_status()
        for method in ("POST", "DELETE"):
            foreign = {"Origin": "http://elsewhere.example"}
            answer = client.request(method, "/pilot/obstacles", content=WALL_JSON, headers=foreign)
            assert answer.status_code == 403
        assert len(client.get("/pilot").json()["obstacles"]) == 1


def test_any_host_but_loopback_needs_a_token(pilot):
    with pytest.raises(rp.InputError, match="needs a token"), pilot.page(host="0.0.0.0"):
        pass


def test_bad_obstacles_are_refused_and_the_limits_count_earlier_ones(pilot):
    many = shapely.to_geojson(shapely.multipoints([(10 + n / 1e5, 56.01) for n in range(300)]))
    with client_of(pilot) as client:
        for body, status in [
            ("{", 400),
            ('"charts/new_york.gpkg"', 422),
            ('{"type": "Polygon"}', 422),
            ('{"type": "Point", "coordinates": [10, 200]}', 422),
            (many, 200),
            (many, 413),
        ]:
            answer = client.post("/pilot/obstacles", content=body)
            assert answer.status_code == status, (body[:50], answer.text)
        assert len(client.get("/pilot").json()["obstacles"]) == 300
        swapped = client.post("/pilot/obstacles", json={"type": "Point", "coordinates": [56, 10]})
        assert swapped.json()["warnings"]


def test_the_page_shows_the_voyage_and_takes_an_area_to_avoid(router, multiplexer):
    pilot = rp.Pilot(router, GOAL, multiplexer.link, keep_clear=False, clock=(clock := Clock()))
    ship = pyais.encode_dict(
        {"type": 1, "mmsi": 7, "lat": 56.003, "lon": 10.008}, sentence_type="VDM"
    )
    with (
        chromium() as browser,
        running(pilot),
        pilot.page() as address,
        visit(browser, address) as seen,
    ):
        page = seen.page
        page.set_default_timeout(PATIENCE * 1000)
        page.get_by_text("No position has come yet").wait_for()
        multiplexer.accept()
        multiplexer.send(rmc(START.lat, START.lon, sog=6, cog=80), f"{ship[0]}\r\n".encode())
        page.get_by_text("Following the route. Advice only.").wait_for()
        page.locator(".ship.target").wait_for()
        assert page.locator(".ship.own").count() == 1
        assert page.locator(".legs tbody tr").count() == len(pilot.route.legs)
        page.get_by_role("button", name="Draw an area to avoid").click()
        for corner in [(-60, 60), (60, 60), (0, 300), (-60, 60)]:
            place = SEA.at(*corner)
            x, y = page.evaluate(
                """(at) => { const { map } = routeplan.view, p = map.latLngToContainerPoint(at);
                const box = map.getContainer().getBoundingClientRect();
                return [p.x + box.x, p.y + box.y]; }""",
                [place.lat, place.lon],
            )
            page.mouse.click(x, y)
        until(lambda: page.wait_for_timeout(10) or pilot.status()["plans"] == 2)
        assert not SEA.line(pilot.route).intersects(shapely.box(-10, 60, 10, 250))
        page.get_by_role("button", name="Clear areas").click()
        until(lambda: page.wait_for_timeout(10) or pilot.status()["plans"] == 3)
        clock.now = 10
        page.get_by_text("The position is stale").wait_for()
        assert "NaN" not in page.inner_text("aside") and "steer, true" not in page.inner_text(
            "aside"
        )
        assert seen.errors == []
        assert all(request.startswith(f"{address}/") for request in seen.requests)
