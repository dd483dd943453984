"""OpenStreetMap's nodes, ways and relations as shapes with tags.

An element is a dict, as in Overpass's JSON. Ways may come before their nodes, or carry their own
positions, neither of which GDAL reads.
"""

from collections.abc import Callable, Iterable
from itertools import groupby
from typing import Any

import numpy as np
import shapely

Element = dict[str, Any]
Tags = dict[str, str]
_Place = tuple[float, float] | None
_AREAS = ("multipolygon", "boundary")


class Shapes:
    """The shapes of the wanted elements. Only their nodes are held, so a large file takes passes.

    Attributes:
        rows: A `geometry` and its `tags` for each shape.
        clipped: How many elements lack some of their nodes or ways.
        others: How many elements have tags, and were not wanted.
    """

    def __init__(
        self, elements: Callable[[], Iterable[Element]], wanted: Callable[[Tags], bool]
    ) -> None:
        self.clipped = self.others = 0
        chosen = []
        for element in elements():
            if tags := element.get("tags"):
                if wanted(tags):
                    chosen.append(element)
                else:
                    self.others += 1
        members = [member for each in chosen for member in each.get("members", ())]
        self._ways = _by_id(elements, "way", _refs(members, "way"))
        ways = [*chosen, *self._ways.values()]
        needed = {ref for way in ways if "geometry" not in way for ref in way.get("nodes", ())}
        self._nodes = _by_id(elements, "node", needed | _refs(members, "node"))
        self.rows = [
            {"geometry": shape, "tags": each["tags"]}
            for each in chosen
            for shape in self._shapes(each)
        ]

    def _shapes(self, element: Element) -> list[shapely.Geometry]:
        if element["type"] == "relation" and element.get("members"):
            return self._relation(element)
        places = [_place(element)] if element["type"] == "node" else self._places(element)
        if not any(places):
            raise ValueError(f"{element['type']} {element.get('id', '')} has no position")
        self.clipped += not all(places)
        return _runs(places)

    def _places(self, way: Element) -> list[_Place]:
        nodes = way.get("geometry") or [self._nodes.get(ref) for ref in way.get("nodes", ())]
        return [_place(node) for node in nodes]

    def _relation(self, relation: Element) -> list[shapely.Geometry]:
        parts, whole = [], True
        for member in relation["members"]:
            if member["type"] == "node":
                places = [_place(member) or _place(self._nodes.get(member["ref"]))]
            else:
                stored = self._ways.get(member["ref"], {}) if member["type"] == "way" else {}
                places = self._places(member if "geometry" in member else stored)
            whole &= bool(places) and all(places)
            parts += _runs(places)
        self.clipped += not whole
        lines = [part for part in parts if part.length]
        if not lines or relation["tags"].get("type") not in _AREAS:
            return parts
        joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
        rings = shapely.is_closed(joined)
        area = shapely.build_area(shapely.union_all(joined[rings]))
        return [*joined] if area.is_empty else [area, *joined[~rings]]


def _refs(members: list[Element], kind: str) -> set[Any]:
    return {each["ref"] for each in members if each["type"] == kind and "geometry" not in each}


def _by_id(
    elements: Callable[[], Iterable[Element]], kind: str, ids: set[Any]
) -> dict[Any, Element]:
    found = elements() if ids else ()
    return {each["id"]: each for each in found if each["type"] == kind and each["id"] in ids}


def _place(node: Element | None) -> _Place:
    return (float(node["lon"]), float(node["lat"])) if node and "lat" in node else None


def _runs(places: list[_Place]) -> list[shapely.Geometry]:
    """The stretches of a way whose nodes are there. Joining them would invent an edge."""
    runs = [np.array(list(run)) for known, run in groupby(places, bool) if known]
    return [shapely.LineString(run) if len(run) > 1 else shapely.Point(run[0]) for run in runs]
