"""However a table is saved, it gives the KDE of the clean one."""

import bz2
import gzip
import json
import re
import tarfile
import zipfile
from datetime import UTC, datetime

import openpyxl
import polars as pl
import pytest

from routeplan.core.errors import InputError
from routeplan.io.tables.dialect import parse_number
from routeplan.tracks.parsing.times import parse_time
from routeplan.tracks.readers import lines
from routeplan.tracks.reading import read_tracks
from tests.tracks.making import as_csv, assert_same, fleet, learn, voyage, write

FLEET = fleet()
CLEAN = as_csv(FLEET)
BODY = CLEAN.split("\n", 1)[1]
NAMED = as_csv(FLEET.select(pl.lit("Ærø").alias("owner"), pl.all()))
EPOCH = pl.col("time").dt.epoch("s")


@pytest.fixture(scope="module")
def expected():
    return learn(FLEET)


SPELLINGS = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "code page": NAMED.encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal comma": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "padded": FLEET.write_csv(quote_style="always").replace(",", ", "),
    "title": "Positions: lat and lon, June\n\nsep=,\n" + CLEAN,
    "units": "MMSI,Time,LONGITUDE ,Latitude\n,UTC,deg,deg\n" + BODY,
    "other names": "ssvid,# Timestamp,lon [deg],lat_deg\n" + BODY,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "no last line end": CLEAN.strip(),
    "stray quotes": NAMED.replace("Ærø", '"Ærø', 3),
    "line break in a field": NAMED.replace("Ærø", '"Ær\nø"', 2),
    "ids as floats": CLEAN.replace("219000001", "219000001.0", 3).replace(
        "219000002", "2.19000002e8", 3
    ),
    "day first": as_csv(FLEET, "%d/%m/%Y %H:%M:%S"),
    "month first": as_csv(FLEET, "%-m/%-d/%y %-I:%M %p"),
    "month names": as_csv(FLEET, "%d-%b-%Y %H:%M"),
    "dotted": as_csv(FLEET, "%d.%m.%Y %H.%M.%S"),
    "compact": as_csv(FLEET, "%Y%m%d_%H%M%S"),
    "digits": as_csv(FLEET, "%Y%m%d%H%M%S"),
    "mixed offsets": CLEAN.replace("2024-06-21 00:01:00", "2024-06-21T02:01:00+02:00"),
    "date and time apart": "mmsi,date,time,lon,lat\n" + BODY.replace(" ", ","),
    "digits to the minute": as_csv(FLEET, "%Y%m%d%H%M"),
    "digits to the millisecond": as_csv(FLEET, "%Y%m%d%H%M%S%3f"),
    "digits apart": "mmsi,date,time,lon,lat\n" + as_csv(FLEET, "%Y%m%d,%H%M%S", header=False),
    "no leading zeros": "mmsi,date,time,lon,lat\n"
    + re.sub(r",0+", ",", as_csv(FLEET, "%F,%H%M%S", header=False)).replace(",,", ",0,"),
    "dotted apart": "mmsi,dato,tid,lon,lat\n" + as_csv(FLEET, "%d.%m.%Y,%H.%M.%S", header=False),
    "time of day beside": "mmsi,time,datetime,lon,lat\n" + as_csv(FLEET, "%T,%F %T", header=False),
    "weekday, month first": as_csv(FLEET, "%a %m/%d/%Y %H:%M"),
    "hours": as_csv(FLEET.with_columns(EPOCH / 3600 - 477_479)).replace("time", "time (h)"),
    "units with digits": "mmsi,time,lon,lat\n,ISO 8601,WGS84,WGS84\n" + BODY,
    "record ids": as_csv(
        FLEET.rename({"mmsi": "vessel"}).with_columns(id=pl.int_range(33).hash(1).cast(pl.String))
    ),
    "epoch": as_csv(FLEET.with_columns(EPOCH)),
    "epoch milliseconds": as_csv(FLEET.with_columns(EPOCH * 1000)),
    "spreadsheet days": as_csv(FLEET.with_columns((EPOCH / 86400 + 25569).round(8))),
    "white space": as_csv(FLEET.with_columns(EPOCH), separator=" ").replace(" ", "   "),
    "wkt": as_csv(FLEET.select("mmsi", "time", wkt=pl.format("POINT ({} {})", "lon", "lat"))),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "json lines": FLEET.write_ndjson(),
    "json": FLEET.write_json(),
    "wrapped json": '{"data": [\n' + FLEET.write_ndjson().strip().replace("\n", ",\n") + "\n]}",
    "json by vessel": json.dumps(
        {"pages": list(range(50))}
        | {key[0]: part.drop("mmsi").to_dicts() for key, part in FLEET.group_by("mmsi")},
        default=str,
    ),
    "nested json": FLEET.select("mmsi", "time", at=pl.struct("lat", "lon")).write_ndjson(),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_kde(name, expected, tmp_path):
    kde = learn(write(tmp_path / "ais [1].txt", SPELLINGS[name]))
    assert_same(kde, expected)
    assert kde.summary == expected.summary
    assert not kde.warnings


def test_parquet_and_spreadsheets(expected, tmp_path):
    FLEET.write_parquet(tmp_path / "a [1].parquet")
    assert_same(learn(tmp_path / "a [1].parquet"), expected)
    book = openpyxl.Workbook()
    for sheet, part in ((book.active, FLEET[:15]), (book.create_sheet(), FLEET[15:])):
        for row in [["Positions"], [], FLEET.columns, *part.rows(), []]:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert_same(learn(tmp_path / "a.xlsx"), expected)


def test_an_array_named_as_json_lines(expected, tmp_path):
    assert_same(learn(write(tmp_path / "a.jsonl", FLEET.write_json())), expected)


def test_tables_in_memory(expected):
    import pandas

    frame = pandas.DataFrame(FLEET.to_dict(as_series=False))
    zoned = frame.assign(time=frame.time.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"))
    grouped = frame.set_index(["mmsi", frame.index])
    for table in (frame, grouped, zoned.set_index("time"), frame.astype(str), FLEET.lazy()):
        assert_same(learn(table), expected)


def test_folders_globs_and_archives(expected, tmp_path):
    folder = tmp_path / "ais"
    (folder / "deep").mkdir(parents=True)
    write(folder / "a.CSV", as_csv(FLEET[::2]))
    with zipfile.ZipFile(folder / "deep" / "b.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("b.csv", as_csv(FLEET[1::2]))
        archive.writestr("README.txt", "About these files")
    assert_same(learn(f"{folder}/**/*.*", folder / "a.CSV"), expected)
    write(folder / "photo.jpg", b"\xff\xd8")
    assert_same(kde := learn(folder), expected)
    assert "photo.jpg" in kde.warnings[0]


def test_linked_folders_are_searched_once(expected, tmp_path):
    for name, part in (("ais", FLEET[::2]), ("other disk", FLEET[1::2])):
        (tmp_path / name).mkdir()
        write(tmp_path / name / "a.csv", as_csv(part))
    (tmp_path / "ais" / "more").symlink_to(tmp_path / "other disk")
    (tmp_path / "ais" / "loop").symlink_to(tmp_path / "ais")
    assert learn(tmp_path / "ais").summary == expected.summary
    (tmp_path / "ais" / "gone.csv").symlink_to(tmp_path / "nowhere")
    with pytest.raises(InputError, match=r"Cannot read .*gone\.csv"):
        learn(tmp_path / "ais")


def test_a_tar_archive_is_not_read_as_one_table(tmp_path):
    with tarfile.open(tmp_path / "a.tar.gz", "w:gz") as archive:
        archive.add(write(tmp_path / "a.csv", CLEAN), "a.csv")
    assert_same(learn(tmp_path / "a.tar.gz"), learn(fleet()))


@pytest.mark.parametrize("size", [50, 131, 700])
def test_blocks_and_parts_lose_no_row(size, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_BYTES", size)
    monkeypatch.setattr(lines, "PART_BYTES", 400)
    for content in (CLEAN, SPELLINGS["gzip"], SPELLINGS["utf-16 tabs"]):
        kde = learn(write(tmp_path / "a.csv", content))
        assert_same(kde, expected)
        assert kde.summary == expected.summary


def test_damaged_rows_are_counted_and_named(expected, tmp_path):
    rows = "rubbish\n1,never,10,55.5\n1,2024-06-21 00:00:30,n/a,55\n,2024-06-21 00:00:30,10,55\n"
    kde = learn(write(tmp_path / "a.csv", CLEAN + rows))
    assert_same(kde, expected)
    assert kde.summary.dropped == {"damaged": 4}
    assert "a.csv: 4 row" in kde.warnings[0]
    cut = as_csv(FLEET.with_columns(owner=pl.lit("x")))[:-6]
    assert learn(write(tmp_path / "b.csv", cut)).summary.dropped == {"damaged": 1}
    records = write(tmp_path / "c.jsonl", FLEET.write_ndjson() + '{"mmsi": 2\n')
    assert learn(records).summary.dropped == {"damaged": 1}


def test_options_name_the_columns_and_the_crs(expected, tmp_path):
    import pyproj

    path = write(tmp_path / "a.csv", "boat,when,L,B\n" + BODY)
    with pytest.raises(
        InputError, match=r"a.csv has no column for the latitude.*'boat'.*`columns`"
    ):
        learn(path)
    assert_same(
        learn(path, columns={"id": "boat", "time": "when", "lon": "l", "lat": "B"}), expected
    )
    numbered = {"id": 1, "time": 2, "lon": 3, "lat": 4}
    assert_same(learn(write(tmp_path / "b.csv", BODY), columns=numbered), expected)

    x, y = pyproj.Transformer.from_crs(4326, 25832, always_xy=True).transform(
        *FLEET["lon", "lat"].to_numpy().T
    )
    projected = FLEET.select("mmsi", "time", x=x, y=y)
    with pytest.raises(InputError, match="`crs`"):
        learn(projected)
    assert list(learn(projected, crs="EPSG:25832").bounds) == pytest.approx(list(expected.bounds))
    with pytest.raises(InputError, match="not a coordinate system"):
        learn(projected, crs="EPSG:0")


def test_degrees_and_minutes(tmp_path):
    text = "lat;lon\n55°30.6'N;9°45'W\nS 12 30 36;E 1,5\n"
    kde = learn(write(tmp_path / "a.csv", text), bandwidth=1)
    assert kde.centres.ravel() == pytest.approx([-9.75, 55.51, 1.5, -12.51], abs=1e-6)


def test_angles_in_radians_or_split_among_columns(tmp_path):
    radians = write(tmp_path / "a.csv", "lat (rad),lon (rad),course (rad)\n1,0.5,2\n")
    kde = learn(radians, bandwidth=1)
    assert [*kde.centres[0], *kde.headings] == pytest.approx([28.648, 57.296, 114.592], abs=0.01)
    with pytest.raises(InputError, match="'lat_min'"):
        learn(write(tmp_path / "b.csv", "lat_deg,lat_min,lon_deg,lon_min\n55,30.5,10,12.5\n"))


@pytest.mark.parametrize(("stamp", "start"), [("%F %T", "21:55"), ("%FT%TZ", "23:55")])
def test_a_zone_in_the_name_of_a_column(stamp, start, tmp_path):
    path = write(tmp_path / "a.csv", as_csv(FLEET, stamp).replace("time", "time (UTC+2)"))
    assert read_tracks(path).describe()["start"] == f"2024-06-20T{start}:00Z"


def test_logs_that_share_an_id_and_have_no_dates_get_a_warning():
    logs = [voyage(1, course=c).with_columns(time=pl.int_range(11) * 60 + c) for c in (0, 10)]
    assert "both have the id '1'" in learn(*logs).warnings[0]


def test_hemispheres_in_columns_of_their_own(tmp_path):
    text = "LATITUDE,N/S,LONGITUDE,E/W\n33.5,S,70.5,W\n-12.5,S,1.5,E\n55.5,N,9.75,w\n"
    kde = learn(write(tmp_path / "a.csv", text), bandwidth=1)
    assert kde.centres.ravel() == pytest.approx([-70.5, -33.5, -9.75, 55.5, 1.5, -12.5], abs=1e-6)


@pytest.mark.parametrize(
    ("column", "value"),
    [("speed_ms", 5), ("Speed (ms-1)", 5), ("speed [km/hr]", 18), ("SOG", 9.719)],
)
def test_units_of_speed(column, value):
    report = pl.DataFrame({"lon": 10.0, "lat": 55.0, "alt": 0, column: value})
    for table in (report, report.drop("alt")):
        assert learn(table).weights == pytest.approx([5 * 60], rel=1e-3)


def test_a_unit_that_is_not_known_is_not_passed_over():
    kde = learn(FLEET.with_columns(pl.lit(9).alias("speed (furlongs)")))
    assert "'furlongs'" in kde.warnings[0]


def test_only_ais_has_the_us_archives_negative_courses():
    report = pl.DataFrame({"lon": 10.0, "lat": 55.0, "course": -90})
    assert learn(report).headings == pytest.approx([270], abs=0.02)


@pytest.mark.parametrize("stamp", ["%F", "%Y%m%d", "%d.%m.%Y", "%F 00:00:00"])
def test_dates_alone_make_no_duplicates(stamp):
    table = FLEET.with_columns(pl.col("time").dt.strftime(stamp))
    kde = learn(table)
    assert (kde.summary.dropped, "no times of day" in kde.warnings[0]) == ({}, True)
    assert learn(table, until="2024-06-20").summary.dropped == {"outside_period": 18}


def test_times_of_day_with_no_dates_get_a_warning(tmp_path):
    assert "no dates" in learn(write(tmp_path / "a.csv", as_csv(FLEET, "%T"))).warnings[0]


def test_a_period_is_taken_from_the_column_with_dates():
    table = FLEET.rename({"time": "datetime(utc)"}).with_columns(
        (pl.int_range(33) % 11 * 60_000).alias("time(millisecond)")
    )
    assert learn(table, until="2024-06-20").summary.dropped == {"outside_period": 18}
    assert "no dates" in learn(table.drop("datetime(utc)"), until="2024-06-20").warnings[0]


class TestDateOrder:
    OVER_MIDNIGHT = fleet(start=datetime(2024, 6, 1, 23, 55))

    def test_is_asked_for_where_it_changes_the_result(self, tmp_path):
        path = write(tmp_path / "a.csv", as_csv(self.OVER_MIDNIGHT, "%m/%d/%Y %H:%M"))
        with pytest.raises(InputError, match=r"06/01/2024.*`date_order`"):
            learn(path)
        assert_same(learn(path, date_order="mdy"), learn(self.OVER_MIDNIGHT))

    def test_is_learnt_from_a_like_file(self, tmp_path):
        tables = self.OVER_MIDNIGHT, FLEET
        paths = [
            write(tmp_path / f"{n}.csv", as_csv(t, "%m/%d/%Y %H:%M")) for n, t in enumerate(tables)
        ]
        assert_same(learn(paths), learn(*tables))

    def test_is_learnt_from_the_last_row(self, tmp_path):
        table = pl.concat([fleet(fixes=800, start=datetime(2024, 6, 1, 20)), voyage(5)])
        assert_same(learn(write(tmp_path / "a.csv", as_csv(table, "%m/%d/%Y %H:%M"))), learn(table))

    def test_does_not_matter_within_a_day_unless_time_is_filtered(self, tmp_path):
        table = fleet(start=datetime(2024, 6, 1, 12))
        path = write(tmp_path / "a.csv", as_csv(table, "%m/%d/%Y %H:%M"))
        assert_same(learn(path), learn(table))
        with pytest.raises(InputError, match="`date_order`"):
            learn(path, since="2024-05-01")

    def test_is_known_for_the_danish_archive(self, tmp_path):
        text = as_csv(self.OVER_MIDNIGHT.rename({"time": "# Timestamp"}), "%d/%m/%Y %H:%M:%S")
        facts = read_tracks(write(tmp_path / "a.csv", text)).describe()
        assert (facts["start"], facts["vessels"]) == ("2024-06-01T23:55:00Z", 3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("mmsi,time,lon,lat\n", "has no rows"),
        ("mmsi,time,lon\n1,2,3\n", "no column for the latitude\\."),
        (CLEAN.replace(".", ","), "6 fields, but its header has 4"),
        ("mmsi,time,lon,lat\n1,noon,3,4\n", "times that cannot be read"),
        (gzip.compress(CLEAN.encode())[:-40], "cut off or damaged"),
        (bytes(range(256)) * 4, "not in a track format"),
        (b"PAR1" + bytes(50), "cannot be read as Parquet"),
        (FLEET.write_json()[:-9], "cannot be read as JSON"),
    ],
)
def test_one_bad_file_among_many_is_named(content, cause, tmp_path):
    write(tmp_path / "good.csv", CLEAN)
    write(tmp_path / "worse.csv", content)
    with pytest.raises(InputError, match=f"worse.csv.*{cause}"):
        learn(tmp_path)


def test_a_missing_file_is_named():
    with pytest.raises(InputError, match=r"no file or folder 'nowhere/\*\.csv'"):
        read_tracks("nowhere/*.csv")


@pytest.mark.parametrize(
    ("text", "decimal", "value"),
    [
        ("1,234.5", ".", 1234.5),
        ("1.234,5", ",", 1234.5),
        ("1\xa0234,5", ",", 1234.5),
        ("1,234", ".", 1234),
        ("1,234", ",", 1.234),
        ("−12", ".", -12),
        ("(12.5)", ".", -12.5),
        ("1e999", ".", None),
        ("about 3", ".", None),
    ],
)
def test_numbers(text, decimal, value):
    assert parse_number(text, decimal) == value


@pytest.mark.parametrize(
    "text",
    [
        "Thu, 20 Jun 2024 13:05:00 GMT",
        "June 20th, 2024 1:05 PM",
        "2024-06-20T08:05:00-0500",
        "20240620T130500Z",
        "Thu Jun 20 13:05:00 2024",
        "20. juni 2024 15:05 CEST",
    ],
)
def test_times(text):
    assert parse_time(text) == datetime(2024, 6, 20, 13, 5, tzinfo=UTC).timestamp()
