"""The commands, the service, the simulation and the map, with a current and a tide."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest
from click.testing import CliRunner

import routeplan as rp
from routeplan.cli import main
from tests.browser import chromium, visit
from tests.charts.making import ORIGIN
from tests.marine.harbours import at
from tests.metocean.making import KNOT, NOON, height, write_field, write_tide
from tests.service.harness import serving
from tests.timed.test_currents import ALOFT, boat, drone
from tests.timed.test_tide import ENDS, errors, router

AXES = ORIGIN[0] + np.array([-1, 1]), np.array([-1, 1])
LINE = rp.Itinerary(waypoints=ENDS, departure=NOON)


def uniform(folder, east, north, **more):
    return write_field(folder / "field.nc", lambda *_: (east * KNOT, north * KNOT), *AXES, **more)


@pytest.fixture
def sea(tmp_path):
    return {"currents": uniform(tmp_path, 1, 2), "tide": write_tide(tmp_path / "tide.csv")}


@pytest.fixture
def run(tmp_path, sea):
    router(tmp_path)
    settings = 'chart = ["TEST.000"]\ndraught = 5.5\nukc = 0.5\nspeed = 5\nclearance = 20\n'
    (tmp_path / "ship.toml").write_text(f'{settings}tide = "tide.csv"\ncurrents = "field.nc"\n')
    return lambda *words: CliRunner().invoke(
        main, [*map(str, words), "--config", str(tmp_path / "ship.toml")]
    )


def test_a_route_is_planned_checked_and_sailed_from_its_file(run, tmp_path):
    file = tmp_path / "route.rtz"
    plan = ["plan", "--from", ENDS[0], "--to", ENDS[1], "--departure", NOON.isoformat(), "-o", file]
    closed = run(*plan, "--json")
    assert closed.exit_code == 1 and "It opens" in json.loads(closed.stdout)["reason"]
    table = run(*plan, "--depart-within", "12h").stdout
    assert all(word in table for word in ("Steer", "SOG", "UKC", "Departure: 2026-05-01 1"))
    answer = json.loads(run(*plan, "--depart-within", "12h", "--json").stdout)
    assert height(datetime.fromisoformat(answer["departure"])) > 1.8
    assert answer["legs"][0]["least_ukc_m"] >= 0.5
    for command in ("check", "simulate"):
        assert run(command, file).exit_code == 0
        early = run(command, file, "--departure", NOON.isoformat(), "--json")
        assert early.exit_code == 1
        assert "shallow" in [it["kind"] for it in json.loads(early.stdout)["findings"]]
    assert run("check", file, "--tide-margin", "3h").exit_code == 1
    assert run(*plan, "--depart-within", "12").exit_code == 2


def test_a_table_of_voyages_is_planned_on_the_tide(tmp_path, sea):
    voyages = [
        {"from": ENDS[0], "to": ENDS[1], "departure": NOON + timedelta(hours=it)} for it in (0, 6)
    ]
    assert list(router(tmp_path).plan_many(voyages, **sea)["status"]) == ["unreachable", "found"]


def test_the_service_plans_and_checks_by_the_clock(tmp_path, sea):
    voyage = {"from": ENDS[0].to_dict(), "to": ENDS[1].to_dict()}
    with serving(router(tmp_path), sea=sea) as client:
        assert client.post("/plan", json=voyage).status_code == 422
        voyage["departure"] = NOON.isoformat()
        answer = client.post("/plan", json=voyage | {"depart_within": "12h"}).json()
        assert answer["legs"][0]["drift_kn"] == pytest.approx(5**0.5, abs=1e-3)
        assert client.post("/check", json=answer).json()["ok"]
        early = {"route": answer, "departure": NOON.isoformat()}
        assert not client.post("/check", json=early).json()["ok"]
        assert client.post("/plan", json=voyage | {"tide": "tide.csv"}).status_code == 422


def test_a_simulated_ship_holds_her_leg_or_is_set_off_it(tmp_path):
    given = {"currents": uniform(tmp_path, 0, 3), "receiver": "opencpn"}
    held = rp.simulate(LINE, boat(), **given)
    assert held.ok and held.max_cross_track < 2
    assert held.duration == pytest.approx(LINE.length / 4 / KNOT, rel=0.005)
    assert rp.simulate(LINE, boat(), steering="line-of-sight", **given).max_cross_track > 500


def test_a_simulated_ship_that_cannot_stem_the_current_fails(tmp_path):
    run = rp.simulate(LINE, boat(), currents=uniform(tmp_path, -6, 0))
    assert errors(run) == ["current"]
    with pytest.raises(rp.InputError, match="cannot go with"):
        rp.simulate(LINE, boat(), currents=uniform(tmp_path, 1, 0), targets=[])


def test_a_simulated_drone_is_carried_by_the_wind(tmp_path):
    line = rp.Itinerary(waypoints=(ALOFT[0], rp.Position(**at(15, 10).to_dict(), alt=20)))
    wind = uniform(tmp_path, -5 / KNOT, 0, names=("u10", "v10"))
    run = rp.simulate(line, drone(None), wind=wind, departure=NOON)
    assert run.ok and run.duration == pytest.approx(line.length / 5, rel=0.03)
    assert errors(rp.simulate(line, drone(2000), wind=wind, departure=NOON)) == ["range"]


def test_the_map_shows_the_current_and_the_tide_with_its_windows(tmp_path, sea):
    ship = router(tmp_path)
    route = ship.plan(*ENDS, departure=NOON, depart_within="12h", **sea)
    windows = np.array(route.layers.overlays["tide"]["windows"]) - NOON.timestamp()
    middles = windows.mean(axis=1) + route.duration / 2
    assert middles[middles > 0][:2] == pytest.approx([6 * 3600, 18 * 3600], abs=600)
    route.save(tmp_path / "planned.html")
    ship.explore(LINE, **sea).save(tmp_path / "checked.html")
    with chromium() as browser:
        for name in ("planned", "checked"):
            with visit(browser, tmp_path / f"{name}.html") as seen:
                assert "up to 2.2 kn" in seen.page.inner_text(".legend")
                assert "Open for departures" in seen.page.text_content(".tide")
            assert seen.errors + seen.requests == []
