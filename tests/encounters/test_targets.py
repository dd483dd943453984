"""Reading targets, what is left out of them, and the check of closest approach."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from click.testing import CliRunner

import routeplan as rp
from routeplan.cli import main
from tests.encounters.cases import at, meeting, open_sea, ship
from tests.encounters.scorer import MILE, score_route
from tests.links.test_pilot import ais
from tests.service.harness import serving

ENDS = (at(0, -3), at(0, 3))
NOW = datetime(2025, 6, 1, 12, tzinfo=UTC)
VOYAGE = ["--bbox", "3,55.2,4,55.8", "--speed", "12"]


def table(path, rows):
    keys = list(dict.fromkeys(key for row in rows for key in row))
    lines = [keys, *([str(row.get(key, "")) for key in keys] for row in rows)]
    path.write_text("".join(",".join(line) + "\n" for line in lines))
    return str(path)


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def test_every_odd_row_is_handled_and_counted(tmp_path):
    fresh, old = NOW.isoformat(), (NOW - timedelta(minutes=20)).isoformat()
    rows = [
        ship(0, -3, 0, 12, mmsi=219000001, time=fresh),
        ship(0, 0, 0, 0, mmsi=2190047, time=fresh),
        ship(0, 0, 0, 0, mmsi=992191001, time=fresh),
        ship(0, 2, 180, 12, mmsi=219000002, time=old),
        ship(0.1, -1, 77, 0.1, mmsi=219000003, time=old),
        ship(-0.1, 1, 360, 102.3, mmsi=219000004, time=fresh),
        {"lat": 91, "lon": 181, "sog": 5, "cog": 5, "mmsi": 219000005, "time": fresh},
    ]
    route = open_sea().plan(*ENDS, targets=table(tmp_path / "t.csv", rows))
    assert [each.target for each in route.encounters] == [219000003, 219000004]
    assert route.report.ok and min(each.cpa for each in route.encounters) >= MILE / 2
    said = " ".join(route.warnings)
    for count in (
        *("1 report of our own", "2 reports of base stations", "1 row with no usable"),
        *("1 ship with only stale", "1 ship moored", "1 ship of unknown motion"),
    ):
        assert count in said


def test_an_nmea_log(tmp_path):
    other = meeting(180, 12)
    (log := tmp_path / "ais.nmea").write_bytes(
        ais(type=4, mmsi=2190047, lat=55.5, lon=3.5)
        + ais(type=5, mmsi=219000001, to_bow=150, to_stern=30)
        + ais(type=1, mmsi=219000001, lat=other["lat"], lon=other["lon"], speed=12, course=180)
    )
    targets = rp.read_targets(log)
    assert (targets.names, targets.reports["length"].tolist()) == ((219000001,), [180])
    assert open_sea().plan(*ENDS, targets=targets).encounters[0].situation == "head-on"


def test_reports_of_another_day_are_no_pass_of_the_targets():
    rows = [meeting(180, 12) | {"time": NOW.isoformat()}]
    route = open_sea().plan(*ENDS, targets=rows, departure=NOW + timedelta(days=1))
    assert "targets" not in route.report.checked and "none was checked" in " ".join(route.warnings)


def test_no_ships_at_all():
    assert open_sea().plan(*ENDS, targets=[]).waypoints == ENDS
    assert rp.simulate(rp.Itinerary(waypoints=ENDS), open_sea(), targets=[]).ok


def test_thousands_are_taken_and_the_limit_is_stated():
    rng = np.random.default_rng(0)
    rows = [ship(rng.uniform(6, 18), rng.uniform(-20, 20), 90, 9) for _ in range(5001)]
    route = open_sea().plan(*ENDS, targets=[meeting(180, 12), *rows[:1500]])
    assert route.report.ok and len(route.encounters) == 1501
    with pytest.raises(rp.InputError, match="limit is 5,000"):
        open_sea().plan(*ENDS, targets=rows)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cpa": 500}, "targets"),
        ({"targets": [], "cpa": -1}, "passing distance"),
        ({"targets": [], "course": 400}, "course"),
        ({"targets": [1, 2]}, "dict with lat"),
        ({"targets": [{"name": "Anna"}]}, "(?i)lat"),
        ({"targets": {"ownShip": {"static": {}}}}, "not a whole traffic situation"),
        ({"targets": "missing.csv"}, "missing.csv"),
    ],
)
def test_what_cannot_be_used_is_refused(options, words):
    with pytest.raises(rp.InputError, match=words):
        open_sea().plan(*ENDS, **options)


def test_a_speed_is_needed_and_a_batch_is_refused():
    with pytest.raises(rp.InputError, match="speed"):
        open_sea(speed=None).plan(*ENDS, targets=[])
    with pytest.raises(rp.InputError, match="one voyage"):
        open_sea().plan_many([ENDS], targets=[])


@pytest.mark.parametrize("seed", range(8))
def test_the_check_agrees_with_the_scorer_on_any_timed_route(seed):
    rng = np.random.default_rng(seed)
    waypoints = tuple(at(*rng.uniform(-3, 3, 2)) for _ in range(4))
    route = rp.Itinerary(waypoints=waypoints, leg_speeds=tuple(rng.uniform(5, 20, 3)))
    other = ship(*rng.uniform(-4, 4, 2), rng.uniform(0, 360), rng.uniform(1, 25))
    least = score_route(route, 0, other).cpa
    passes = [open_sea().check(route, targets=[other], cpa=least + more).ok for more in (-15, 3)]
    assert passes == [True, False]


def test_the_commands_plan_check_and_fail(tmp_path):
    ships, ends = table(tmp_path / "t.csv", [meeting(45, 12)]), ["--from", ENDS[0], "--to", ENDS[1]]
    for name, given, status in (("bare", [], 1), ("clear", ["--targets", ships], 0)):
        path = tmp_path / f"{name}.geojson"
        assert run("plan", *VOYAGE, *ends, *given, "-o", path).exit_code == 0
        checked = run("check", path, *VOYAGE, "--targets", ships, "--json")
        kinds = [each["kind"] for each in json.loads(checked.stdout)["findings"]]
        assert (checked.exit_code, "close-quarters" in kinds) == (status, bool(status))
    lost = run("plan", *VOYAGE, *ends, "--targets", ships, "--cpa", "4nm", "-o", path, "--json")
    answer = json.loads(lost.stdout)
    assert lost.exit_code == 1 and answer["waypoints"] and answer["encounters"][0]["cpa_m"] > MILE


def test_a_traffic_situation_gives_the_whole_voyage(tmp_path):
    def sailing(*places, sog):
        legs = [{"position": each.to_dict(), "leg": {"sog": sog}} for each in places]
        return {"waypoints": legs, "static": {"dimensions": {"length": 100, "width": 18}}}

    # She meets us only after her turn.
    other = sailing(at(1.5, 1.5), at(0, 1.5), at(0, -3), sog=12)
    situation = {
        "schemaVersion": "0.2.0",
        "ownShip": sailing(*ENDS, sog=12),
        "targetShips": [other],
    }
    (path := tmp_path / "situation.json").write_text(json.dumps(situation))
    result = run("plan", "--targets", path, "--json", "-o", tmp_path / "route.html")
    (encounter,) = json.loads(result.stdout)["encounters"]
    assert result.exit_code == 0 and encounter["role"] and encounter["cpa_m"] >= MILE / 2


def test_the_service():
    voyage = {"from": ENDS[0].to_dict(), "to": ENDS[1].to_dict(), "targets": [meeting(180, 12)]}
    with serving(open_sea()) as client:
        answer = client.post("/plan", json=voyage).json()
        assert (answer["status"], answer["encounters"][0]["situation"]) == ("found", "head-on")
        for waypoints, ok in ((answer["waypoints"], True), ([voyage["from"], voyage["to"]], False)):
            body = {"waypoints": waypoints, "targets": voyage["targets"]}
            assert client.post("/check", json=body).json()["ok"] is ok
        assert (
            client.post("/plan", json=voyage | {"cpa": 20000, "format": "gpx"}).status_code == 409
        )
