"""Where the cells of a grid lie: along axes of degrees or of a projection, or each by itself."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pyproj

from routeplan.core.errors import InputError

_MOST_SEEDS = 200


class Grid(Protocol):
    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def wraps(self) -> bool:
        """Whether its columns go round the Earth."""

    def cells(self, places: np.ndarray) -> np.ndarray:
        """Rows of lon, lat as rows of column, row, with fractions, also beyond the edges."""

    def places(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The lon, lat of whole cells, in the last axis."""

    @property
    def x_sign(self) -> float:
        """-1 if its x axis runs against its columns."""


def require_on_earth(name: str, lon: np.ndarray, lat: np.ndarray) -> None:
    for what, values, most in (("latitudes", lat, 90.001), ("longitudes", lon, 720)):
        if not (np.abs(values) <= most).all():
            raise InputError(
                f"The grid of {name} has impossible {what}, from {np.min(values):.4g} to "
                f"{np.max(values):.4g}, so its header is wrong. Fetch it from another source, or "
                "write it anew with the right grid."
            )


@dataclass(frozen=True, eq=False)
class AxisGrid:
    """`x` and `y` are degrees, or else in the units of `crs`."""

    x: np.ndarray
    y: np.ndarray
    crs: pyproj.CRS | None

    @classmethod
    def of(cls, name: str, x: np.ndarray, y: np.ndarray, crs: pyproj.CRS | None = None) -> Any:
        x, y = np.asarray(x, float), np.asarray(y, float)
        if crs is None:
            require_on_earth(name, x, y)
            x = np.unwrap(x, period=360)
        for steps in (np.diff(x), np.diff(y)):
            if not (len(steps) and ((steps > 0).all() or (steps < 0).all())):
                raise InputError(
                    f"An axis of {name} is out of order, or has only one value. Write a grid of "
                    "at least two rows and columns, in order."
                )
        return cls(x, y, crs)

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.y), len(self.x)

    @property
    def x_sign(self) -> float:
        return float(np.sign(self.x[1] - self.x[0]))

    @property
    def wraps(self) -> bool:
        step = abs(self.x[1] - self.x[0])
        return self.crs is None and bool(abs(np.ptp(self.x) + step - 360) < step / 2)

    @cached_property
    def _projection(self) -> pyproj.Transformer:
        assert self.crs is not None
        base = self.crs.source_crs if self.crs.is_derived else self.crs.geodetic_crs
        return pyproj.Transformer.from_crs(base, self.crs, always_xy=True)

    def cells(self, places: np.ndarray) -> np.ndarray:
        x, y = places.T
        if self.crs is None:
            # Within half a turn of the grid's middle, and with no jump among the places.
            middle = (self.x[0] + self.x[-1]) / 2
            x = (x - x[0] + 180) % 360 - 180 + (x[0] - middle + 180) % 360 - 180 + middle
        else:
            x, y = map(np.array, self._projection.transform(x.tolist(), y.tolist()))
        return np.column_stack([_index(self.x, x), _index(self.y, y)])

    def places(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        x, y = self.x[columns], self.y[rows]
        if self.crs is not None:
            x, y = self._projection.transform(x, y, direction="INVERSE")
        return np.stack([x, y], axis=-1)


def _index(axis: np.ndarray, values: np.ndarray) -> np.ndarray:
    if axis[0] > axis[-1]:
        axis, values = -axis, -values
    values = np.nan_to_num(values, nan=1e12, posinf=1e12, neginf=-1e12)
    low = np.clip(np.searchsorted(axis, values) - 1, 0, len(axis) - 2)
    return low + (values - axis[low]) / (axis[low + 1] - axis[low])


@dataclass(frozen=True, eq=False)
class CurvedGrid:
    """A longitude and a latitude for every cell."""

    lon: np.ndarray
    lat: np.ndarray
    x_sign: float = 1.0
    wraps: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return self.lon.shape

    def places(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return np.stack([self.lon[rows, columns], self.lat[rows, columns]], axis=-1).astype(float)

    def cells(self, places: np.ndarray) -> np.ndarray:
        """Newton's method on the sphere, from the nearest of some cells."""
        from scipy.spatial import KDTree

        height, width = self.shape
        steps = [np.arange(0, size, 1 + size // _MOST_SEEDS) for size in (width, height)]
        seeds = np.stack(np.meshgrid(*steps), axis=-1).reshape(-1, 2)
        targets = unit_vectors(places)
        cells = seeds[KDTree(unit_vectors(self.places(*seeds.T))).query(targets)[1]].astype(float)
        for _ in range(5):
            low = np.clip(np.floor(cells), 0, (width - 2, height - 2)).astype(int)
            a, b, c, d = (
                unit_vectors(self.places(*(low + corner).T))
                for corner in ((0, 0), (1, 0), (0, 1), (1, 1))
            )
            s, t = np.clip(cells - low, 0, 1).T[..., None]
            across, up = (b - a) * (1 - t) + (d - c) * t, (c - a) * (1 - s) + (d - b) * s
            miss = targets - (a + (c - a) * t + across * s)
            normal = np.cross(across, up)
            moves = np.stack([np.cross(miss, up), np.cross(across, miss)], axis=1)
            size = np.maximum((normal**2).sum(axis=1, keepdims=True), 1e-300)
            cells = low + np.hstack([s, t]) + (moves * normal[:, None]).sum(axis=2) / size
        # The far side of the Earth also lies under the grid's plane.
        return np.where(((targets * a).sum(axis=1) > 0.5)[:, None], cells, -1e9)


def unit_vectors(places: np.ndarray) -> np.ndarray:
    lon, lat = np.radians(np.moveaxis(places, -1, 0))
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def x_axis_directions(grid: Grid, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For a window's cells, the grid's x axis as east + i north."""
    places = grid.places(*np.meshgrid(columns, rows))
    along = np.gradient(unit_vectors(places), axis=1, edge_order=2 if len(columns) > 2 else 1)
    lon, lat = np.radians(np.moveaxis(places, -1, 0))
    x, y, z = np.moveaxis(along, -1, 0)
    east = y * np.cos(lon) - x * np.sin(lon)
    north = z * np.cos(lat) - (x * np.cos(lon) + y * np.sin(lon)) * np.sin(lat)
    return grid.x_sign * np.exp(1j * np.arctan2(north, east))
