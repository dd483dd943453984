import json

import pytest
from click.testing import CliRunner

import routeplan as rp
from routeplan.cli.program import main


def run(*arguments):
    return CliRunner().invoke(main, [*map(str, arguments)])


def test_ports_lists_namesakes_and_passages():
    found = json.loads(run("ports", "Portland", "--json").stdout)["ports"]
    assert {"USPDX", "USPWM"} <= {port["locode"] for port in found}
    assert "NLRTM" in run("ports", "roterdam").stdout
    assert "draught 20.1 m" in run("ports", "--passages").stdout
    assert (run("ports", "qqqqqq").exit_code, run("ports").exit_code) == (1, 2)


def test_two_names_give_a_map_and_a_file_that_passes(world, tmp_path):
    page, file = tmp_path / "route.html", tmp_path / "route.rtz"
    ends = "--from", "Rotterdam", "--to", "Singapore"
    result = run("plan", *ends, "-o", page, "-o", file, "--json")
    assert result.exit_code == 0 and "suez" in json.loads(result.stdout)["passages"]
    assert "Orthodrome" in file.read_text() and "NOT CHECKED" in file.read_text()
    assert '"unchecked":[{"title":"the Suez Canal"' in page.read_text()
    assert page.stat().st_size < 5e6
    checked = run("check", file, "--chart", "world")
    assert checked.exit_code == 0 and "PASSED IN PART" in checked.stdout


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["--to", "Portland"], 2, "could be"),
        (["--to", "Singapur"], 2, "nearest names are: Keppel"),
        (["--to", "Cadiz", "--bbox", "-10,36,-5,39"], 2, "Leave out --bbox"),
        (["--to", "Odessa", "--avoid", "dardanelles"], 1, "--avoid closes it"),
    ],
)
def test_refusals(world, tmp_path, arguments, status, cause):
    result = run("plan", "--from", "Lisbon", *arguments, "-o", tmp_path / "route.gpx")
    assert result.exit_code == status and cause in result.stderr


def test_a_table_of_ports(router):
    voyages = [
        {"from": "Rotterdam", "to": "Helsinki"},
        {"from": "Rotterdam", "to": "Helsinki", "avoid": "kiel; sound"},
        {"from": "Rotterdam", "to": "Atlantis"},
    ]
    table = router.plan_many(voyages, workers=1)
    assert list(table["status"]) == ["found", "found", "bad-input"]
    assert table["route"][1].passages == ("skagen", "great-belt")


def test_the_service_takes_ports(world):
    testing = pytest.importorskip("fastapi.testclient")
    from routeplan.service.app import create_app

    with testing.TestClient(create_app(rp.Router(world)), base_url="http://127.0.0.1") as client:
        answer = client.post("/plan", json={"from": "Lisbon", "to": "ITGOA", "avoid": ["suez"]})
        assert answer.json()["passages"] == ["gibraltar"]
        assert client.post("/check", json=answer.json()).json()["ok"]
        assert '"meridian":0.0,' in client.get("/").text
        refusal = client.post("/plan", json={"from": "Portland", "to": {"lat": 1, "lon": 2}})
        assert refusal.status_code == 422 and "could be" in refusal.json()["reason"]
