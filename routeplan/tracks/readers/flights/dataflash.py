"""ArduPilot's dataflash log, which the autopilot writes on board."""

import struct
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from routeplan.io.archives import Member
from routeplan.tracks.readers.base import Reader
from routeplan.tracks.readers.flights.table import LOCKED, flight_table, warn_of_damage

# Dataflash field types, as struct codes with the factor that they are stored by.
_CODES = dict(zip("bBhHiIfdqQMgcCeEL", "bBhHiIfdqQBehHiIi", strict=True))
_CODES |= {"n": "4s", "N": "16s", "Z": "64s", "a": "64s"}
_SCALES = {**dict.fromkeys("cCeE", 0.01), "L": 1e-7}
_START = b"\xa3\x95"
_FORMAT_MESSAGE = struct.Struct("<BB4s16s64s")


def load_dataflash(file: Member, reader: Reader) -> pl.DataFrame:
    """The first receiver's GPS messages, with the heights of the autopilot's own estimate."""
    found = defaultdict(list)
    for name, message in _messages(file.read(), reader):
        if not message.get("I"):
            found[name].append(message)
    rows = np.array([_row(message) for message in found["GPS"]]).reshape(-1, 7)
    estimates = [(m["TimeUS"] / 1e6, m["RelHomeAlt"]) for m in found["POS"] if "RelHomeAlt" in m]
    if estimates:
        rows[:, 4] = np.interp(rows[:, 0], *np.array(estimates).T)
    if (locked := rows[:, 5] > 0).any():
        rows[:, 0] += np.median((rows[:, 6] - rows[:, 0])[locked])
    return flight_table(reader, rows[:, :6])


def _row(gps: dict[str, Any]) -> list[float]:
    """A row for `flight_table` by the autopilot's clock, and then the time by the GPS clock."""
    since_boot = gps["TimeUS"] / 1e6 if "TimeUS" in gps else gps.get("T", gps["TimeMS"]) / 1e3
    week, milliseconds = gps.get("GWk", gps.get("Week", 0)), gps.get("GMS", gps.get("TimeMS", 0))
    utc = 315_964_800 + week * 604_800 + milliseconds / 1e3 - 18
    heights = gps["Alt"], gps.get("RelAlt", gps.get("RAlt", np.nan))
    return [since_boot, gps["Lng"], gps["Lat"], *heights, gps["Status"] >= LOCKED, utc]


def _messages(content: bytes, reader: Reader) -> Iterator[tuple[str, dict[str, Any]]]:
    """The GPS and POS messages of a log, which describes its own messages as it goes.

    pymavlink's reader is not used: it needs a path, and its compiled indexer writes to standard
    error and can end the process on a damaged log.
    """
    sizes, wanted = {0x80: 3 + _FORMAT_MESSAGE.size}, {}
    # A log that is taken from flash memory is padded to the end of a page.
    at, end, sound = 0, len(content.rstrip(b"\xff")), True
    while 0 <= at < end:
        kind = content[at + 2] if at + 2 < len(content) else -1
        is_whole = kind in sizes and at + sizes[kind] <= len(content)
        if not (is_whole and content.startswith(_START, at)):
            at, sound = content.find(_START, at + 1), False
            continue
        if kind == 0x80:
            new, size, *texts = _FORMAT_MESSAGE.unpack_from(content, at + 3)
            name, codes, labels = (text.rstrip(b"\0").decode("latin-1") for text in texts)
            sizes.setdefault(new, max(size, 3))
            if name in ("GPS", "POS"):
                layout = struct.Struct("<" + "".join(_CODES[code] for code in codes))
                wanted[new] = name, layout, codes, labels.split(",")
        elif kind in wanted:
            name, layout, codes, fields = wanted[kind]
            values = zip(fields, codes, layout.unpack_from(content, at + 3), strict=False)
            yield name, {f: value * _SCALES.get(code, 1) for f, code, value in values}
        at += sizes[kind]
    if not sound:
        warn_of_damage(reader)
