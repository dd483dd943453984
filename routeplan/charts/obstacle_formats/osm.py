"""OpenStreetMap extracts, as XML or PBF, or as GDAL converts them. Tags become columns."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from routeplan.charts.scene import shapes
from routeplan.charts.vectors.gdal import read_layers
from routeplan.charts.vectors.layer import Vectors
from routeplan.charts.volumes.limits import parse_height
from routeplan.charts.volumes.osm_tags import OPENSTREETMAP
from routeplan.core.errors import InputError

LARGEST_FILE = {"pbf": 100_000_000, "xml": 1_000_000_000}
# The blades of a turbine that does not state their size: as long as on the largest ashore.
BLADE = 85.0
_CREDIT = "© OpenStreetMap contributors"
_PACKED = ("other_tags", "all_tags")
_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
# `maxheight` is the headroom of a road.
_WANTED = re.compile(
    r"(?!maxheight|source).*height.*|building(:part|:levels)?|roof:levels|man_made|power|aerialway"
    r"|generator:source|rotor:diameter|bridge:support|attraction|location|highway|name"
)


def recognises(path: Path, head: str) -> bool:
    return "OSMHeader" in head[:40] or bool(re.search(r"<osm[\s>]", head[:2000]))


def read(path: Path, crs: Any) -> list[Vectors]:
    with path.open("rb") as file:
        largest = LARGEST_FILE["pbf" if b"OSMHeader" in file.read(40) else "xml"]
    if path.stat().st_size > largest:
        raise InputError(
            f"{path} is over {largest / 1e6:,.0f} MB, the limit for such an OpenStreetMap extract. "
            "Cut out the area that you need, for instance with osmium extract."
        )
    layers = read_layers(path)
    table = pd.concat([each.table for each in layers], ignore_index=True)
    notes = tuple(dict.fromkeys(note for each in layers for note in each.warnings))
    if not len(table):
        raise InputError(
            f"The OpenStreetMap extract {path} has no shapes. Export ways with their nodes first."
        )
    return [replace(layers[0], table=table, layer=path.stem, warnings=notes)]


def with_tags(layer: Vectors) -> Vectors:
    """A layer that has GDAL's `other_tags`, with a column for each tag that bears on a flight."""
    if (packed := layer.column(*_PACKED)) is None:
        return layer
    tags = pd.DataFrame([_unpacked(text) for text in packed], index=layer.table.index, dtype=object)
    table = layer.table.drop(columns=[*_PACKED, "admin_level", "z_order"], errors="ignore")
    for key, values in tags.items():
        table[key] = values.where(values.notna(), table[key]) if key in table else values
    layer = replace(layer, table=table, format=OPENSTREETMAP, credit=layer.credit or _CREDIT)
    return _with_rotors(_with_closed_ways_filled(layer))


def _unpacked(text: Any) -> dict[str, str]:
    pairs = text.items() if isinstance(text, dict) else _TAG.findall(str(text))
    return {
        key: re.sub(r"\\(.)", r"\1", str(value)) for key, value in pairs if _WANTED.fullmatch(key)
    }


def _with_closed_ways_filled(layer: Vectors) -> Vectors:
    """GDAL leaves the part of a building, or a tank, as a line round it."""
    solid = layer.column("building", "building:part", "man_made")
    if solid is None:
        return layer
    geometry = shapes(layer.table).copy()
    rings = solid.notna().to_numpy() & shapely.is_closed(geometry)
    for row in np.flatnonzero(rings & (shapely.get_num_points(geometry) > 3)):
        geometry[row] = shapely.Polygon(geometry[row].coords)
    return replace(layer, table=layer.table.set_geometry(geometry, crs=layer.table.crs))


def _with_rotors(layer: Vectors) -> Vectors:
    """Wind turbines as the cylinders that their blades sweep. A `height` may be the hub's."""
    source = layer.column("generator:source")
    if source is None or not (turbines := (source == "wind").to_numpy(bool, na_value=False)).any():
        return layer
    table = layer.table.copy()
    diameter, hub, height = (
        np.array([parse_height(value) for value in table.get(key, [None] * len(table))])
        for key in ("rotor:diameter", "height:hub", "height")
    )
    blade = np.where(diameter > 0, diameter / 2, np.fmin(BLADE, np.fmax(hub, height)))
    top = np.where(hub > 0, np.fmax(hub + blade, height), height + blade)
    table["radius_m"] = np.where(turbines, blade, np.nan)
    table["height"] = np.where(turbines, top, height)
    table = table.drop(columns=["rotor:diameter", "height:hub"], errors="ignore")
    return replace(layer, table=table)
