"""Tides from constants and from tables."""

import json
from datetime import datetime, timedelta

import pytest

import routeplan as rp
from routeplan.metocean.times import parse_duration
from tests.metocean.making import NOON, height, write_json, write_tide

GAUGE = {
    "units": "metres",
    "lat": 50,
    "lon": 0,
    "datums": {"MSL": 3, "MLLW": 1},
    "constituents": [{"name": "S2", "amplitude": 1, "phase": 30}],
}


def table(folder, text):
    (folder / "tide.csv").write_text(text)
    return folder / "tide.csv"


@pytest.mark.parametrize(
    ("station", "place"), [("8518750", "40.7,-74.01"), ("9449880", "48.54,-123.01")]
)
def test_predictions_are_within_5_cm_of_noaas(data, station, place):
    tide = rp.read_tide(data / "metocean" / "noaa_tide_constants.json")
    published = json.loads((data / "metocean" / "noaa_predictions.json").read_text())
    for event in published["tides"][station]:
        found = tide.height(datetime.fromisoformat(event["time"]), place)
        assert found == pytest.approx(event["height_m"], abs=0.05)


@pytest.mark.parametrize(("units", "scale"), [("metres", 1), ("feet", 0.3048)])
def test_the_solar_tide_is_high_at_its_phase_after_greenwich_noon(tmp_path, units, scale):
    tide = rp.read_tide(write_json(tmp_path / "gauge.json", GAUGE | {"units": units}))
    found = [tide.height(NOON + timedelta(hours=hours)) for hours in (1, 4, 7)]
    assert found == pytest.approx([3 * scale, 2 * scale, scale], abs=0.01)


def test_heights_and_high_and_low_waters_give_one_curve(tmp_path):
    extremes = (
        "Date Time,Pred (ft)\n2026/05/01 12:00,0\n2026/05/01 18:00,9.8425\n2026/05/02 00:00,0"
    )
    for path in (write_tide(tmp_path / "heights.csv"), table(tmp_path, extremes)):
        for time in (NOON + timedelta(minutes=minutes) for minutes in range(0, 720, 37)):
            assert rp.read_tide(path).height(time) == pytest.approx(height(time), abs=0.005)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,height_fathoms\n2026-05-01T00:00,1\n2026-05-01T01:00,2", "'fathoms', is not known"),
        ("time,height_m,datum\n2026-05-01T00:00,1,MSL\n2026-05-01T01:00,2,MSL", "no chart datum"),
        ("time (LST),height_m\n2026-05-01T00:00,1\n2026-05-01T01:00,2", "are local"),
        ("time,height_m\n2026-05-01T00:00,1\n2026-05-03T01:00,2", "has a gap"),
        ("time,height_m\n2026-05-01T00:00,1\n2026-05-01T01:00,nan", "Row 2"),
        ("time,height_m\n2026-05-01T00:00,1\n2026-05-01T00:00,2", "repeats a time"),
        ("", "tide.csv"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, text, cause):
    with pytest.raises(rp.InputError, match=cause):
        rp.read_tide(table(tmp_path, text))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"units": "cubits"}, "neither metres nor feet"),
        ({"datums": {"MSL": 3}}, "lack MLLW"),
        ({"units": "metres, local phases"}, "phases are local"),
        ({"constituents": [{"name": "X9", "amplitude": 1, "phase": 0}]}, "not known: X9"),
    ],
)
def test_bad_constants_are_refused(tmp_path, change, cause):
    with pytest.raises(rp.InputError, match=cause):
        rp.read_tide(write_json(tmp_path / "gauge.json", GAUGE | change))


def test_a_tide_speaks_only_for_its_own_place_and_time(tmp_path):
    with pytest.raises(rp.InputError, match="too far"):
        rp.read_tide(write_json(tmp_path / "gauge.json", GAUGE)).height(NOON, "55,0")
    with pytest.raises(rp.InputError, match="gives the tide from"):
        rp.read_tide(write_tide(tmp_path / "tide.csv")).height(NOON + timedelta(days=9))


def test_durations_are_read_as_people_write_them():
    assert {parse_duration(it) for it in ("90min", "1.5h", "1h30m", "1:30", "PT1H30M", 5400)} == {
        5400
    }
    for bad in ("12", "-1h", "soon", float("nan")):
        with pytest.raises(rp.InputError, match="not a duration"):
            parse_duration(bad)
