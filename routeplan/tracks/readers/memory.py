"""Tables and arrays that are already in memory."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from routeplan.core.errors import InputError
from routeplan.io.tables.columns import unique_names
from routeplan.tracks.readers.base import Reader


def load_memory(data: Any, reader: Reader) -> pl.DataFrame:
    """A polars or pandas table, a dict of columns, or an array with rows of x, y[, z]."""
    if isinstance(data, pl.DataFrame | pl.LazyFrame):
        return data.lazy().collect()
    if isinstance(data, Mapping):
        return pl.DataFrame(dict(data), strict=False)
    if hasattr(data, "columns"):
        return from_pandas(data)
    points = np.asarray(data, float)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise InputError(
            f"An array of tracks needs 2 or 3 columns, and this one has the shape {points.shape}."
        )
    return pl.DataFrame(dict(zip("xyz", points.T, strict=False)))


def from_pandas(frame: Any) -> pl.DataFrame:
    """A pandas table, with an index of names or times as columns. It does not need pyarrow."""
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    names = [level.name or ("time" if level.dtype.kind == "M" else "") for level in levels]
    if any(names):
        frame = frame.reset_index(names=names, allow_duplicates=True)
    columns = {}
    for index, name in enumerate(unique_names([str(name) for name in frame.columns])):
        column = frame.iloc[:, index]
        if column.dtype.kind == "M" and column.dt.tz is not None:
            column = column.dt.tz_convert(None)
        if column.dtype.kind in "Mm":
            columns[name] = pl.Series(column.dt.as_unit("us").to_numpy())
        elif column.dtype.kind in "iuf":
            whole = column.dtype.kind != "f" and not column.hasnans
            values = column.to_numpy("int64") if whole else column.to_numpy(float, na_value=np.nan)
            columns[name] = pl.Series(values, nan_to_null=True)
        else:
            text = column.astype("string").to_numpy(object, na_value=None)
            columns[name] = pl.Series(text.tolist(), dtype=pl.String)
    return pl.DataFrame(columns)
