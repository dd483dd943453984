"""Just enough of ISO/IEC 8211 to tell whether an S-57 file is whole, and what it claims to be.

GDAL reads the features, but passes in silence over a missing update or a file that is cut off.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from routeplan.core.errors import InputError

_LEADER = 24
_UNIT_END = b"\x1f"
_WGS84, _METRES = 2, 1
_AGAIN = "Download it again."


@dataclass(frozen=True)
class Header:
    """The identity of a base cell or an update. Edition 0 cancels the cell."""

    edition: int
    update: int
    issued: str
    records: int
    scale: int | None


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
        fields = dict(pair for record in islice(_records(data), 1, 3) for pair in _fields(record))
        _, edition, update, rest = fields["DSID"][7:].split(_UNIT_END, 3)
        counts = struct.unpack_from("<8I", fields["DSSI"], 3)
        scale = _scale(fields["DSPM"], name) if "DSPM" in fields else None
        issued = rest[8:16].decode(errors="replace")
        return Header(int(edition), int(update or 0), issued, sum(counts), scale)
    except InputError:
        raise
    except (ValueError, KeyError, struct.error):
        raise InputError(f"{name} is cut off or damaged: it has no S-57 header. {_AGAIN}") from None


def require_whole(data: bytes, name: str) -> Header:
    """The header of a file that has every record that it announces."""
    header = read_header(data, name)
    try:
        count = len(list(_records(data)))
    except ValueError:
        raise InputError(f"{name} is cut off or damaged: a record is broken. {_AGAIN}") from None
    # The first record describes the fields, and the next one or two are the header.
    count -= 2 if header.scale is None else 3
    if count < header.records:
        raise InputError(
            f"{name} is cut off: it has {count:,} of its {header.records:,} records. {_AGAIN}"
        )
    return header


def read_catalogue(data: bytes) -> dict[str, tuple[float, ...] | None]:
    """The files that a CATALOG.031 lists, each with any west, south, east and north.

    A catalogue only saves work, so the rest of a damaged one is passed over.
    """
    listed: dict[str, tuple[float, ...] | None] = {}
    try:
        for record in islice(_records(data), 1, None):
            entry = dict(_fields(record))["CATD"]
            path, _, _, south, west, north, east, *_ = entry.split(_UNIT_END)
            name = path[12:].decode("latin-1").replace("\\", "/").rpartition("/")[2].upper()
            corners = (west, south[3:], east, north)
            listed[name] = tuple(map(float, corners)) if all(corners) else None
    except (ValueError, KeyError):
        pass
    return listed


def _scale(parameters: bytes, name: str) -> int:
    datum, _, _, scale, depth_unit, height_unit = struct.unpack_from("<BBBIBB", parameters, 5)
    if (datum, depth_unit, height_unit) != (_WGS84, _METRES, _METRES):
        raise InputError(
            f"{name} is not in WGS 84 and metres, as a navigational chart must be. Get its ENC."
        )
    return scale


def _records(data: bytes) -> Iterator[bytes]:
    start = 0
    while start < len(data):
        # A record too long for the five digits says 0, and its directory gives its length.
        length = int(data[start : start + 5]) or max(end for *_, end in _directory(data, start))
        if length < _LEADER or start + length > len(data):
            raise ValueError("the record runs past the end")
        yield data[start : start + length]
        start += length


def _fields(record: bytes) -> list[tuple[str, bytes]]:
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
