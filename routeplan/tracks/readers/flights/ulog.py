"""PX4's ULog."""

import io
import re
from contextlib import redirect_stdout
from typing import Any

import numpy as np
import polars as pl

from routeplan.core.extras import import_extra
from routeplan.io.archives import Member
from routeplan.tracks.readers.base import Reader
from routeplan.tracks.readers.flights.table import LOCKED, flight_table, warn_of_damage

_PX4_TOPICS = ("vehicle_global_position", "vehicle_gps_position", "sensor_gps")
_ULOG_HEADER = 16
_ULOG_SYNC = bytes.fromhex("2f731320250cbb12")


def load_ulog(file: Member, reader: Reader) -> pl.DataFrame:
    pyulog = import_extra("pyulog", "drone", "Reading a PX4 log")
    content, whole = _ulog_extract(file.read())
    with redirect_stdout(io.StringIO()):  # pyulog prints its complaints.
        log = pyulog.ULog(io.BytesIO(content))
    if log.file_corruption or not whole:
        warn_of_damage(reader)
    topics = {topic.name: topic.data for topic in log.data_list if topic.multi_id == 0}
    data = next((topics[name] for name in _PX4_TOPICS if name in topics), None)
    if data is None:
        return flight_table(reader, [])
    if "latitude_deg" in data:
        position = [data["longitude_deg"], data["latitude_deg"], data["altitude_msl_m"]]
    elif data["lat"].dtype.kind == "i":
        position = [data["lon"] / 1e7, data["lat"] / 1e7, data["alt"] / 1e3]
    else:
        position = [data["lon"], data["lat"], data["alt"]]
    time = data["timestamp"] / 1e6
    lock = data["fix_type"] >= LOCKED if "fix_type" in data else data.get("lat_lon_valid", 1)
    rows = np.column_stack(np.broadcast_arrays(time + _px4_epoch(topics), *position, np.nan, lock))
    home = topics.get("home_position", {}).get("alt", [np.nan])[0]
    return flight_table(reader, rows, takeoff=float(home) if np.isfinite(home) else None)


def _ulog_extract(content: bytes) -> tuple[bytes, bool]:
    """A log of only the whole messages that positions need, and whether none was broken.

    pyulog can loop for ever on a broken message, and stops at a cut without a word.
    """
    formats, data, wanted = [], [], set()
    at, whole = _ULOG_HEADER, True
    while _ULOG_HEADER <= at < len(content):
        size, kind = int.from_bytes(content[at : at + 2], "little"), content[at + 2 : at + 3]
        message = content[at : at + 3 + size]
        if not (kind.isupper() and 2 <= size == len(message) - 3):
            at, whole = content.find(_ULOG_SYNC, at + 4) - 3, False
            continue
        if kind == b"F" and not re.search(rb"\[[^\]]{5}", message[3:]):  # No vast arrays.
            formats.append(message)
        elif kind == b"A" and message[6:].decode("latin-1") in (*_PX4_TOPICS, "home_position"):
            wanted.add(message[4:6])
            data.append(message)
        elif kind == b"D" and message[3:5] in wanted:
            data.append(message)
        at += len(message)
    return b"".join([content[:_ULOG_HEADER], *formats, *data]), whole


def _px4_epoch(topics: dict[str, Any]) -> float:
    """When the autopilot started, by the GPS clock; 0 if that is not known."""
    for data in topics.values():
        if "time_utc_usec" in data and data["time_utc_usec"][-1]:
            return (float(data["time_utc_usec"][-1]) - float(data["timestamp"][-1])) / 1e6
    return 0.0
