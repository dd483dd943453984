"""Nautical charts whose S-57 layers were copied to a GeoPackage or a folder of shapefiles."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import shapely

from routeplan.cache import digest
from routeplan.charts.nautical.enc import UNKNOWN_SCALE, Content, attributes_of, cell_sheet
from routeplan.charts.nautical.rules import ATTRIBUTES, DEPTH_AREAS, LAYERS, Feature
from routeplan.charts.sources import BYTES_A_VERTEX, Extract, Source
from routeplan.charts.vectors import Vectors, reading
from routeplan.errors import InputError


def is_nautical(layers: list[Vectors]) -> bool:
    return any(layer.layer.upper() in DEPTH_AREAS for layer in layers)


def converted_source(layers: list[Vectors], path: Path) -> Source:
    """A chart whose S-57 layers were copied to another format."""
    name = layers[0].name
    used = [layer for layer in layers if layer.layer.upper() in LAYERS]
    if not all(layer.georeferenced for layer in used):
        raise InputError(f"{name} has S-57 layers with no CRS. Name it: --crs EPSG:4326.")
    geometry, attributes = [], []
    for layer in used:
        columns = {key: layer.column(key.lower()) for key in ATTRIBUTES}
        given = {key: column.to_numpy() for key, column in columns.items() if column is not None}
        listed = attributes_of([layer.layer.upper()] * len(layer.table), given)
        parts, rows = layer.parts(grow=layer.layer.upper() not in ("M_COVR", *DEPTH_AREAS))
        geometry.append(parts)
        attributes += _with_depths(layer, [listed[row] for row in rows], len(parts))
    content = Content(
        geometry=np.concatenate(geometry),
        attributes=attributes,
        scale=_scale(path),
        overlapping=True,
    )
    whole = digest([json.dumps([content.scale, attributes]), *shapely.to_wkb(content.geometry)])
    notes = [note for layer in used for note in layer.warnings]
    if not len(content.rows("M_COVR")):
        notes.append(f"{name} has no M_COVR layer, and may lack hazards too. Copy every layer.")
    return Source(
        name=name,
        role="cell",
        bounds=content.bounds(name),
        extract=lambda window: Extract(whole, partial(cell_sheet, content, window)),
        weight=BYTES_A_VERTEX * int(shapely.get_num_coordinates(content.geometry).sum()),
        facts={"kind": "S-57 layers", "layers": [layer.layer for layer in used]},
        warnings=tuple(notes),
    )


def _with_depths(layer: Vectors, listed: list[Feature], count: int) -> list[Feature]:
    """Soundings keep their depth in a third coordinate, which the layer's parts have lost."""
    if layer.layer.upper() != "SOUNDG":
        return listed
    heights = shapely.get_coordinates(layer.table.geometry.values, include_z=True)[:, 2]
    if len(heights) != count:
        raise InputError(f"The SOUNDG layer of {layer.name} must hold points. Copy it again.")
    return [
        feature if np.isnan(depth) else {"DEPTH": depth, **feature}
        for feature, depth in zip(listed, heights.tolist(), strict=True)
    ]


def _scale(path: Path) -> float:
    with reading(path, "Copy the layers again."):
        names = [name for name, _ in pyogrio.list_layers(path) if name.upper() == "DSID"]
        if not names:
            return UNKNOWN_SCALE
        identity = pyogrio.read_dataframe(path, layer=names[0], read_geometry=False)
    identity = identity.rename(columns=str.upper).apply(pd.to_numeric, errors="coerce")
    if "DSID_EDTN" in identity and (identity["DSID_EDTN"] == 0).any():
        raise InputError(f"{path} is a cancelled cell. Get the cell that replaces it.")
    scale = identity["DSPM_CSCL"].max() if "DSPM_CSCL" in identity else np.nan
    return float(scale) if scale > 0 else UNKNOWN_SCALE
