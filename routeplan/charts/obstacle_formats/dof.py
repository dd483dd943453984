"""The FAA's Digital Obstacle File in its fixed-width form. Its other forms are plain tables."""

import re
from pathlib import Path
from typing import Any

import shapely

from routeplan.charts.vectors.layer import Vectors, layer_of
from routeplan.charts.vectors.text_files import read_text
from routeplan.core.errors import InputError

_START = re.compile(r"(?m)^\w\w-\w{6} [OU] ")
_RECORD = re.compile(
    r"(?P<number>\w\w-\w{6}) .{1,40}? (?P<lat>\d\d [0-6]\d [0-6]\d\.\d\d[NS]) +"
    r"(?P<lon>\d{1,3} [0-6]\d [0-6]\d\.\d\d[EW]) (?P<type>.{1,24}?) +\d +"
    r"(?P<agl>\d{1,5}) +(?P<amsl>-?\d{1,5})(?: |$)"
)
_HEADING = re.compile(r"\s*$|\s*(CURRENCY DATE|LATITUDE|OAS ?#|-{10})")


def recognises(path: Path, head: str) -> bool:
    return bool(_START.search(head[:2000])) or head.lstrip().startswith("CURRENCY DATE")


def read(path: Path, crs: Any) -> list[Vectors]:
    rows = []
    for number, line in enumerate(read_text(path).rstrip("\x1a").split("\n"), 1):
        record = _RECORD.match(line)
        # The heights have five digits. Fewer at the end of a line are what is left of them.
        if record and (record.end("amsl") < len(line) or len(record["amsl"]) >= 5):
            rows.append(_row(record))
        elif not _HEADING.match(line):
            raise InputError(
                f"Cannot read {path} as an FAA Digital Obstacle File: line {number} is no "
                "obstacle. Download it again. A file of changes (CHG.DAT) is not read."
            )
    return [layer_of(rows, path, "FAA Digital Obstacle File")]


def _row(record: re.Match[str]) -> dict[str, Any]:
    return {
        "geometry": shapely.Point(_degrees(record["lon"]), _degrees(record["lat"])),
        "OAS": record["number"],
        "TYPE": record["type"].strip(),
        "AGL": float(record["agl"]),
        "AMSL": float(record["amsl"]),
    }


def _degrees(text: str) -> float:
    degrees, minutes, seconds = map(float, text[:-1].split())
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if text[-1] in "SW" else 1)
