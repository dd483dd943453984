"""Autopilots' logs: PX4 ULog, and ArduPilot's dataflash and telemetry logs."""

import io
import re
import struct
from collections import defaultdict
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress
from typing import Any

import numpy as np
import polars as pl

from routeplan.errors import InputError
from routeplan.extras import import_extra
from routeplan.tracks.inputs import Input
from routeplan.tracks.readers.base import REASON, Reader

_LOCKED = 3  # The GPS status of a three-dimensional fix, in all three formats.
_PX4_TOPICS = ("vehicle_global_position", "vehicle_gps_position", "sensor_gps")
_ULOG_HEADER = 16
_ULOG_SYNC = bytes.fromhex("2f731320250cbb12")
# Dataflash field types, as struct codes with the factor that they are stored by.
_DATAFLASH_CODES = dict(zip("bBhHiIfdqQMgcCeEL", "bBhHiIfdqQBehHiIi", strict=True))
_DATAFLASH_CODES |= {"n": "4s", "N": "16s", "Z": "64s", "a": "64s"}
_DATAFLASH_SCALES = {**dict.fromkeys("cCeE", 0.01), "L": 1e-7}
_DATAFLASH_START = b"\xa3\x95"
_FORMAT_MESSAGE = struct.Struct("<BB4s16s64s")
_GPS_RAW_INT, _GLOBAL_POSITION_INT = 24, 33


def _table(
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


def _warn_of_damage(reader: Reader) -> None:
    reader.warnings.append(f"{reader.name} is cut off or damaged. What can be read of it is used.")


def load_ulog(file: Input, reader: Reader) -> pl.DataFrame:
    pyulog = import_extra("pyulog", "drone", "Reading a PX4 log")
    content, whole = _ulog_extract(file.read())
    with redirect_stdout(io.StringIO()):  # pyulog prints its complaints.
        log = pyulog.ULog(io.BytesIO(content))
    if log.file_corruption or not whole:
        _warn_of_damage(reader)
    topics = {topic.name: topic.data for topic in log.data_list if topic.multi_id == 0}
    data = next((topics[name] for name in _PX4_TOPICS if name in topics), None)
    if data is None:
        return _table(reader, [])
    if "latitude_deg" in data:
        position = [data["longitude_deg"], data["latitude_deg"], data["altitude_msl_m"]]
    elif data["lat"].dtype.kind == "i":
        position = [data["lon"] / 1e7, data["lat"] / 1e7, data["alt"] / 1e3]
    else:
        position = [data["lon"], data["lat"], data["alt"]]
    time = data["timestamp"] / 1e6
    lock = data["fix_type"] >= _LOCKED if "fix_type" in data else data.get("lat_lon_valid", 1)
    rows = np.column_stack(np.broadcast_arrays(time + _px4_epoch(topics), *position, np.nan, lock))
    home = topics.get("home_position", {}).get("alt", [np.nan])[0]
    return _table(reader, rows, takeoff=float(home) if np.isfinite(home) else None)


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


def load_dataflash(file: Input, reader: Reader) -> pl.DataFrame:
    """The first receiver's GPS messages, with the heights of the autopilot's own estimate."""
    found = defaultdict(list)
    for name, message in _dataflash_messages(file.read(), reader):
        if not message.get("I"):
            found[name].append(message)
    rows = np.array([_dataflash_row(message) for message in found["GPS"]]).reshape(-1, 7)
    estimates = [(m["TimeUS"] / 1e6, m["RelHomeAlt"]) for m in found["POS"] if "RelHomeAlt" in m]
    if estimates:
        rows[:, 4] = np.interp(rows[:, 0], *np.array(estimates).T)
    if (locked := rows[:, 5] > 0).any():
        rows[:, 0] += np.median((rows[:, 6] - rows[:, 0])[locked])
    return _table(reader, rows[:, :6])


def _dataflash_row(gps: dict[str, Any]) -> list[float]:
    """A row for `_table` by the autopilot's clock, and then the time by the GPS clock."""
    since_boot = gps["TimeUS"] / 1e6 if "TimeUS" in gps else gps.get("T", gps["TimeMS"]) / 1e3
    week, milliseconds = gps.get("GWk", gps.get("Week", 0)), gps.get("GMS", gps.get("TimeMS", 0))
    utc = 315_964_800 + week * 604_800 + milliseconds / 1e3 - 18
    heights = gps["Alt"], gps.get("RelAlt", gps.get("RAlt", np.nan))
    return [since_boot, gps["Lng"], gps["Lat"], *heights, gps["Status"] >= _LOCKED, utc]


def _dataflash_messages(content: bytes, reader: Reader) -> Iterator[tuple[str, dict[str, Any]]]:
    """The GPS and POS messages of a log, which describes its own messages as it goes.

    pymavlink's reader is not used: it needs a path, and its compiled indexer writes to standard
    error and can end the process on a damaged log.
    """
    sizes, wanted = {0x80: 3 + _FORMAT_MESSAGE.size}, {}
    # A log that is taken from flash memory is padded to the end of a page.
    at, end, sound = 0, len(content.rstrip(b"\xff")), True
    while 0 <= at < end:
        kind = content[at + 2] if at + 2 < len(content) else -1
        if not content.startswith(_DATAFLASH_START, at) or at + sizes.get(kind, end + 1) > len(
            content
        ):
            at, sound = content.find(_DATAFLASH_START, at + 1), False
            continue
        if kind == 0x80:
            new, size, *texts = _FORMAT_MESSAGE.unpack_from(content, at + 3)
            name, codes, labels = (text.rstrip(b"\0").decode("latin-1") for text in texts)
            sizes.setdefault(new, max(size, 3))
            if name in ("GPS", "POS"):
                layout = struct.Struct("<" + "".join(_DATAFLASH_CODES[code] for code in codes))
                wanted[new] = name, layout, codes, labels.split(",")
        elif kind in wanted:
            name, layout, codes, fields = wanted[kind]
            values = zip(fields, codes, layout.unpack_from(content, at + 3), strict=False)
            yield name, {f: value * _DATAFLASH_SCALES.get(code, 1) for f, code, value in values}
        at += sizes[kind]
    if not sound:
        _warn_of_damage(reader)


def load_tlog(file: Input, reader: Reader) -> pl.DataFrame:
    """Each vehicle's estimated positions, or those of its GPS if it sent none."""
    estimated, measured, locks = [], [], {}
    for time, message in _tlog_messages(file.read(), reader):
        vehicle = message.get_srcSystem()
        row = [vehicle, time, message.lon / 1e7, message.lat / 1e7, message.alt / 1e3]
        if message.get_msgId() == _GPS_RAW_INT:
            locks[vehicle] = message.fix_type >= _LOCKED
            measured.append([*row, np.nan, locks[vehicle]])
        else:
            estimated.append([*row, message.relative_alt / 1e3, locks.get(vehicle, True)])
    rows = estimated or measured
    return _table(reader, [row[1:] for row in rows], vehicles=[row[0] for row in rows])


def _tlog_messages(content: bytes, reader: Reader) -> Iterator[tuple[float, Any]]:
    """The position messages among the records, each a time and then a MAVLink 1 or 2 packet."""
    dialect = import_extra("pymavlink.dialects.v20.common", "drone", "Reading a MAVLink log")
    link, at, sound = dialect.MAVLink(None), 0, True
    while at + 16 <= len(content):
        packet = content[at + 8 : at + 18]
        # Times are microseconds since 1970, so their first byte is zero.
        if content[at] or packet[0] not in (0xFD, 0xFE):
            at, sound = at + 1, False
            continue
        if packet[0] == 0xFE:
            kind, size = packet[5], packet[1] + 8
        else:
            kind, size = int.from_bytes(packet[7:], "little"), packet[1] + 12 + 13 * (packet[2] & 1)
        if kind in (_GPS_RAW_INT, _GLOBAL_POSITION_INT):
            message = None
            with suppress(dialect.MAVError, struct.error):
                message = link.decode(bytearray(content[at + 8 : at + 8 + size]))
            if message is None:
                sound = False
            else:
                yield int.from_bytes(content[at : at + 8]) / 1e6, message
        at += 8 + size
    if not sound or at != len(content):
        _warn_of_damage(reader)
