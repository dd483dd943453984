"""Currents and winds in NetCDF files. Values are read only when a window is asked for."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from routeplan.core.errors import InputError
from routeplan.core.extras import import_extra
from routeplan.io.file_errors import reading
from routeplan.metocean.gridded import LAND_MARK, GriddedField, from_speed_and_direction
from routeplan.metocean.grids import AxisGrid, CurvedGrid, Grid, require_on_earth
from routeplan.metocean.variables import Pair, find_pair, unit_of

_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_DEGREES = {
    "lon": ("longitude", r"degrees?_?e(ast)?", r"(nav_|x)?lon(g|gitude)?(_rho)?"),
    "lat": ("latitude", r"degrees?_?n(orth)?", r"(nav_|x)?lat(itude)?(_rho)?"),
}
# The NetCDF library cannot be used from two threads at once.
_LOCK = threading.Lock()


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    xarray = import_extra("xarray", "metocean", "Reading NetCDF currents and winds")
    import_extra("netCDF4", "metocean", "Reading NetCDF currents and winds")
    with (
        _LOCK,
        reading(path.name, "Fetch it again, or write it anew as CF NetCDF."),
        xarray.open_dataset(
            path, engine="netcdf4", decode_times=False, decode_timedelta=False, cache=False
        ) as dataset,
    ):
        yield dataset


def read_netcdf(path: Path, kind: str) -> GriddedField:
    name = path.name
    with _opened(path) as dataset:
        variables = {str(key): each.attrs for key, each in dataset.data_vars.items()}
        pair = find_pair(variables, kind, name)
        first, second = dataset[pair.first], dataset[pair.second]
        if set(first.dims) != set(second.dims):
            raise InputError(
                f"{pair.first} and {pair.second} of {name} lie on staggered grids. "
                "Interpolate both to the cells' centres."
            )
        is_polar = pair.sense in ("towards", "from")
        unit, notes = unit_of(pair.first, first.attrs, name)
        other = _degrees(second, name) if is_polar else unit_of(pair.second, second.attrs, name)[0]
        grid, (rows, columns) = _grid(dataset, first, name)
        others = [dim for dim in first.dims if dim not in (rows, columns)]
        time, times = _times(dataset, first, others, name)
        levels, heights = _levels(dataset, [dim for dim in others if dim != time], kind, name)
    is_turned = not isinstance(grid, AxisGrid) or grid.crs is not None
    along_grid = is_turned and pair.sense in ("grid", "unsaid")
    if pair.sense == "unsaid" and is_turned:
        along_grid = not re.search("east|zonal", str(first.attrs).lower())
        if along_grid:
            notes.append(
                f"{name} does not say which way {pair.first} and {pair.second} point, so they were "
                "taken to run along its grid's axes. Standard names would say."
            )
    source = _Source(path, pair, (unit, other), (time, rows, columns), levels)
    return GriddedField(
        name=name,
        kind=kind,
        grid=grid,
        times=times,
        heights=heights,
        load=source.load,
        along_grid=along_grid,
        warnings=tuple(notes),
    )


@dataclass(frozen=True)
class _Source:
    path: Path
    pair: Pair
    units: tuple[float, float]
    dims: tuple[str | None, str, str]
    levels: list[dict[str, int]]

    def load(self, steps: np.ndarray, level: int, rows: slice, columns: np.ndarray) -> np.ndarray:
        time, y, x = self.dims
        window: dict[str, Any] = {**self.levels[level], y: rows}
        window |= {time: slice(steps[0], steps[-1] + 1)} if time else {}
        # A window across the seam of a worldwide grid is two runs of columns.
        runs = np.split(columns, np.flatnonzero(np.diff(columns) != 1) + 1)
        parts = []
        with _opened(self.path) as dataset:
            for name, unit in zip((self.pair.first, self.pair.second), self.units, strict=True):
                pieces = [
                    dataset[name].variable.isel(window | {x: slice(run[0], run[-1] + 1)}).load()
                    for run in runs
                ]
                values = np.concatenate([each.transpose(..., y, x).values for each in pieces], -1)
                values = np.where(np.abs(values) < LAND_MARK, values * unit, np.nan)
                parts.append(values.astype(np.float32).reshape(-1, *values.shape[-2:]))
        if self.pair.sense in ("towards", "from"):
            return from_speed_and_direction(*parts, towards=self.pair.sense == "towards")
        return parts[0] + 1j * parts[1]


def _degrees(direction: Any, file: str) -> float:
    units = str(direction.attrs.get("units", "degrees")).lower()
    if not units.startswith(("deg", "rad")):
        raise InputError(f"The directions of {file} are in {units!r}. Write them in degrees.")
    return 1.0 if units.startswith("deg") else 180 / np.pi


def _coordinate(dataset: Any, variable: Any, which: str) -> Any:
    standard, units, names = _DEGREES[which]
    for name, each in dataset.variables.items():
        if each.ndim in (1, 2) and set(each.dims) <= set(variable.dims):
            stated = str(each.attrs.get("standard_name", ""))
            is_named = re.fullmatch(
                units, str(each.attrs.get("units", "")).lower()
            ) or re.fullmatch(names, str(name).lower())
            if stated == standard or (is_named and not stated.startswith("grid_")):
                return each
    return None


def _grid(dataset: Any, variable: Any, file: str) -> tuple[Grid, tuple[str, str]]:
    """The grid, and the dimensions of its rows and its columns."""
    lon, lat = (_coordinate(dataset, variable, which) for which in _DEGREES)
    if lon is None or lat is None:
        return _projected(dataset, variable, file)
    if lon.ndim == lat.ndim == 1 and lon.dims != lat.dims:
        return AxisGrid.of(file, lon.values, lat.values), (lat.dims[0], lon.dims[0])
    if lon.ndim != 2 or set(lon.dims) != set(lat.dims) or min(lon.shape) < 2:
        raise InputError(f"{file} has a mesh or a list of points. Interpolate it to a grid.")
    rows, columns = _rows_and_columns(dataset, lon.dims)
    lons, lats = (each.transpose(rows, columns).values for each in (lon, lat))
    require_on_earth(file, lons, lats)
    x = dataset[columns].values
    return CurvedGrid(lons, lats, -1.0 if x[1] < x[0] else 1.0), (rows, columns)


def _rows_and_columns(dataset: Any, dims: tuple[str, ...]) -> tuple[str, str]:
    rows, columns = dims[-2:]
    first = f"{rows} {dataset[rows].attrs.get('standard_name', '')}".lower()
    return (columns, rows) if re.search(r"^xi?\b|_x_|longitude", first) else (rows, columns)


def _projected(dataset: Any, variable: Any, file: str) -> tuple[Grid, tuple[str, str]]:
    mapping = dataset.variables.get(variable.attrs.get("grid_mapping"))
    if (
        mapping is None
        or variable.ndim < 2
        or not set(variable.dims[-2:]) <= set(dataset.variables)
    ):
        raise InputError(
            f"{file} does not say where its cells are. "
            "Give it longitudes and latitudes, or axes with a grid_mapping."
        )
    texts = [mapping.attrs[key] for key in ("proj4", "proj4_string") if key in mapping.attrs]
    try:
        crs = pyproj.CRS(texts[0]) if texts else pyproj.CRS.from_cf(mapping.attrs)
    except (pyproj.exceptions.CRSError, KeyError) as error:
        raise InputError(f"The projection of {file} is unknown ({error}). Give crs_wkt.") from None
    rows, columns = _rows_and_columns(dataset, variable.dims)
    x, y = (
        dataset[dim].values
        * (1000.0 if re.match("km|kilom", dataset[dim].attrs.get("units", "")) else 1)
        for dim in (columns, rows)
    )
    is_plain = crs.is_geographic and not crs.is_derived
    return AxisGrid.of(file, x, y, None if is_plain else crs), (rows, columns)


def _times(
    dataset: Any, variable: Any, dims: list[str], file: str
) -> tuple[str | None, np.ndarray]:
    """The dimension of time, if there is one, and the times."""
    import cftime

    found = [
        each
        for name, each in dataset.variables.items()
        if " since " in str(each.attrs.get("units", ""))
        and each.ndim <= 1
        and set(each.dims) <= set(dims)
        and (each.size > 1 or "reference" not in f"{name} {each.attrs.get('standard_name')}")
    ]
    if not found:
        if any("time" in dim.lower() for dim in dims):
            raise InputError(f"The times of {file} have no units such as 'hours since 2026-05-01'.")
        return None, np.empty(0)
    time = max(found, key=lambda each: (each.size, each.ndim))
    calendar = str(time.attrs.get("calendar", "standard")).lower()
    if calendar not in _CALENDARS:
        raise InputError(f"{file} has the calendar {calendar!r}. Give a forecast with real dates.")
    dates = cftime.num2date(np.ravel(time.values), time.attrs["units"], calendar)
    seconds = np.asarray(cftime.date2num(dates, "seconds since 1970-01-01", calendar), float)
    return (time.dims[0] if time.ndim else None), seconds.round(3)


def _levels(
    dataset: Any, dims: list[str], kind: str, file: str
) -> tuple[list[dict[str, int]], np.ndarray]:
    """The levels to choose from, and their heights. A current is that nearest the surface."""
    fixed, many = dict.fromkeys(dims, 0), [dim for dim in dims if dataset.sizes[dim] > 1]
    axes = many or [dim for dim in dims if re.search("height|alt", dim.lower())]
    if not axes:
        return [fixed], np.array([10.0])
    axis = dataset[axes[0]]
    words = f"{axes[0]} {axis.attrs.get('standard_name', '')}".lower()
    is_vertical = "positive" in axis.attrs or re.search(r"dep|lev|height|alt|^z|^s_|sig", words)
    in_metres = str(axis.attrs.get("units", "m")).lower().startswith("m")
    if many and (
        len(many) > 1
        or axes[0] not in dataset.variables
        or not is_vertical
        or (kind == "wind" and (not in_metres or "bar" in str(axis.attrs.get("units"))))
    ):
        raise InputError(
            f"{file} has several values along {', '.join(many)}, and which to use is not known. "
            "Keep one, or give its levels in metres."
        )
    values = axis.values.astype(float)
    if kind == "current":
        return [fixed | {axes[0]: int(np.abs(values).argmin())}], np.zeros(1)
    return [fixed | {axes[0]: level} for level in range(len(values))], values
