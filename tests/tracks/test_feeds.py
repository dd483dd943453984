"""Tables and JSON as AIS feeds and archives publish them."""

import json
import pickle
from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from routeplan.core.errors import InputError
from routeplan.tracks.cleaning.partition import partitioned
from routeplan.tracks.cleaning.trips import clean
from routeplan.tracks.parsing.vessel_types import type_code
from routeplan.tracks.reading import read_tracks
from tests.io.test_archives import PACKERS, tarred, zipped
from tests.tracks.making import START, as_csv, assert_same, fleet, learn, voyage, write
from tests.tracks.test_nmea_logs import WHOLE

FLEET = fleet().sort("time")
RECORDS = json.loads(FLEET.write_json())
TIME = pl.col("time")


@pytest.fixture(params=["csv", "jsonl", "parquet"])
def facts(request, tmp_path):
    """Describes a table that has been saved in each container."""

    def describe(table, **options):
        path = tmp_path / f"a.{request.param}"
        getattr(table, f"write_{request.param.replace('jsonl', 'ndjson')}")(path)
        return read_tracks(path, **options).describe()

    return describe


def assert_whole(found):
    assert {key: found[key] for key in WHOLE} == WHOLE


@pytest.mark.parametrize("name", ["time_utc", "received", "timestampExternal"])
def test_the_second_of_the_minute_is_never_the_time(facts, name):
    time = TIME.dt.epoch("ms") if "External" in name else TIME
    table = FLEET.select("mmsi", "lon", "lat", time.alias(name), Timestamp=pl.int_range(33))
    assert_whole(facts(table))
    alone = facts(table.drop(name))
    assert (alone["positions_used"], alone["tracks"]) == (33, 0)
    assert "second of the minute" in alone["warnings"][0]


@pytest.mark.parametrize(
    "columns",
    [
        {"TSTAMP": TIME.dt.strftime("%Y-%m-%d %H:%M:%S GMT")},
        {"aika": TIME.dt.strftime("%d.%m.%Y %H:%M")},
        {"when": TIME.dt.epoch("s")},
        {"jour": TIME.dt.strftime("%d/%m/%Y"), "heure": TIME.dt.strftime("%H:%M:%S")},
        {"date": TIME.dt.strftime("%Y-%m-%d"), "hora": TIME.dt.strftime("%H:%M:%S")},
        {"date": TIME.dt.strftime("%Y-%m-%d"), "fix": TIME},
        {"ETA": TIME + timedelta(days=3), "created": TIME + timedelta(days=1), "seen": TIME},
    ],
)
def test_times_are_found_by_their_values(facts, columns):
    assert_whole(facts(FLEET.with_columns(**columns).drop("time")))


def test_large_numbers_and_arrival_times_are_not_the_time(facts):
    table = FLEET.with_columns(row_id=1_700_000_000 + pl.int_range(33)).rename({"time": "eta"})
    assert facts(table)["start"] is None


def staggered(apart=0.01):
    """Three ships abreast that report in turn, so that one could seem to zigzag between them."""
    return pl.concat(
        voyage(219000001 + n, at=(10, 55.5 + apart * n), start=START + timedelta(seconds=20 * n))
        for n in range(3)
    ).sort("time")


@pytest.mark.parametrize("name", ["CRAFT_ID", "Schiff", "unit_no", "target mmsi"])
def test_ids_are_found_by_name_or_by_their_values(facts, name):
    found = facts(staggered().rename({"mmsi": name}))
    assert (found["tracks"], found["dropped"], found["warnings"]) == (3, {}, [])


@pytest.mark.parametrize("apart", [0.003, 0.01, 1])
def test_ships_with_no_ids_are_never_one_track(facts, apart):
    found = facts(staggered(apart).drop("mmsi"))
    assert (found["positions_used"], found["tracks"]) == (33, 0)
    assert "several vehicles" in found["warnings"][0]


STATIC = pl.DataFrame({"mmsi": [219000001, 219000002, 219000003], "ship_type": [70, 80, 60]})


@pytest.mark.parametrize(
    "kinds",
    [
        None,
        ("msg_type", 5, 1),
        ("type", 24, 18),
        ("MessageType", "ShipStaticData", "PositionReport"),
    ],
)
def test_static_rows_give_their_facts_to_their_vessel(facts, kinds):
    static, moving = STATIC.with_columns(to_bow=pl.Series([90, 20, 20]), to_stern=10), FLEET
    if kinds:
        static = static.with_columns(pl.lit(kinds[1]).alias(kinds[0]))
        moving = moving.with_columns(pl.lit(kinds[2]).alias(kinds[0]))
    table = pl.concat([moving, static], how="diagonal_relaxed")
    found = facts(table, vessel_types="cargo", since="2024-06-01")
    assert (found["dropped"], found["warnings"]) == ({"not_a_position": 3, "other_type": 22}, [])
    assert facts(table, lengths="50,")["positions_used"] == 11


def test_each_trip_carries_its_vessels_type_and_length():
    static = STATIC[:2].with_columns(length=pl.Series([100, None]))
    dataset = read_tracks(pl.concat([static, FLEET], how="diagonal_relaxed")).survey()
    with partitioned(dataset) as partitions:
        (cleaned,) = partitions.map(clean, dataset.rules)
    found = dict(zip(cleaned.kinds, np.nan_to_num(cleaned.lengths), strict=True))
    assert found == {70: 100, 80: 0, 0: 0}
    assert set(np.diff(cleaned.times)[cleaned.steps]) == {60}


def test_a_tables_long_range_reports_give_way_to_precise_ones(facts):
    coarse = FLEET[:4].with_columns(TIME + timedelta(seconds=5), msg_type=27)
    table = pl.concat([FLEET.with_columns(msg_type=1), coarse])
    assert facts(table)["dropped"] == {"long_range": 4}


@pytest.mark.parametrize(
    ("code", "names"),
    [
        (80, "Oil/Chemical Tanker|LNG Carrier|Crude Oil Tanker|Tanker_HazardousCategory_A"),
        (70, "Bulk Carrier|General Cargo|Cargo ship - All|Ro-Ro Cargo|Reefer|Container Ship"),
        (60, "Ro-Ro/Passenger Ship|Inland, Ferry|Cruise ship|ShipType.Passenger|PASSENGERSHIP"),
        (52, "Pusher Tug|Tug/Supply Vessel|TUGBOAT"),
        (30, "Trawler|Fish Carrier|Fishing Vessel"),
        (37, "Yacht|Pleasure Craft|Cabin cruiser yacht"),
        (77, "77|77.0|77 - Cargo|Cargo (77)"),
        (None, "Undefined|0|Not available|Floating sauna"),
    ],
)
def test_types_in_words(code, names):
    assert {type_code(name) for name in names.split("|")} == {code}


def test_types_that_are_not_understood_are_named(facts):
    names = pl.Series("AISTYPE", ["LPG Tanker", "Floating sauna", "Undefined"] * 11)
    found = facts(FLEET.with_columns(names), vessel_types="tanker")
    assert found["dropped"] == {"unknown_type": 22}
    assert [w for w in found["warnings"] if "11 row(s)" in w and "'Floating sauna'," in w]


def test_positions_in_whole_units(facts):
    ship = voyage(course=30).with_columns(sog=97, cog=300)
    expected = pytest.approx(facts(ship.drop("sog", "cog"))["bounds"], abs=2e-6)

    def scaled(factor):
        return ship.with_columns((pl.col("lon", "lat") * factor).round().cast(pl.Int64))

    found = facts(scaled(600_000))
    assert found["bounds"] == expected
    assert found["sources"][0]["units"]["speed"] == "tenths of knots"
    for table in (scaled(1e6), scaled(1e7), scaled(600_000).drop("sog")):
        with pytest.raises(InputError, match="1/600,000 of a degree"):
            facts(table)
    assert facts(scaled(1e7), crs="degE7")["bounds"] == expected
    assert facts(scaled(600_000).drop("sog"), crs="ais")["bounds"] == expected


def by_vessel(shape):
    groups = FLEET.partition_by("mmsi", as_dict=True, include_key=False).items()
    return [shape(mmsi, json.loads(rows.write_json())) for (mmsi,), rows in groups]


def feature(row):
    properties = {"mmsi": row["mmsi"], "timestamp": 7, "timestampExternal": row["time"]}
    point = {"type": "Point", "coordinates": [row["lon"], row["lat"]]}
    return {"type": "Feature", "geometry": point, "properties": properties}


@pytest.mark.parametrize(
    "documents",
    [
        [[{"ERROR": False, "RECORDS": 33}, RECORDS]],
        [[{"ERROR": False}, RECORDS[:20]], [{"ERROR": False}, RECORDS[20:]]],
        [{"timestamp": "2025-01-01T00:00:00", "id": "query", "data": {"rows": RECORDS}}],
        [{"pages": [{"items": RECORDS[:20]}, {"items": RECORDS[20:]}]}],
        [by_vessel(lambda mmsi, rows: {"mmsi": mmsi, "lat": 1, "lon": 1, "track": rows})],
        by_vessel(lambda mmsi, rows: {"vessel": {"mmsi": mmsi}, "positions": rows}),
        [dict(by_vessel(lambda mmsi, rows: (mmsi, {"track": rows})))],
        [{"meta": {"time": row["time"]}, "ais": row | {"time": 7}} for row in RECORDS],
        [{"ais": row | {"time": 7}, "meta": {"time": row["time"]}} for row in RECORDS],
        [{"type": "FeatureCollection", "features": [feature(row) for row in RECORDS]}],
        [feature(row) for row in RECORDS],
        [{"data": dict(enumerate(RECORDS))}],
        [{name: [row[name] for row in RECORDS] for name in FLEET.columns}],
        [{"columns": FLEET.columns, "data": [list(row.values()) for row in RECORDS]}],
    ],
)
@pytest.mark.parametrize("indent", [None, 1])
def test_json_records_at_any_depth(tmp_path, documents, indent):
    text = "\n".join(json.dumps(document, indent=indent) for document in documents)
    assert_whole(read_tracks(write(tmp_path / "a.json", text)).describe())


def test_json_lines_that_start_within_a_record_and_give_facts_late(tmp_path):
    padded = (json.dumps(row | {"note": "x" * 10_000}) for row in RECORDS)
    lines = ["5.5}", *padded, json.dumps({"mmsi": 219000002, "shiptype": 80})]
    found = read_tracks(
        write(tmp_path / "a.txt", "\n".join(lines)), vessel_types="tanker"
    ).describe()
    assert found["dropped"] == {"damaged": 1, "not_a_position": 1, "unknown_type": 22}


def test_nested_records_that_were_made_flat(facts):
    table = FLEET.select(pl.lit(1).alias("home.lat"), pl.all().name.prefix("Message.Report."))
    assert_whole(facts(table))


@pytest.mark.parametrize("suffix", PACKERS)
def test_packed_files_and_archives(tmp_path, suffix):
    first, second = (as_csv(half).encode() for half in (FLEET[:20], FLEET[20:]))
    pack = PACKERS[suffix]
    write(tmp_path / f"a.csv{suffix}", pack(first))
    inner = zipped({f"b.csv{suffix}": pack(second), "README.txt": b"Notes"})
    write(tmp_path / f"b.tar{suffix}", pack(tarred({"day/b.zip": inner})))
    assert_same(learn(tmp_path), learn(FLEET))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"7z\xbc\xaf\x27\x1c", "7-Zip archive.*Unpack"),
        (b"\x89HDF\r\n", "NetCDF.*xarray"),
        (b"\x0e\x10\0\0\0\0\0\0.FIT", "FIT.*gpsbabel"),
        (b"<?xml version='1.0'?>\n<TrainingCenterDatabase>", "TCX.*gpsbabel"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b"<?xml version='1.0'?><VESSELS/>", "XML other than"),
        (b"2024-06-14T10:00:07.000Z,2,129025,1,255,8,0a,0b", "NMEA 2000.*canboat"),
        (pickle.dumps([1]), "pickle.*Parquet"),
        (zipped({"Zone10.gdb/a00000001.gdbtable": b"\3"}), "geodatabase.*ogr2ogr"),
    ],
)
def test_known_formats_are_named_with_the_way_to_convert_them(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        learn(write(tmp_path / "a.dat", content))


@pytest.mark.parametrize(
    ("lons", "west", "east"), [((-120, -20, 100), -120, 100), ((-120, 170, 100), 100, -120)]
)
def test_the_bounds_hold_tracks_that_span_half_the_world(lons, west, east):
    table = pl.concat(voyage(219000001 + n, at=(x, 30), course=0) for n, x in enumerate(lons))
    assert read_tracks(table).describe()["bounds"][::2] == [west, east]


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (voyage(219000009, lapse=1200, step=6000, fixes=20), "20 of the 53 .* isolated.*--gap"),
        (voyage(219000009, step=9000, fixes=20), "jumps.*--column id"),
        (voyage(219000009, fixes=20).with_columns(TIME.dt.truncate("5m")), "duplicates.*coarse"),
        (voyage(219000009, step=1, fixes=20).with_columns(sog=12), "stationary.*--speeds"),
    ],
)
def test_a_large_loss_of_moving_fixes_gets_its_cause_and_its_option(other, words):
    (warning,) = read_tracks(pl.concat([FLEET, other], how="diagonal_relaxed")).describe()[
        "warnings"
    ]
    assert pl.Series([warning]).str.contains(words).item(), warning


def test_moored_ships_and_repeated_messages_are_no_loss():
    moored = voyage(219000009, step=0, lapse=1200, fixes=50).with_columns(sog=0)
    assert (
        read_tracks(pl.concat([FLEET, FLEET, moored], how="diagonal_relaxed")).describe()[
            "warnings"
        ]
        == []
    )


def test_describe_says_how_each_file_was_understood(tmp_path):
    for name in "ab":
        write(tmp_path / f"{name}.csv", as_csv(FLEET.with_columns(SOG=9, ROT=0), "%m/%d/%Y %H:%M"))
    FLEET.write_parquet(tmp_path / "c.parquet")
    text, parquet = read_tracks(tmp_path).describe()["sources"]
    assert (text["files"], text["times"]) == (2, "dates and times, month first")
    assert (text["units"], text["unused_columns"]) == ({"speed": "knots"}, ["ROT"])
    assert (parquet["format"], parquet["columns"]["id"]) == ("Parquet", "mmsi")
