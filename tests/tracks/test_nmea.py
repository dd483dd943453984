from datetime import UTC, datetime
from functools import reduce

import numpy as np
import pytest
from pyais.encode import encode_dict

from routeplan.core.errors import InputError
from routeplan.tracks.reading import read_tracks
from tests.tracks.making import fleet, learn, voyage, write


def sentence(body, start="$"):
    return f"{start}{body}*{reduce(lambda a, b: a ^ b, body.encode()):02X}"


def report(row):
    fields = {"type": 1, "mmsi": row["mmsi"], "lon": row["lon"], "lat": row["lat"]}
    return encode_dict(fields | {"speed": 9.7, "course": 90})[0].replace("\r\n", "")


def epoch(time):
    return int(time.replace(tzinfo=UTC).timestamp())


STAMPS = {
    "tag block": lambda time, text: sentence(f"s:a,c:{epoch(time)}", "\\") + "\\" + text,
    "pghp": lambda time, text: (
        sentence(f"PGHP,1,{time:%Y,%m,%d,%H,%M,%S},0,219,,1,1,62") + "\n" + text
    ),
    "leading": lambda time, text: f"{time:%Y-%m-%d %H:%M:%S}\t{text}",
    "month first": lambda time, text: f"{time:%m/%d/%Y %H:%M:%S} {text}",
    "trailing": lambda time, text: f"{text},{epoch(time)}",
    "gps": lambda time, text: sentence(f"GPZDA,{time:%H%M%S.00,%d,%m,%Y},00,00") + "\n" + text,
}


def log(stamp="trailing", **options):
    return "".join(
        STAMPS[stamp](row["time"], report(row)) + "\r\n"
        for row in fleet(**options).rows(named=True)
    )


@pytest.mark.parametrize("stamp", STAMPS)
def test_each_way_of_stamping_time(stamp, tmp_path):
    tracks = read_tracks(write(tmp_path / "a.nmea", log(stamp)))
    points = np.concatenate([trip.points for trip in tracks.voyages()])
    np.testing.assert_allclose(points, fleet()["lon", "lat"].to_numpy(), atol=3e-6)
    facts = tracks.describe()
    assert (facts["start"], facts["dropped"]) == ("2024-06-20T23:55:00Z", {})


def test_the_order_of_a_stamps_date_is_not_guessed(tmp_path):
    path = write(tmp_path / "a.nmea", log("month first", start=datetime(2024, 6, 1, 23, 55)))
    with pytest.raises(InputError, match="`date_order`"):
        learn(path)
    assert read_tracks(path, date_order="mdy").describe()["end"] == "2024-06-02T00:05:00Z"


def test_with_no_times_the_reported_course_is_used(tmp_path):
    kde = learn(write(tmp_path / "a.nmea", "\n".join(map(report, fleet().rows(named=True)))))
    assert kde.summary.positions_used == 33
    assert kde.headings == pytest.approx(90, abs=0.02)


def test_static_messages_supply_the_facts_for_filters(tmp_path):
    facts = {"type": 5, "mmsi": 219000002, "ship_type": 60, "to_bow": 80, "to_stern": 20}
    parts = encode_dict(facts | {"draught": 4.5})
    assert len(parts) == 2
    path = write(tmp_path / "a.nmea", log() + "\n".join(parts))
    tracks = read_tracks(path, vessel_types="ferry", lengths=(99, 101), draughts=(4, 5))
    assert [trip.vessel for trip in tracks.voyages()] == ["219000002"]


def test_bad_checksums_and_lost_fragments_are_counted(tmp_path):
    half = encode_dict({"type": 5, "mmsi": 1})[0]
    text = log().replace(",A,1", ",A,3", 1) + half + "\n"
    assert learn(write(tmp_path / "a.nmea", text)).summary.dropped == {"damaged": 2}


@pytest.mark.parametrize("talker", ["GP", "II"])
def test_a_ships_own_gps_log(talker, tmp_path):
    lines = [sentence(f"{talker}RMC,235400,V,,,,,,,200624,,")] + [
        sentence(
            f"{talker}RMC,{time:%H%M%S},A,55{lat % 1 * 60:08.5f},S,010{lon % 1 * 60:08.5f},"
            f"W,9,,{time:%d%m%y},,"
        )
        for _, time, lon, lat in voyage().rows()
    ]
    tracks = read_tracks(write(tmp_path / "a.log", "\n".join(lines)))
    np.testing.assert_allclose(tracks.voyages()[0].points, -voyage()["lon", "lat"].to_numpy())
    assert tracks.describe()["dropped"] == {"no_gps_lock": 1}
