"""Bare points, such as samples, as tables and GeoJSON."""

import json
from pathlib import Path

import numpy as np

from routeplan.core.errors import InputError
from routeplan.io.files import PathLike, atomic_path, write_atomically

_SUFFIXES = (".csv", ".parquet", ".geojson")
_MOST_FEATURES = 1_000_000


def require_points_writable(path: PathLike, count: int) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(
            f"Cannot tell the format of {path}. End its name in {', '.join(_SUFFIXES)} or .html."
        )
    if suffix == ".geojson" and count > _MOST_FEATURES:
        raise InputError(f"{path} can hold {_MOST_FEATURES:,} points. Use .csv or .parquet.")


def write_points(points: np.ndarray, path: PathLike, *, georeferenced: bool) -> None:
    """Write rows of lon, lat[, alt] or x, y[, z], unrounded."""
    require_points_writable(path, len(points))
    suffix = Path(path).suffix.lower()
    if suffix == ".geojson":
        features = [
            {"type": "Feature", "properties": {}, "geometry": {"type": "Point", "coordinates": row}}
            for row in points.tolist()
        ]
        write_atomically(path, json.dumps({"type": "FeatureCollection", "features": features}))
        return
    import polars as pl

    names = ["lon", "lat", "alt"] if georeferenced else ["x", "y", "z"]
    table = pl.DataFrame(dict(zip(names, points.T, strict=False)))
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        table.write_csv(file) if suffix == ".csv" else table.write_parquet(file)
