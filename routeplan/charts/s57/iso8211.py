"""Just enough of ISO/IEC 8211 to tell whether an S-57 file is whole, and what it claims to be.

GDAL reads the features, but passes in silence over a missing update or a file that is cut off.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from routeplan.charts.s57.content import foreign_units
from routeplan.core.errors import InputError

_LEADER = 24
_UNIT_END = b"\x1f"
_FIELD_END = b"\x1e"
_WGS84, _METRES, _DEGREES = 2, 1, 1
_INLAND = 10
_AGAIN = "Download it again."


@dataclass(frozen=True)
class Header:
    """The identity of a base cell or an update. Edition 0 cancels the cell."""

    edition: int
    update: int
    issued: str
    records: int
    band: int
    inland: bool
    scale: int | None = None
    height_datum: int = 0
    sounding_datum: int = 0


def read_header(data: bytes, name: str) -> Header:
    """The header of a file from its first few kilobytes, or why it is no S-57 file we can read."""
    if not (data[:5].isdigit() and data[6:7] == b"L"):
        raise InputError(
            f"{name} is not a plain S-57 file: it is probably encrypted (S-63), which routeplan "
            "cannot read. Get an unencrypted cell, such as NOAA's."
        )
    if b"ENSP!ENED" in data[: int(data[:5])] or b"S-101" in data[: int(data[:5])]:
        raise InputError(
            f"{name} is an S-101 cell, which routeplan cannot read. Get its S-57 edition."
        )
    try:
        fields = dict(
            pair for record in islice(records_of(data), 1, 3) for pair in fields_of(record)
        )
        _, edition, update, rest = fields["DSID"][7:].split(_UNIT_END, 3)
        counts = struct.unpack_from("<8I", fields["DSSI"], 3)
        parameters = _parameters(fields["DSPM"], name) if "DSPM" in fields else ()
        issued, band, inland = (
            rest[8:16].decode(errors="replace"),
            fields["DSID"][6],
            rest[20:21] == bytes([_INLAND]),
        )
        return Header(
            int(edition), int(update or 0), issued, sum(counts), band, inland, *parameters
        )
    except InputError:
        raise
    except (ValueError, KeyError, struct.error):
        raise InputError(f"{name} is cut off or damaged: it has no S-57 header. {_AGAIN}") from None


def require_whole(data: bytes, name: str) -> Header:
    """The header of a file that has every record that it announces."""
    header = read_header(data, name)
    try:
        count = len(list(records_of(data)))
    except ValueError:
        raise InputError(f"{name} is cut off or damaged: a record is broken. {_AGAIN}") from None
    # The first record describes the fields, and the next one or two are the header.
    count -= 2 if header.scale is None else 3
    if count < header.records:
        raise InputError(
            f"{name} is cut off: it has {count:,} of its {header.records:,} records. {_AGAIN}"
        )
    return header


class Listing(NamedTuple):
    """A file in a CATALOG.031, with any west, south, east and north, and any CRC-32 in hex."""

    name: str
    box: tuple[float, ...] | None
    checksum: str


def read_catalogue(data: bytes) -> tuple[list[Listing], bool]:
    """The files that a CATALOG.031 lists, and whether it could be read to its end."""
    listed = []
    try:
        for record in islice(records_of(data), 1, None):
            entry = dict(fields_of(record))["CATD"]
            path, _, _, south, west, north, east, *rest = entry.split(_UNIT_END)
            name = path[12:].decode("latin-1").replace("\\", "/").rpartition("/")[2].upper()
            corners = (west, south[3:], east, north)
            box = tuple(map(float, corners)) if all(corners) else None
            listed.append(Listing(name, box, b"".join(rest[:1]).decode("latin-1").strip().upper()))
    except (ValueError, KeyError):
        return listed, False
    return listed, True


def with_field(record: bytes, tag: str, content: bytes, *, before: str) -> bytes:
    """The record with one more field."""
    fields = fields_of(record)
    fields.insert([name for name, _ in fields].index(before), (tag, content))
    directory, body = b"", b""
    for name, value in fields:
        directory += b"%s%05d%05d" % (name.encode("latin-1"), len(value) + 1, len(body))
        body += value + _FIELD_END
    base = _LEADER + len(directory) + 1
    leader = b"%05d%s%05d%s5504" % (base + len(body), record[5:12], base, record[17:20])
    return leader + directory + _FIELD_END + body


def _parameters(field: bytes, name: str) -> tuple[int, int, int]:
    """The scale, and the datums of heights and of soundings."""
    datum, heights, soundings, scale, *units = struct.unpack_from("<BBBIBBxB", field, 5)
    if (datum, *units) != (_WGS84, _METRES, _METRES, _DEGREES):
        raise foreign_units(name)
    return scale, heights, soundings


def records_of(data: bytes) -> Iterator[bytes]:
    start = 0
    while start < len(data):
        # A record too long for the five digits says 0, and its directory gives its length.
        length = int(data[start : start + 5]) or max(end for *_, end in _directory(data, start))
        if length < _LEADER or start + length > len(data):
            raise ValueError("the record runs past the end")
        yield data[start : start + length]
        start += length


def fields_of(record: bytes) -> list[tuple[str, bytes]]:
    return [(tag, record[start : end - 1]) for tag, start, end in _directory(record, 0)]


def _directory(data: bytes, at: int) -> Iterator[tuple[str, int, int]]:
    """Each field's tag, start and end, counted from the start of its record."""
    base = int(data[at + 12 : at + 17])
    sizes, places, tags = (int(data[at + index : at + index + 1]) for index in (20, 21, 23))
    width = tags + sizes + places
    for start in range(at + _LEADER, at + base - width, width):
        entry = data[start : start + width]
        begin = base + int(entry[tags + sizes :])
        yield entry[:tags].decode("latin-1"), begin, begin + int(entry[tags : tags + sizes])
