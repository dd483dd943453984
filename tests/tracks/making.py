"""Tiny tracks of our own, and the files that people keep them in."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pyproj

from routeplan.tracks.reading import read_tracks
from routeplan.traffic.kde.building import build_kde

GEOD = pyproj.Geod(ellps="WGS84")
START = datetime(2024, 6, 20, 23, 55)


def voyage(
    mmsi=219000001, *, at=(10.0, 55.5), course=90, fixes=11, step=300, lapse=60, start=START
):
    """Fixes `step` metres and `lapse` seconds apart along a geodesic."""
    ones = np.ones(fixes)
    lon, lat, _ = GEOD.fwd(
        *(list(v) for v in (at[0] * ones, at[1] * ones, course * ones, step * np.arange(fixes)))
    )
    return pl.DataFrame(
        {
            "mmsi": mmsi,
            "time": [start + timedelta(seconds=lapse * index) for index in range(fixes)],
            "lon": np.round(lon, 6),
            "lat": np.round(lat, 6),
        }
    )


def fleet(vessels=3, **options):
    """Vessels whose courses cross, under way over midnight."""
    return pl.concat(
        voyage(219000001 + n, at=(10 + n / 500, 55.5), course=40 + 97 * n, **options)
        for n in range(vessels)
    )


def as_csv(table, stamp="%Y-%m-%d %H:%M:%S", separator=",", header=True):
    options = {"quote_style": "necessary" if header else "never", "include_header": header}
    return table.write_csv(datetime_format=stamp, separator=separator, **options)


def write(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def learn(*sources, bandwidth=100, **options):
    kde = build_kde(read_tracks(*sources, **options), bandwidth=bandwidth)
    summary = kde.summary
    assert summary.rows_read == summary.positions_used + sum(summary.dropped.values())
    return kde


def assert_same(first, second):
    """The same to the last bit."""
    for name in ("centres", "weights", "headings", "support"):
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name))


def gpx(table, heights=None, timed=True):
    points = "".join(
        f'<trkpt lat="{row["lat"]}" lon="{row["lon"]}">'
        + ("" if heights is None else f"<ele>{heights[index]}</ele>")
        + (f"<time>{row['time'].isoformat()}Z</time>" if timed else "")
        + "</trkpt>\n"
        for index, row in enumerate(table.rows(named=True))
    )
    return (
        '<?xml version="1.0"?><gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">'
        f"<trk><trkseg>{points}</trkseg></trk></gpx>"
    )


def kml(table, heights, mode="absolute", timed=True):
    vertices = [(*row, z) for row, z in zip(table["lon", "lat"].rows(), heights, strict=True)]
    mode = f"<altitudeMode>{mode}</altitudeMode>"
    if timed:
        times = "".join(f"<when>{time.isoformat()}Z</when>" for time in table["time"])
        places = "".join("<gx:coord>{} {} {}</gx:coord>".format(*v) for v in vertices)
        shape = f"<gx:Track>{mode}{times}{places}</gx:Track>"
    else:
        places = "\n".join("{},{},{}".format(*vertex) for vertex in vertices)
        shape = f"<LineString>{mode}<coordinates>{places}</coordinates></LineString>"
    return (
        '<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">'
        f"<Placemark>{shape}</Placemark></kml>"
    )
