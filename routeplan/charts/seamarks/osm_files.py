"""The seamarks in OpenStreetMap's own formats: XML, PBF and the JSON of Overpass."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import pyogrio

from routeplan.charts.seamarks.osm_elements import Element, Shapes, Tags
from routeplan.charts.vectors import gdal
from routeplan.charts.vectors.layer import Vectors, layer_of
from routeplan.charts.vectors.text_files import head_of, read_text
from routeplan.core.errors import InputError
from routeplan.io.file_errors import reading
from routeplan.io.geojson import is_json

LARGEST_FILE = {"PBF": 500_000_000, "XML": 300_000_000, "JSON": 300_000_000}
_PBF_LAYERS = ("points", "lines", "multilinestrings", "multipolygons", "other_relations")
_AGAIN = "Export it again, whole: in Overpass, end the query with 'out geom;'."


def recognises(path: Path, head: str) -> bool:
    return bool(_format(head))


def read(path: Path, crs: Any) -> list[Vectors]:
    """One layer with a column of `tags`. A file with no seamark goes to GDAL, as plain shapes."""
    kind = _format(head_of(path))
    if path.stat().st_size > LARGEST_FILE[kind]:
        raise InputError(
            f"{path} is over {LARGEST_FILE[kind] / 1e6:,.0f} MB, the limit for OpenStreetMap's "
            f"{kind}. Keep only the seamarks: osmium tags-filter FILE seamark:type -o OUT.osm.pbf"
        )
    rows, notes = _from_pbf(path) if kind == "PBF" else _from_elements(path, kind)
    if not rows and kind == "JSON":
        raise InputError(f"{path} holds nothing with the tag seamark:type. Check the query.")
    if not rows:
        note = f"{path.name} holds nothing with the tag seamark:type, so it is no seamark chart."
        return [layer.warned(note) for layer in gdal.read_layers(path)]
    return [replace(layer_of(rows, path, f"OpenStreetMap {kind}"), warnings=tuple(notes))]


def _format(head: str) -> str:
    if "OSMHeader" in head[:40]:
        return "PBF"
    if is_json(head):
        return "JSON" if re.search(r'"elements"\s*:\s*\[', head[:2000]) else ""
    return "XML" if re.search(r"<osm[\s>]", head[:2000]) else ""


def _is_seamark(tags: Tags) -> bool:
    return "seamark:type" in tags


def _from_pbf(path: Path) -> tuple[list[dict[str, Any]], list[str]]:
    rows, where = [], "other_tags LIKE '%\"seamark:type\"=>%'"
    with reading(path, "Download it again, or sort it with osmium sort.") as caught:
        for layer in _PBF_LAYERS:
            table = pyogrio.read_dataframe(path, layer=layer, where=where, on_invalid="fix")
            rows += table[["geometry", "name", "other_tags"]].to_dict("records")
    said = [str(each.message) for each in caught if each.category is RuntimeWarning]
    return rows, [f"Part of {path.name} may be misread. GDAL says: {t[:200]}" for t in said[:1]]


def _from_elements(path: Path, kind: str) -> tuple[list[dict[str, Any]], list[str]]:
    with reading(path, _AGAIN):
        try:
            elements = partial(_xml, path) if kind == "XML" else _json(path).copy
            shapes = Shapes(elements, _is_seamark)
        except ParseError as error:
            raise ValueError(f"it is damaged or cut off ({error})") from error
        except (LookupError, AttributeError, OverflowError) as error:
            raise ValueError(f"an element is not as OpenStreetMap has it ({error!r})") from error
    counts = {
        "seamarks lack some of their nodes or ways, as at the edge of an extract. Only the parts "
        "that are there count": shapes.clipped,
        "other elements, any coastline too, are no seamarks and were left out": shapes.others,
    }
    return shapes.rows, [f"{path.name}: {n:,} {what}." for what, n in counts.items() if n]


def _json(path: Path) -> list[Element]:
    document = json.loads(read_text(path))
    _require_finished(document.get("remark"))
    return list(document["elements"])


def _xml(path: Path) -> Iterator[Element]:
    from defusedxml.ElementTree import iterparse

    with path.open("rb") as file:
        events = iterparse(file, events=("start", "end"))
        root = next(events)[1]
        for event, node in events:
            if event == "end" and node.tag == "remark":
                _require_finished(node.text)
            elif event == "end" and node.tag in ("node", "way", "relation"):
                # An editor keeps what its user has deleted.
                if node.get("action") != "delete" and node.get("visible") != "false":
                    yield {**_element(node), "type": node.tag}
                root.clear()


def _element(node: Any) -> Element:
    element: Element = dict(node.attrib)
    if not len(node):
        return element
    points = [each.attrib for each in node.iterfind("nd")]
    if any("lat" in point for point in points):
        element["geometry"] = points
    return element | {
        "tags": {tag.attrib["k"]: tag.attrib["v"] for tag in node.iterfind("tag")},
        "nodes": [point.get("ref") for point in points],
        "members": [_element(member) for member in node.iterfind("member")],
    }


def _require_finished(remark: str | None) -> None:
    """Overpass answers a query that ran out of time or memory with a well-formed part."""
    if remark and "error" in remark.lower():
        raise ValueError(f"the query did not finish ({remark.strip()[:120]})")
