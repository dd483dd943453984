"""Currents and winds in GRIB files, through GDAL."""

from collections import defaultdict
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
from routeplan.metocean.grids import AxisGrid

_ELEMENTS = {
    "current": (("UOGRD", "VOGRD"), ("SPC", "DIRC")),
    "wind": (("UGRD", "VGRD"), ("WIND", "WDIR")),
}
# Above the ground, at the surface, and below or at the sea's.
_SURFACES = ("HTGL", "SFC", "DBSL", "MSL")
# For each template of a GRIB2 grid that is turned from north, the octet of its component flags.
_FLAG_OCTETS = {1: 55, 20: 47, 30: 47}
_ALONG_GRID = 0x08


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    rasterio = import_extra("rasterio", "metocean", "Reading GRIB")
    with reading(path.name, "Fetch it again."), rasterio.open(path, driver="GRIB") as raster:
        yield raster


def read_grib(path: Path, kind: str) -> GriddedField:
    name = path.name
    bands: dict[str, dict[tuple[float, float], int]] = defaultdict(dict)
    with _opened(path) as raster:
        for band in raster.indexes:
            tags = raster.tags(band)
            level, _, surface = tags.get("GRIB_SHORT_NAME", "").partition("-")
            found = bands[tags.get("GRIB_ELEMENT", "?")]
            if surface in _SURFACES or (kind == "current" and level.isdigit()):
                height = float(level) if surface in ("HTGL", "DBSL") else 10.0 * (kind == "wind")
                found[height, float(tags["GRIB_VALID_TIME"].split()[0])] = band
        pair = next((pair for pair in _ELEMENTS[kind] if all(map(bands.get, pair))), None)
        keys = bands[pair[0]].keys() & bands[pair[1]].keys() if pair else set()
        if pair is None or not keys:
            raise InputError(
                f"{name} has no {kind} near the surface, only {', '.join(list(bands)[:12])}. "
                f"Give a file with {' and '.join(_ELEMENTS[kind][0])}."
            )
        grid = _grid(raster, name)
    heights = sorted({height for height, _ in keys})
    times = sorted(time for height, time in keys if height == heights[0])
    whole = [height for height in heights if all((height, time) in keys for time in times)]
    heights = whole[:1] if kind == "current" else whole
    table = [[[bands[part][height, time] for time in times] for part in pair] for height in heights]
    source = _Source(path, np.array(table), pair[1])
    return GriddedField(
        name=name,
        kind=kind,
        grid=grid,
        times=np.array(times),
        heights=np.array(heights),
        load=source.load,
        along_grid=grid.crs is not None and pair == _ELEMENTS[kind][0] and _is_along_grid(path),
    )


def _grid(raster: Any, name: str) -> AxisGrid:
    if raster.crs is None:
        raise InputError(f"The grid of {name} is of an unknown kind. Give one of degrees.")
    affine, crs = raster.transform, pyproj.CRS(raster.crs.to_wkt())
    x = affine.c + affine.a * (np.arange(raster.width) + 0.5)
    y = affine.f + affine.e * (np.arange(raster.height) + 0.5)
    return AxisGrid.of(name, x, y, None if crs.is_geographic and not crs.is_derived else crs)


def _is_along_grid(path: Path) -> bool:
    """What the first message's grid says of its components, which GDAL does not pass on."""
    with path.open("rb") as file:
        head = file.read(1 << 16)
    message = head[head.find(b"GRIB") :]
    if message[7] == 1:
        return bool(message[8 + int.from_bytes(message[8:11]) + 16] & _ALONG_GRID)
    section = message[16:]
    while len(section) > 60 and section[4] != 3:
        section = section[max(int.from_bytes(section[:4]), 1) :]
    octet = _FLAG_OCTETS.get(int.from_bytes(section[12:14]))
    return bool(octet and section[octet - 1] & _ALONG_GRID)


@dataclass(frozen=True, eq=False)
class _Source:
    """`bands` is by level, component and time. `second` is the second component's element."""

    path: Path
    bands: np.ndarray
    second: str

    def load(self, steps: np.ndarray, level: int, rows: slice, columns: np.ndarray) -> np.ndarray:
        window = (rows.start, rows.stop), (columns.min(), columns.max() + 1)
        with _opened(self.path) as raster:
            parts = [
                raster.read(bands[steps].tolist(), window=window, out_dtype="float32")
                for bands in self.bands[level]
            ]
        first, second = (
            np.where(np.abs(part) < LAND_MARK, part, np.nan)[..., columns - columns.min()]
            for part in parts
        )
        if self.second in ("DIRC", "WDIR"):
            return from_speed_and_direction(first, second, towards=self.second == "DIRC")
        return first + 1j * second
