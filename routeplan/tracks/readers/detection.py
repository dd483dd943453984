"""Telling a file's format, by its content where that shows it and otherwise by its name."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import polars as pl

from routeplan.core.errors import InputError
from routeplan.io.archives import Member
from routeplan.io.tables.columns import has_positions, match_columns
from routeplan.io.text import decode_text
from routeplan.tracks.readers.base import Reader, WholeReader
from routeplan.tracks.readers.delimited import find_layout, open_delimited
from routeplan.tracks.readers.flights.dataflash import load_dataflash
from routeplan.tracks.readers.flights.tlog import load_tlog
from routeplan.tracks.readers.flights.ulog import load_ulog
from routeplan.tracks.readers.lines import HEAD_BYTES
from routeplan.tracks.readers.memory import load_memory
from routeplan.tracks.readers.nmea.gps import FIX_SENTENCES
from routeplan.tracks.readers.nmea.log import NmeaReader
from routeplan.tracks.readers.parquet import ParquetReader
from routeplan.tracks.readers.records import JsonLinesReader, load_json
from routeplan.tracks.readers.spreadsheets import load_spreadsheet
from routeplan.tracks.readers.unsupported import refuse_known_format, unsupported

_GIS = {b"SQLite format 3": "GeoPackage", b"\0\0\x27\x0a": "shapefile", b"fgb\x03": "FlatGeobuf"}
_SPREADSHEETS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_AIS_SENTENCE = re.compile(r"![A-Z]{2}VD[MO],")
# The first line may be a comment, or what is left of a record.
_JSON_LINES = re.compile(r'(.*\n)?\{".*\}\s*\n\s*\{"')
_FIX_SENTENCE = re.compile(rf"\$[A-Z]{{2}}({'|'.join(FIX_SENTENCES)}),")
_ANY_SENTENCE = re.compile(r"\$[A-Z]{5},[^\n*]{0,80}\*[0-9A-F]{2}")


def reader_for_file(file: Member, chosen: Mapping[str, str]) -> Reader:
    head = file.head(HEAD_BYTES)
    refuse_known_format(file.name, head)
    if head.startswith(b"PAR1"):
        return ParquetReader(name=file.name, size=file.size, format="Parquet", input=file)
    if head.startswith(_SPREADSHEETS):
        return _whole(file, "spreadsheet", partial(load_spreadsheet, file, chosen))
    for start, format in _GIS.items():
        if head.startswith(start):
            return _gis(file, format)
    if head.startswith(b"ULog"):
        return _whole(file, "PX4 ULog", partial(load_ulog, file))
    if head.startswith(b"\xa3\x95") or (head and file.suffix == ".bin"):
        return _whole(file, "ArduPilot log", partial(load_dataflash, file))
    if head and file.suffix == ".tlog":
        return _whole(file, "MAVLink log", partial(load_tlog, file))
    return _text_reader(file, decode_text(head).lstrip("\x1e"), chosen)


def _text_reader(file: Member, head: str, chosen: Mapping[str, str]) -> Reader:
    start = head.lstrip()
    if not start:
        raise InputError(f"{file.name} is empty. Export or download it again, or leave it out.")
    if start.startswith("<") and (root := re.search(r"<(?:\w+:)?(gpx|kml)\b", start)):
        from routeplan.tracks.readers.markup import load_markup

        return _whole(file, root[1].upper(), partial(load_markup, file))
    if re.match(r"\{|\[\s*[\[{\]]", start) or _JSON_LINES.match(start):
        return _json_reader(file, start, chosen)
    if _is_nmea(head, chosen):
        alone = not _AIS_SENTENCE.search(head)
        if alone and not _FIX_SENTENCE.search(head):
            raise InputError(
                f"{file.name} is an NMEA log with no positions in its first lines. "
                f"They are read from AIS, and from {', '.join(FIX_SENTENCES)} sentences."
            )
        return NmeaReader(name=file.name, size=file.size, format="NMEA", input=file, own_ship=alone)
    if start.startswith("<"):
        raise unsupported(file.name, "XML other than GPX or KML", "Export it as CSV, JSON or GPX")
    if len(re.findall(r"[\x01-\x08\x0e-\x1f]", start[:2000])) > len(start[:2000]) / 20:
        raise InputError(
            f"{file.name} is not in a track format that routeplan reads. "
            "Convert it to CSV, Parquet, GPX or GeoPackage, or leave it out."
        )
    return open_delimited(file, head, chosen)


def _is_nmea(head: str, chosen: Mapping[str, str]) -> bool:
    """A table that has its own columns of positions is a table, though one column has sentences."""
    first = _AIS_SENTENCE.search(head) or _FIX_SENTENCE.search(head) or _ANY_SENTENCE.search(head)
    by_number = all(chosen.get(role, "").isdecimal() for role in ("lat", "lon"))
    if not first or by_number:
        return False
    above = head[: head.rfind("\n", 0, first.start()) + 1]
    return find_layout(above, chosen) is None


def _json_reader(file: Member, start: str, chosen: Mapping[str, str]) -> Reader:
    if re.search(r'"type"\s*:\s*"(Feature(Collection)?|(Multi)?LineString)"|"features"\s*:', start):
        return _gis(file, "GeoJSON")
    named_as_lines = file.suffix in (".jsonl", ".ndjson") and start.startswith("{")
    after_stray_line = not start.startswith(("{", "["))
    if named_as_lines or after_stray_line or re.match(r"\{.*\}\s*\n\s*\{", start):
        keys = list(dict.fromkeys(re.findall(r'"([^"\n]{1,80})"\s*:', start)))
        if _AIS_SENTENCE.search(start) and not has_positions(match_columns(keys, chosen)):
            return NmeaReader(
                name=file.name, size=file.size, format="NMEA", input=file, own_ship=False
            )
        return JsonLinesReader(
            name=file.name, size=file.size, format="JSON Lines", input=file, chosen=chosen
        )
    return _whole(file, "JSON", partial(load_json, file, chosen))


def _gis(file: Member, format: str) -> Reader:
    from routeplan.tracks.readers.features import load_geojson, load_gis

    return _whole(file, format, partial(load_geojson if format == "GeoJSON" else load_gis, file))


def _whole(file: Member, format: str, load: Callable[[Reader], pl.DataFrame]) -> Reader:
    return WholeReader(name=file.name, size=file.size, format=format, load=load)


def reader_for_data(data: Any, name: str) -> Reader:
    """The reader for a table or an array in memory."""
    load: Callable[[Any, Reader], pl.DataFrame] = load_memory
    if hasattr(type(data), "total_bounds"):
        from routeplan.tracks.readers.features import load_geodataframe

        load = load_geodataframe
    return WholeReader(name=name, size=1, format="table", load=partial(load, data))
