"""NOAA's product catalogue: each cell's edition, its outline, and where its zip is."""

import re
from dataclasses import dataclass
from typing import IO
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import shapely
from defusedxml.ElementTree import iterparse

from routeplan.charts.crs import WGS84, to_degrees
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError

# A cell's name becomes a folder's, so nothing else will do.
CELL_NAME = re.compile(r"[A-Z0-9][A-Z0-9_]{7}")


@dataclass(frozen=True)
class Listed:
    """A cell in the catalogue. `version` is its edition and its last update."""

    name: str
    version: tuple[int, int] = (0, 0)
    address: str = ""
    panels: tuple[shapely.Geometry, ...] = ()
    is_cancelled: bool = False

    def meets(self, area: Bounds) -> bool:
        # The western Aleutians may be written with longitudes below -180.
        boxes = [
            shapely.box(west + turn, south, east + turn, north)
            for west, south, east, north in area.boxes()
            for turn in (0, -360, 360)
        ]
        return any(shapely.intersects(panel, boxes).any() for panel in self.panels)


def read_catalogue(file: IO[bytes], address: str) -> tuple[dict[str, Listed], list[str]]:
    """The cells by name, and the names of the entries that cannot be understood."""
    cells: dict[str, Listed] = {}
    unreadable = []
    try:
        events = iterparse(file, events=("start", "end"))
        root = next(events)[1]
        if not _tag(root).lower().startswith("encproductcatalog"):
            raise ValueError(f"it begins with <{_tag(root)[:40]}>")
        for event, node in events:
            if event == "end" and _tag(node) == "cell":
                try:
                    cell = _listed(node)
                    cells[cell.name] = max(cell, cells.get(cell.name, cell), key=_recency)
                except (ValueError, shapely.errors.ShapelyError):
                    unreadable.append(_text(node, "name")[:20] or "one with no name")
                node.clear()
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(
            f"{address} is not a whole ENC product catalogue: {error}. Check --catalogue, "
            "or try again later."
        ) from None
    return cells, unreadable


def _recency(cell: Listed) -> tuple[bool, tuple[int, int]]:
    return not cell.is_cancelled, cell.version


def _listed(cell: Element) -> Listed:
    name = _text(cell, "name").upper()
    if not CELL_NAME.fullmatch(name):
        raise ValueError(name)
    if _text(cell, "status").lower().startswith("cancel"):
        return Listed(name, is_cancelled=True)
    # A hole in a cell is ignored: at worst a cell is fetched that was not needed.
    outer = [each for each in cell.iterfind("{*}cov/{*}panel") if _text(each, "type") != "I"]
    version = int(_text(cell, "edtn")), int(_text(cell, "updn") or 0)
    address = _text(cell, "zipfile_location")
    if not (outer and address):
        raise ValueError(name)
    panels = to_degrees(np.array([_outline(panel) for panel in outer]), WGS84, name)
    return Listed(name, version, address, tuple(shapely.make_valid(panels)))


def _outline(panel: Element) -> shapely.Polygon:
    vertices = panel.iterfind("{*}vertex")
    points = np.array([(_text(each, "long"), _text(each, "lat")) for each in vertices], float)
    if len(points) < 3 or not np.isfinite(points).all():
        raise ValueError("no outline")
    return shapely.Polygon(points)


def _tag(node: Element) -> str:
    return node.tag.rpartition("}")[2]


def _text(node: Element, child: str) -> str:
    return (node.findtext(f"{{*}}{child}") or "").strip()
