"""A scene's geometry and tables as plain arrays, for the cache."""

import json
from itertools import pairwise
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from routeplan.charts.scene import features, shapes
from routeplan.io.cache import Arrays


def pack(water: shapely.Geometry, tables: dict[str, gpd.GeoDataFrame], notes: list[str]) -> Arrays:
    columns = {
        name: {column: table[column].tolist() for column in table if column != "geometry"}
        for name, table in tables.items()
    }
    text = json.dumps({"tables": columns, "warnings": notes})
    arrays = {"text": np.frombuffer(text.encode(), np.uint8)}
    for name, geometry in {"water": [water], **{k: shapes(v) for k, v in tables.items()}}.items():
        blobs = shapely.to_wkb(geometry)
        arrays[name] = np.frombuffer(b"".join(blobs), np.uint8)
        arrays[f"{name}_offsets"] = np.cumsum([0, *map(len, blobs)])
    return arrays


def unpack(arrays: Arrays) -> dict[str, Any]:
    """Keyword arguments for a Scene."""
    text = json.loads(arrays["text"].tobytes())
    tables = {
        name: features(geometry, **columns)
        for name, columns in text["tables"].items()
        if len(geometry := _geometry(arrays, name))
    }
    return {"water": _geometry(arrays, "water")[0], "warnings": tuple(text["warnings"]), **tables}


def _geometry(arrays: Arrays, name: str) -> np.ndarray:
    data, offsets = arrays[name].tobytes(), arrays[f"{name}_offsets"].tolist()
    blobs = [data[start:end] for start, end in pairwise(offsets)]
    return shapely.from_wkb(np.array(blobs, dtype=object))
