"""The table that every autopilot's log becomes."""

from typing import Any

import numpy as np
import polars as pl

from routeplan.core.errors import InputError
from routeplan.tracks.readers.base import REASON, Reader

LOCKED = 3  # The GPS status of a three-dimensional fix, in all three formats.


def flight_table(
    reader: Reader, rows: Any, *, takeoff: float | None = None, vehicles: Any = None
) -> pl.DataFrame:
    """The table for rows of time, lon, lat, height above sea level and above take-off, and lock.

    Where the log gives neither `takeoff` nor heights above it, it is at the first locked fix.
    """
    if not len(rows):
        raise InputError(
            f"{reader.name} holds no GPS positions: the flight had no GPS, or the log is cut off "
            "before the first. Leave it out."
        )
    time, lon, lat, sea, above, lock = np.asarray(rows, float).T
    locked = (lock > 0) & ((lat != 0) | (lon != 0)) & np.isfinite(sea)
    if (known := locked & np.isfinite(above)).any():
        takeoff = float(np.median((sea - above)[known]))
    elif locked.any():
        takeoff = float(sea[locked][0]) if takeoff is None else takeoff
        above = sea - takeoff
    reader.flight, reader.takeoff_elevation = True, takeoff
    table = {"time": time, "lon": lon, "lat": lat, "amsl": sea, "height above takeoff": above}
    if vehicles is not None:
        table["id"] = [f"{reader.name} #{vehicle}" for vehicle in vehicles]
    reason = pl.when(pl.Series(~locked)).then(pl.lit("no_gps_lock")).alias(REASON)
    return pl.DataFrame(table).with_columns(reason)


def warn_of_damage(reader: Reader) -> None:
    reader.warnings.append(f"{reader.name} is cut off or damaged. What can be read of it is used.")
