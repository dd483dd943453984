"""A MAVLink telemetry log, which a ground station writes."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import polars as pl

from routeplan.core.extras import import_extra
from routeplan.io.archives import Member
from routeplan.tracks.readers.base import Reader
from routeplan.tracks.readers.flights.table import LOCKED, flight_table, warn_of_damage

_GPS_RAW_INT, _GLOBAL_POSITION_INT = 24, 33


def load_tlog(file: Member, reader: Reader) -> pl.DataFrame:
    """Each vehicle's estimated positions, or those of its GPS if it sent none."""
    estimated, measured, locks = [], [], {}
    for time, message in _messages(file.read(), reader):
        vehicle = message.get_srcSystem()
        row = [vehicle, time, message.lon / 1e7, message.lat / 1e7, message.alt / 1e3]
        if message.get_msgId() == _GPS_RAW_INT:
            locks[vehicle] = message.fix_type >= LOCKED
            measured.append([*row, np.nan, locks[vehicle]])
        else:
            estimated.append([*row, message.relative_alt / 1e3, locks.get(vehicle, True)])
    rows = estimated or measured
    return flight_table(reader, [row[1:] for row in rows], vehicles=[row[0] for row in rows])


def _messages(content: bytes, reader: Reader) -> Iterator[tuple[float, Any]]:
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
        warn_of_damage(reader)
