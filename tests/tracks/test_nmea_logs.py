"""Logs as receivers and loggers really write them."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from pyais.encode import encode_dict

from routeplan.core.errors import InputError
from routeplan.tracks.readers.nmea import log as nmea_log
from routeplan.tracks.reading import read_tracks
from tests.tracks.making import as_csv, fleet, voyage, write
from tests.tracks.test_nmea import STAMPS, epoch, log, report, sentence

ROWS = fleet().sort("time").rows(named=True)
WHOLE = {
    "positions_used": 33,
    "tracks": 3,
    "start": "2024-06-20T23:55:00Z",
    "end": "2024-06-21T00:05:00Z",
    "warnings": [],
}
tagged = STAMPS["tag block"]


@pytest.fixture
def facts(tmp_path):
    def describe(lines, **options):
        text = lines if isinstance(lines, str) else "\n".join(lines)
        return read_tracks(write(tmp_path / "a.log", text), **options).describe()

    return describe


def rmc(time, status="A"):
    return sentence(f"GPRMC,{time:%H%M%S},{status},5530.0,N,01000.0,E,0,0,{time:%d%m%y},,")


def zda(time):
    return sentence(f"GPZDA,{time:%H%M%S,%d,%m,%Y},00,00")


def message(kind, row, **fields):
    return encode_dict({"type": kind, **row, **fields})[0]


@pytest.mark.parametrize(
    "rival",
    [
        lambda time: rmc(datetime(2010, 1, 1), "V"),
        lambda time: zda(datetime(1980, 1, 6)),
        lambda time: zda(datetime(2000, 1, 1)),
        lambda time: rmc(time - timedelta(weeks=1024)),
        lambda time: zda(time + timedelta(hours=2)),
        lambda time: zda(time - timedelta(hours=1)),
    ],
)
def test_a_void_or_disagreeing_receiver_does_not_set_the_clock(facts, rival):
    lines = [line for r in ROWS for line in (rmc(r["time"]), rival(r["time"]), report(r))]
    assert facts(lines).items() >= WHOLE.items()


def test_logs_of_different_days_put_end_to_end_are_all_believed(facts):
    found = facts(
        log("gps") + log("gps", start=datetime(2023, 1, 1)) + log("gps", start=datetime(2025, 1, 1))
    )
    assert (found["tracks"], found["dropped"]) == (9, {})


def test_reports_own_seconds_refine_a_clock_that_ticks_once_a_minute(facts):
    lines = []
    for row in voyage(fixes=24, lapse=10, step=50).rows(named=True):
        lines += [rmc(row["time"])] if row["time"].second == 0 else []
        lines.append(message(1, row, speed=9.7, second=row["time"].second))
    found = facts(lines)
    assert (found["dropped"], found["end"]) == ({}, "2024-06-20T23:58:50Z")


def test_a_base_station_is_the_clock_when_there_is_no_other(facts):
    lines = []
    for row in ROWS:
        parts = ("year", "month", "day", "hour", "minute", "second")
        lines.append(message(4, {"mmsi": 2190001}, **{p: getattr(row["time"], p) for p in parts}))
        lines.append(report(row))
    assert facts(lines).items() >= WHOLE.items()


@pytest.mark.parametrize("stamp", ["tag block", "leading", "trailing"])
@pytest.mark.parametrize("between", ["", " ", "\r"])
def test_several_sentences_on_a_line(facts, stamp, between):
    lines = log(stamp).split("\r\n")
    joined = [between.join(lines[at : at + 3]) for at in range(0, 33, 3)]
    assert facts(joined).items() >= WHOLE.items()


def test_a_sentence_that_another_cuts_into_is_counted(facts):
    assert facts(report(ROWS[0])[:25] + log())["dropped"] == {"damaged": 1}


def test_tag_blocks_alone_on_their_lines_and_with_wrong_checksums(facts):
    assert facts(log("tag block").replace("\\!", "\\\n!")).items() >= WHOLE.items()
    assert facts(log("tag block").replace("c:17", "c:16", 1))["dropped"] == {"damaged": 1}
    assert facts(log("tag block").replace("s:a", "s:b")).items() >= WHOLE.items()


@pytest.mark.parametrize(
    "columns",
    [
        ("time", "mmsi", "lat", "lon", "raw"),
        ("time", "raw"),
        ("mmsi", "raw", "time"),
        ("mmsi", "time", "raw"),
    ],
)
@pytest.mark.parametrize("separator", ",;\t")
def test_a_table_with_a_column_of_sentences_keeps_its_times(facts, columns, separator):
    table = pl.DataFrame([row | {"raw": report(row)} for row in ROWS]).select(columns)
    assert facts(as_csv(table, separator=separator)).items() >= WHOLE.items()


def test_json_lines_of_sentences(facts):
    table = pl.DataFrame([{"received": row["time"], "raw": report(row)} for row in ROWS])
    assert facts(table.write_ndjson()).items() >= WHOLE.items()


def test_long_range_reports_count_only_where_there_is_nothing_better(facts):
    rows = voyage().rows(named=True)
    lines = [tagged(row["time"], report(row)) for row in rows]
    lines += [tagged(r["time"] + timedelta(seconds=4), message(27, r, speed=9)) for r in rows[::5]]
    for mmsi, hours in ((219000001, 5), (219000002, 0)):
        far = voyage(mmsi, fixes=3, lapse=180, step=900).rows(named=True)
        lines += [tagged(r["time"] + timedelta(hours=hours), message(27, r, speed=9)) for r in far]
    found = facts(lines)
    assert (found["positions_used"], found["dropped"]) == (17, {"long_range": 3})


def test_a_report_whose_gps_is_out_of_order_is_dropped(facts):
    bad = f"{message(1, ROWS[0], second=63)},{epoch(ROWS[0]['time']) - 60}\n"
    assert facts(bad + log())["dropped"] == {"invalid_position": 1}


@pytest.mark.parametrize("code", [77, 57, 38, 9])
def test_reserved_type_codes_are_kept_as_they_are_sent(facts, code):
    def six(number):
        return chr(number + (48 if number < 40 else 56))

    bits = f"{24:06b}00{219000002:030b}01{code:08b}".ljust(168, "0")
    payload = "".join(six(int(bits[at : at + 6], 2)) for at in range(0, 168, 6))
    static = sentence(f"AIVDM,1,1,,A,{payload},0", "!")
    assert facts(log() + static, vessel_types=[code])["positions_used"] == 11


@pytest.mark.parametrize("kinds", [["GGA"], ["GLL"], ["GNS"], ["GGA", "GLL"]])
@pytest.mark.parametrize("dated", [True, False])
def test_a_gps_log_with_no_rmc_runs_on_over_midnight(tmp_path, kinds, dated):
    lines = []
    for number, (_, time, lon, lat) in enumerate(voyage().rows()):
        place, clock = f"55{lat % 1 * 60:08.5f},S,010{lon % 1 * 60:08.5f},W", f"{time:%H%M%S}"
        forms = {
            "GGA": f"GPGGA,{clock},{place},1,08,1.0,3.0,M,40.0,M,,",
            "GLL": f"IIGLL,{place},{clock},A,A",
            "GNS": f"GNGNS,{clock},{place},AN,08,1.0,3.0,40.0,,",
        }
        lines += [sentence(forms[kind]) for kind in kinds] + [zda(time)] * (dated and number == 1)
    tracks = read_tracks(write(tmp_path / "a.txt", "\n".join(lines)))
    (trip,) = tracks.voyages()
    np.testing.assert_allclose(trip.points, -voyage()["lon", "lat"].to_numpy())
    assert tracks.describe()["end"] == ("2024-06-21T00:05:00Z" if dated else "86700 s")


def test_a_log_of_other_instruments_is_named(facts):
    with pytest.raises(InputError, match="NMEA log with no positions"):
        facts([sentence("SDDBT,10.0,f,3.0,M,1.6,F")] * 5)


@pytest.mark.parametrize("stamp", STAMPS)
def test_the_size_of_blocks_changes_nothing(facts, monkeypatch, stamp):
    static = encode_dict({"type": 5, "mmsi": 219000002, "ship_type": 60})
    lines = [*log(stamp, fixes=3).split("\n"), *static]
    expected = facts(lines, vessel_types="ferry")
    monkeypatch.setattr(nmea_log, "_BLOCK_BYTES", 30)
    assert facts(lines, vessel_types="ferry") == expected
    assert expected["positions_used"] == 3
