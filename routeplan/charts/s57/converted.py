"""Nautical charts whose S-57 layers were copied to a GeoPackage or a folder of shapefiles."""

import json
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import shapely

from routeplan.charts.s57.attributes import ATTRIBUTES, Feature, datum_name, feature_of
from routeplan.charts.s57.classes import CLASSES, DEPTH_AREAS, class_of
from routeplan.charts.s57.content import UNKNOWN_SCALE, Content, foreign_units, periods_of
from routeplan.charts.sources import BYTES_A_VERTEX, Edition, Extract, Source
from routeplan.charts.vectors.layer import Vectors
from routeplan.core.errors import InputError
from routeplan.io.cache import digest
from routeplan.io.file_errors import reading

_CLASS = re.compile(rf"(?<![A-Z])(?:{'|'.join(map(re.escape, CLASSES.values()))})(?![A-Z])")
_USUAL = {"DSPM_HDAT": 2, "DSPM_DUNI": 1, "DSPM_HUNI": 1}


def is_nautical(layers: list[Vectors]) -> bool:
    return any(_class_of(layer) in DEPTH_AREAS for layer in layers)


def converted_source(layers: list[Vectors], path: Path) -> Source:
    """A chart whose S-57 layers were copied to another format."""
    name = layers[0].name
    used = [layer for layer in layers if _is_s57(layer)]
    if not all(layer.georeferenced for layer in used):
        raise InputError(f"{name} has S-57 layers with no CRS. Name it: --crs EPSG:4326.")
    geometry, attributes = zip(*map(_features, used), strict=True)
    listed, identity = list(chain(*attributes)), _identity(path)
    content = Content(
        geometry=np.concatenate(geometry),
        attributes=listed,
        periods=periods_of(listed),
        scale=identity.get("DSPM_CSCL") or UNKNOWN_SCALE,
        edition=Edition(name, identity.get("DSID_INTU", 0), identity.get("DSID_ISDT", 0)),
        sounding_datum=identity.get("DSPM_SDAT", 0),
        height_datum=identity.get("DSPM_VDAT", 0),
        overlapping=True,
    )
    whole = digest([json.dumps([identity, listed]), *shapely.to_wkb(content.geometry)])
    return Source(
        name=name,
        role="cell",
        is_tile=True,
        bounds=content.bounds(name),
        extract=lambda window: Extract(
            whole, lambda rules: rules.cell_sheet(content, window), content.periods
        ),
        weight=BYTES_A_VERTEX * int(shapely.get_num_coordinates(content.geometry).sum()),
        facts={
            "kind": "S-57 layers",
            "layers": [layer.layer for layer in used],
            "scale": identity.get("DSPM_CSCL"),
            "sounding_datum": datum_name(content.sounding_datum)
            if content.sounding_datum
            else None,
        },
        warnings=tuple(_cautions(layers, content)),
    )


def _cautions(layers: list[Vectors], content: Content) -> Iterator[str]:
    name = layers[0].name
    yield from (note for layer in layers if _is_s57(layer) for note in layer.warnings)
    if not len(content.rows("M_COVR")):
        yield f"{name} has no M_COVR layer, and may lack hazards too. Copy every layer."
    foreign = [each.layer for each in layers if not _is_s57(each)]
    if foreign:
        yield (
            f"Some layers of {name} are no S-57 class, and were not read: {', '.join(foreign[:9])}."
            " Give any that hold hazards as --obstacles, in a file of their own."
        )


def _is_s57(layer: Vectors) -> bool:
    # Every feature that was copied from a cell has the code of its class, OBJL.
    return bool(_class_of(layer)) or layer.column("OBJL") is not None


def _class_of(layer: Vectors) -> str | None:
    """The class that a layer's name has in it.

    A shapefile holds one type of geometry, so copies have names such as WRECKS_point.
    """
    found = _CLASS.search(layer.layer.upper())
    return found and found[0]


def _features(layer: Vectors) -> tuple[np.ndarray, list[Feature]]:
    """The layer's simple parts in degrees, and the attributes of each."""
    kind = _class_of(layer) or ""
    columns = {key: layer.column(key) for key in (*ATTRIBUTES.values(), "DEPTH", "OBJL")}
    values: list[list] = [[] for _ in range(len(layer.table))]
    for key, column in columns.items():
        if column is not None:
            cells = column.to_numpy()
            for row in np.flatnonzero(pd.notna(cells)):
                values[row].append((key, cells[row]))
    listed = [feature_of(kind, pairs) for pairs in values]
    for feature in listed if not kind else ():
        feature["layer"] = class_of(int(feature.get("OBJL", 0)))
    parts, rows = layer.parts(grow=kind not in ("M_COVR", *DEPTH_AREAS))
    listed = [listed[row] for row in rows]
    return parts, _with_depths(layer, listed) if kind == "SOUNDG" else listed


def _with_depths(layer: Vectors, listed: list[Feature]) -> list[Feature]:
    """Soundings keep their depth in a third coordinate, which the layer's parts have lost."""
    heights = shapely.get_coordinates(layer.table.geometry.values, include_z=True)[:, 2]
    if len(heights) != len(listed):
        raise InputError(f"The SOUNDG layer of {layer.name} must hold points. Copy it again.")
    return [
        feature if np.isnan(depth) else {"DEPTH": depth, **feature}
        for feature, depth in zip(listed, heights.tolist(), strict=True)
    ]


def _identity(path: Path) -> dict[str, int]:
    """The numbers of a DSID layer: of several cells', the coarsest scale and the oldest date."""
    with reading(path, "Copy the layers again."):
        names = [name for name, _ in pyogrio.list_layers(path) if name.upper() == "DSID"]
        if not names:
            return {}
        identity = pyogrio.read_dataframe(path, layer=names[0], read_geometry=False)
    identity = identity.rename(columns=str.upper).apply(pd.to_numeric, errors="coerce")
    if "DSID_EDTN" in identity and (identity["DSID_EDTN"] == 0).any():
        raise InputError(f"{path} is a cancelled cell. Get the cell that replaces it.")
    if any(
        identity[key].dropna().ne(usual).any() for key, usual in _USUAL.items() if key in identity
    ):
        raise foreign_units(path)
    numbers = identity.min().to_dict() | identity.filter(["DSPM_CSCL"]).max().to_dict()
    return {key: int(value) for key, value in numbers.items() if 0 < value < np.inf}
