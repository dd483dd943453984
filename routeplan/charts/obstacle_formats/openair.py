"""Airspace in OpenAir, the text format of glider and paraglider instruments."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import shapely

from routeplan.charts.obstacle_formats.circles import GEOD, SAG, arc
from routeplan.charts.vectors.layer import Vectors, layer_of
from routeplan.charts.vectors.text_files import read_text
from routeplan.core.errors import InputError
from routeplan.core.units import NAUTICAL_MILE

MOST_VERTICES = 5_000_000
_NUMBER = r"(\d+(?:\.\d*)?)"
_ANGLE = rf"{_NUMBER}(?:[:° ] ?{_NUMBER}(?:[:' ] ?{_NUMBER})?)?['\"]? ?"
_POSITION = re.compile(rf"{_ANGLE}([NS])[ ,]*{_ANGLE}([EW])")
# Labels, pens, radio and times, and the terrain outlines that share the format.
_WITHOUT_SHAPE = {"AT", "AF", "AG", "AI", "AA", "AX", "SP", "SB", "TO", "TC"}


@dataclass
class _Airspace:
    fields: dict[str, str] = field(default_factory=dict)
    outline: list[Any] = field(default_factory=list)
    airway: list[Any] = field(default_factory=list)
    circles: list[tuple[shapely.Point, float]] = field(default_factory=list)
    centre: tuple[float, float] | None = None
    clockwise: bool = True
    width: float = 0.0
    has_arcs: bool = False


def recognises(path: Path, head: str) -> bool:
    records = set(re.findall(r"(?im)^[ \t]*(AC|AN|AL|AH|DP|DC|V)[ \t]+\S", head))
    return {"AC", "AN"} <= {each.upper() for each in records} or {"AC", "AH"} <= records


def read(path: Path, crs: Any) -> list[Vectors]:
    spaces: list[_Airspace] = []
    rows, vertices = [], 0
    for number, line in enumerate(read_text(path).split("\n"), 1):
        record, _, value = " ".join(line.strip("\x1a").split()).partition(" ")
        if not record or record[0] in "*#":
            continue
        if record.upper() == "AC" or not spaces:
            spaces.append(_Airspace())
        try:
            vertices += _add(spaces[-1], record.upper(), value.partition("*")[0].strip())
            if vertices > MOST_VERTICES:
                raise ValueError(f"the file has over {MOST_VERTICES:,} vertices, the limit")
        except ValueError as error:
            raise InputError(
                f"Cannot read {path} as OpenAir, at line {number}: {error}. Mend or remove it."
            ) from None
    closed = [space for space in spaces if not _is_uncontrolled(space)]
    for space in closed:
        rows += _rows(space, path)
    notes = []
    if count := len(spaces) - len(closed):
        notes.append(f"In {path.name}, {count:,} airspaces of class G were left out.")
    if count := sum("AA" in space.fields for space in closed):
        notes.append(f"In {path.name}, {count:,} airspaces have times, but are always avoided.")
    return [layer_of(rows, path, "OpenAir").warned(*notes)]


def _is_uncontrolled(space: _Airspace) -> bool:
    """In the newer OpenAir, a prohibited area is of class G too, with its type in AY."""
    return space.fields.get("AC", "").upper() == "G" and "AY" not in space.fields


def _add(space: _Airspace, record: str, value: str) -> int:
    """Apply one record, and count the vertices that it adds."""
    before = len(space.outline)
    if record in ("AL", "AH") and record in space.fields:
        raise ValueError(f"an airspace has a second {record}, so an AC is missing")
    if record in ("AC", "AN", "AL", "AH", "AY") or record in _WITHOUT_SHAPE:
        space.fields[record] = value
    elif record == "V":
        _set_variable(space, *value.upper().replace(" =", "=").partition("=")[::2])
    elif record in ("DP", "DY"):
        (space.outline if record == "DP" else space.airway).append(_position(value))
    elif record not in ("DA", "DB", "DC"):
        raise ValueError(f"{record!r:.20} is no record of the format")
    elif space.centre is None:
        raise ValueError("a circle or an arc has no centre (V X=)")
    elif record == "DC":
        space.circles.append((shapely.Point(space.centre), _miles(value)))
    else:
        space.outline += _arc(space.centre, space.clockwise, record, value).tolist()
        space.has_arcs = True
    return len(space.outline) - before


def _set_variable(space: _Airspace, name: str, value: str) -> None:
    if name == "X":
        space.centre = _position(value)
    elif name == "D" and value.strip() in ("+", "-"):
        space.clockwise = value.strip() == "+"
    elif name == "W":
        space.width = _miles(value)
    elif name != "Z":
        raise ValueError(f"V {name[:20]}={value[:20]} is no variable of the format")


def _arc(centre: tuple[float, float], clockwise: bool, record: str, value: str) -> Any:
    if record == "DA":
        miles, *angles = value.split(",")
        radii, (first, last) = (_miles(miles),) * 2, map(float, angles)
    else:
        ends = [_position(match[0]) for match in _POSITION.finditer(value.upper())]
        if len(ends) != 2:
            raise ValueError("an arc needs its two ends")
        (first, _, near), (last, _, far) = (GEOD.inv(*centre, *end) for end in ends)
        radii = near, far
    if not math.isfinite(last - first):
        raise ValueError("an arc's angles are not numbers")
    sweep = ((last - first) if clockwise else (first - last)) % 360 or 360
    return arc(centre, radii, first, sweep if clockwise else -sweep)


def _miles(text: str) -> float:
    if not 0 < (miles := float(text.upper().removesuffix("NM"))) < math.inf:
        raise ValueError(f"{text!r:.20} is not a distance in nautical miles")
    return miles * NAUTICAL_MILE


def _position(text: str) -> tuple[float, float]:
    if match := _POSITION.fullmatch(text.strip().upper()[:80]):
        parts = match.groups()
        lat, lon = (
            sum(float(part or 0) / 60**power for power, part in enumerate(parts[at : at + 3]))
            * (-1 if parts[at + 3] in "SW" else 1)
            for at in (0, 4)
        )
        sixtieths = [float(parts[at] or 0) for at in (1, 2, 5, 6)]
        if abs(lat) <= 90 and abs(lon) <= 180 and max(sixtieths) <= 60:
            return lon, lat
    raise ValueError(f"{text!r:.60} is not a position such as 47:00:00 N 008:00:00 E")


def _rows(space: _Airspace, path: Path) -> list[dict[str, Any]]:
    name, shapes = space.fields.get("AN", ""), list[tuple[Any, float]](space.circles)
    if len(space.outline) > 2:
        shapes.append((shapely.Polygon(space.outline), SAG * space.has_arcs))
    elif space.outline:
        shapes.append((shapely.LineString([*space.outline, space.outline[0]]), 0.0))
    if space.airway and space.width:
        shapes.append((shapely.LineString([*space.airway, space.airway[-1]]), space.width / 2))
    if not shapes or (space.airway and not space.width):
        raise InputError(
            f"The airspace {name!r:.60} of {path} has no outline or width. Is the file cut off?"
        )
    # A bare number is feet above sea level.
    limits = {"floor_ft": space.fields.get("AL"), "ceiling_ft": space.fields.get("AH")}
    row = {"kind": "zone", "name": name, **limits, "altitude_reference": "sea"}
    return [{**row, "geometry": shape, "radius_m": radius} for shape, radius in shapes]
