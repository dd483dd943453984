import gzip
import io
import json

import pytest

from routeplan.traffic.kde.building import build_kde
from tests.fuzzing import fuzz
from tests.io.test_archives import PACKERS, tarred
from tests.tracks.flight_logs import HEIGHTS, LOGS, TRIP
from tests.tracks.making import as_csv, fleet, gpx, kml, write
from tests.tracks.test_geometries import POINTS
from tests.tracks.test_nmea import STAMPS, log, sentence

TABLE = fleet(2, fixes=4)


def parquet():
    TABLE.write_parquet(content := io.BytesIO())
    return content.getvalue()


SAMPLES = {
    "a.csv": [
        as_csv(TABLE),
        as_csv(TABLE, "%d/%m/%Y %H:%M", ";").replace(".", ","),
        LOGS["airdata.csv"],
    ],
    "a.csv.gz": [gzip.compress(as_csv(TABLE).encode(), mtime=0)],
    "a.json": [TABLE.write_ndjson(), TABLE.write_json(), POINTS[:4].to_json()],
    "a.parquet": [parquet()],
    "a.gpx": [
        gpx(TRIP[:4], HEIGHTS),
        kml(TRIP[:4], HEIGHTS[:4]),
        kml(TRIP[:4], HEIGHTS[:4], timed=False),
    ],
    "a.nmea": [log(stamp)[:500] for stamp in STAMPS],
    "gps.log": [
        "\n".join(sentence(f"GPGGA,12000{n},5530.0{n},N,01000.0,E,1,08,,,M,,M,,") for n in range(5))
    ],
    "a.tar.zst": [PACKERS[".zst"](tarred({"a.csv": as_csv(TABLE).encode()}))],
    "deep.json": [json.dumps([{"n": 8}, {"rows": json.loads(TABLE.write_json())}])],
    "ais.csv": [
        "mmsi,msg_type,when,second,lat,lon,sog,cog,type,a,b\n219000001,5,,,,,,,Cargo,80,20\n"
        + "".join(
            f"219000001,1,{1718359207 + 60 * n},7,{33180000 + 2000 * n},6600000,120,0,,,\n"
            for n in range(4)
        )
    ],
    "a.ulg": [LOGS["old.ulg"], LOGS["new.ulg"]],
    "a.bin": [LOGS["flight.bin"]],
    "a.tlog": [LOGS["one.tlog"], LOGS["two.tlog"]],
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_gives_a_kde_or_our_own_error(name, tmp_path):
    def attempt(content):
        summary = build_kde(write(tmp_path / name, content)).summary
        assert summary.rows_read == summary.positions_used + sum(summary.dropped.values())

    samples = [sample.encode() if isinstance(sample, str) else sample for sample in SAMPLES[name]]
    fuzz(samples, attempt, rounds=25)
