"""Planning and checking over HTTP."""

import json
import re

import pytest
import shapely

from routeplan.formats.registry import FORMATS, parse_route
from routeplan.service.messages import CheckAnswer, PlanAnswer
from tests.fuzzing import fuzz
from tests.service.harness import ISLAND, VOYAGE

SOUTH_PASSAGE = shapely.box(10.048, 54.99, 10.052, 55.02)
WALL = shapely.box(10.07, 54.99, 10.071, 55.06)
STRAIGHT = [VOYAGE["from"], VOYAGE["to"]]


def geojson(shape):
    return json.loads(shapely.to_geojson(shape))


def plan(client, **fields):
    return client.post("/plan", json=VOYAGE | fields)


def line_of(response):
    return shapely.LineString([(p["lon"], p["lat"]) for p in response.json()["waypoints"]])


def test_the_answer_is_the_routers_own(client, router):
    answer = plan(client, seed=3, via=[{"lat": 55.045, "lon": 10.05}])
    route = router.plan("55.02,10.01", "55.02,10.09", via=["55.045,10.05"], seed=3)
    assert PlanAnswer.model_validate(answer.json()).status == "found"
    assert answer.json()["waypoints"] == route.to_dict()["waypoints"]
    assert not line_of(answer).intersects(ISLAND)


def test_the_search_takes_the_options_of_the_command(client, router):
    options = {"planner": "rrt-star", "sampler": "box", "nodes": 600, "mid_channel": True}
    answer = plan(client, **options).json()
    assert answer["cost"] == router.plan("55.02,10.01", "55.02,10.09", **options).cost
    assert answer["stats"]["nodes"] == 600 and answer["stats"]["invalid_obstacle"] > 0
    assert answer.keys() == PlanAnswer.model_fields.keys()


def test_a_check_warns_of_the_chart_and_of_its_own_obstacles(client, router):
    swapped = {"type": "Point", "coordinates": [55.02, 10.05]}
    body = {"route": plan(client, format="gpx").text, "obstacles": swapped}
    *of_chart, of_obstacle = client.post("/check", json=body).json()["warnings"]
    assert tuple(of_chart) == router.warnings()
    assert "outside the area" in of_obstacle


def test_obstacles_may_be_none_or_a_lone_point(client):
    for obstacles in (
        {"type": "FeatureCollection", "features": []},
        geojson(shapely.Point(10, 55)),
    ):
        assert plan(client, obstacles=obstacles).json()["status"] == "found"


def test_an_obstacle_counts_for_its_own_request_only(client):
    assert not line_of(plan(client, obstacles=geojson(SOUTH_PASSAGE))).intersects(SOUTH_PASSAGE)
    assert line_of(plan(client)).intersects(SOUTH_PASSAGE)


def test_no_route_is_an_answer_but_never_a_file(client):
    answer, file = (plan(client, obstacles=geojson(WALL), format=name) for name in ("json", "gpx"))
    assert (answer.status_code, file.status_code) == (200, 409)
    assert answer.json()["status"] == file.json()["status"] == "unreachable"


@pytest.mark.parametrize("name", [name for name in FORMATS if name != "bhv"])
def test_every_format_downloads_the_same_route(client, name):
    response = plan(client, format=name, name='<script>"\r\n=1+1')
    assert response.headers["content-disposition"] == f'attachment; filename="script-1-1.{name}"'
    line = shapely.LineString(parse_route(response.content, name).coordinates)
    assert line.equals_exact(line_of(plan(client)), 1e-8)


def test_format_options_reach_the_file(client):
    assert 'version="1.2"' in plan(client, format="rtz", rtz_version="1.2").text
    origin = {"lat": 55.01, "lon": 10}
    assert "LatOrigin  = 55.01\n" in plan(client, format="bhv", moos_origin=origin).text


def test_check_takes_a_route_in_each_of_its_forms(client):
    answer, file = plan(client).json(), plan(client, format="gpx").text
    line = json.loads(plan(client, format="geojson").text)
    for body in (
        answer,
        line,
        {"route": line},
        {"route": file},
        {"waypoints": answer["waypoints"]},
    ):
        assert CheckAnswer.model_validate(client.post("/check", json=body).json()).ok
        blocked = client.post("/check", json=body | {"obstacles": geojson(SOUTH_PASSAGE)})
        assert blocked.json()["ok"] is False
    assert client.post("/check", content=plan(client, format="rtzp").content).json()["ok"]


def test_check_finds_the_island(client):
    report = client.post("/check", json={"waypoints": STRAIGHT}).json()
    assert not report["ok"] and (1, "land") in [(f["leg"], f["kind"]) for f in report["findings"]]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"to": None}, "to: "),
        ({"to": {"lat": 55}}, "needs lat and lon"),
        ({"to": {"lat": True, "lon": 10}}, "to.lat"),
        ({"to": {"lat": 155, "lon": 10}}, "Latitude 155"),
        ({"to": {"lat": 55.025, "lon": 10.05}}, "land"),
        ({"obstacle": geojson(WALL)}, "obstacle: No such field"),
        ({"obstacles": {"type": "Polygon", "coordinates": [[1]]}}, "not valid GeoJSON"),
        ({"obstacles": {"type": "Point", "coordinates": [500, 1]}}, "off the Earth"),
        ({"obstacles": {"type": "Feature", "geometry": None}}, "not valid GeoJSON"),
        ({"obstacles": {**geojson(WALL), "crs": {"properties": {"name": "EPSG:3857"}}}}, "WGS 84"),
        ({"format": "docx"}, "Choose one of"),
        ({"planner": "magic"}, "Choose one of"),
        ({"sampler": "kde"}, "needs a KDE"),
        ({"near_hazards": "ignore"}, "Choose one of"),
        ({"nodes": 100_001}, "at most 100,000"),
        ({"nodes": -1}, "nodes"),
        ({"seed": -1}, "seed"),
        ({"time": 0}, "time"),
        ({"time": 31}, "at most 30 s"),
        ({"departure": "9999-12-31T23:59:00"}, "year"),
    ],
)
def test_a_bad_request_is_told_why(client, fields, cause):
    response = plan(client, **fields)
    assert response.status_code == 422 and cause in response.json()["reason"]


def test_a_fault_is_answered_in_json_and_spares_the_next_request(client, router, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(router, "plan", lambda *_, **__: 1 / 0)
        response = plan(client)
    assert (response.status_code, response.json()["status"]) == (500, "error")
    assert plan(client).status_code == 200


def test_a_request_names_no_file(client, tmp_path):
    path = tmp_path / "route.geojson"
    path.write_bytes(plan(client, format="geojson").content)
    for response in (
        plan(client, obstacles=str(path)),
        plan(client, chart=str(path)),
        client.post("/check", json={"route": str(path)}),
        client.post("/check", content=str(path)),
    ):
        assert response.status_code == 422
    assert client.post("/check", content=plan(client, format="gpkg").content).status_code == 415


def test_plain_curl_works_and_bad_json_is_named(client):
    form = {"content-type": "application/x-www-form-urlencoded"}
    assert client.post("/plan", content=json.dumps(VOYAGE), headers=form).status_code == 200
    for body in (b"{", b"\xff\xfe\xfd", b"[" * 100_000):
        assert client.post("/plan", content=body).status_code == 400
    assert client.get("/plan").status_code == 405 and client.get("/docs").status_code == 404


def test_the_openapi_document_is_whole(client):
    document = client.get("/openapi.json")
    schemas = document.json()["components"]["schemas"]
    assert document.json()["paths"].keys() == {"/plan", "/check", "/health"}
    assert schemas["PlanRequest"]["required"] == ["from", "to"]
    assert set(re.findall(r'"\$ref":"#/[^"]*/(\w+)"', document.text)) <= schemas.keys()


@pytest.mark.parametrize("path", ["/plan", "/check"])
def test_fuzz(client, path):
    def post(body):
        response = client.post(path, content=body)
        assert response.status_code < 500

    obstacle = {"type": "Feature", "properties": {"radius": 5}, "geometry": geojson(WALL)}
    body = VOYAGE | {"seed": 1} if path == "/plan" else {"waypoints": STRAIGHT}
    fuzz([json.dumps(body | {"obstacles": obstacle}).encode()], post, rounds=100)
