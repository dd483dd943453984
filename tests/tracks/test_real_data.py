import numpy as np
import pytest

from routeplan.tracks.reading import read_tracks
from routeplan.traffic.kde.building import build_kde


@pytest.mark.parametrize("folder", ["ais", "nmea", "flights"])
def test_every_file_is_read_with_no_options(data, folder):
    for path in sorted((data / folder).iterdir()):
        kde = build_kde(path)
        counts = kde.summary
        assert counts.rows_read == counts.positions_used + sum(counts.dropped.values()), path
        assert counts.positions_used > counts.rows_read / 10, path
        assert counts.dropped.get("damaged", 0) < counts.rows_read / 20, path
        assert kde.dimension == (3 if folder == "flights" else 2), path


@pytest.mark.parametrize(
    ("name", "kind", "fields", "scale"),
    [
        ("log171.bin", "GPS", ("Lng", "Lat", "RelAlt"), (1, 1, 1)),
        ("flight.tlog", "GLOBAL_POSITION_INT", ("lon", "lat", "relative_alt"), (1e7, 1e7, 1e3)),
    ],
)
def test_ardupilot_logs_agree_with_pymavlink(data, name, kind, fields, scale):
    from pymavlink import mavutil

    log, theirs = mavutil.mavlink_connection(str(data / "flights" / name)), []
    while message := log.recv_match(type=kind):
        theirs.append([getattr(message, field) for field in fields])
    log.close()
    ours = np.concatenate([trip.points for trip in read_tracks(data / "flights" / name).voyages()])
    assert len(ours) > 500
    assert {*map(tuple, ours.round(7))} <= {*map(tuple, (np.array(theirs) / scale).round(7))}
