"""Small files of currents, winds and tides."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import xarray

NOON = datetime(2026, 5, 1, 12, tzinfo=UTC)
KNOT = 1852 / 3600
PERIOD = 12 * 3600


def write_field(path, velocity, lon, lat, hours=(0, 48), names=("uo", "vo"), **attributes):
    """`velocity(lon, lat, seconds after noon)` gives metres a second towards east and north."""
    grids = np.meshgrid(np.array(hours) * 3600.0, lat, lon, indexing="ij")
    parts = [np.broadcast_to(part, grids[0].shape) for part in velocity(*grids[::-1])]
    attributes = {"units": "m s-1", **attributes}
    time = ("time", np.array(hours, float), {"units": "hours since 2026-05-01 12:00"})
    variables = {
        name: (("time", "lat", "lon"), part.astype(np.float32), attributes)
        for name, part in zip(names, parts, strict=True)
    }
    xarray.Dataset(variables, {"time": time, "lat": lat, "lon": lon}).to_netcdf(path)
    return path


def height(time):
    """The tide of `write_tide`: 0 m at noon, and 3 m six hours later."""
    return 1.5 - 1.5 * np.cos(2 * np.pi * (time - NOON).total_seconds() / PERIOD)


def write_tide(path, hours=(-12, 72), more=",3.0"):
    times = [
        NOON + timedelta(minutes=minutes) for minutes in range(60 * hours[0], 60 * hours[1], 20)
    ]
    rows = [f"{time:%Y-%m-%dT%H:%M}Z,{height(time):.4f}{more}" for time in times]
    path.write_text("\n".join(["time,height_m" + ",mhw" * bool(more), *rows]))
    return path


def write_json(path, document):
    path.write_text(json.dumps(document))
    return path
