"""Binning weighted points on a worldwide lattice, one centre for each cell and heading sector.

All sums are of integers, so the result is the same to the last bit in whatever order and
batches the points arrive. Cells double in size exactly, which bounds the number of centres.
"""

import math
from dataclasses import dataclass

import numpy as np

from routeplan.core.errors import InputError

SECTORS = 8
MOST_CENTRES = 4_000_000
# A lattice unit is 0.85 m. A power of two keeps cells from straddling a whole degree of latitude.
_UNITS_PER_DEGREE = 2.0**17
_METRES_PER_UNIT = 111_195.0 / _UNITS_PER_DEGREE
_POSITION_BITS = 12
_WEIGHT_BITS = 16
_TICKS_PER_SECTOR = 4096
_PENDING_ROWS = 1_000_000


@dataclass(frozen=True)
class Lattice:
    """Cells that are 2 ** level units long on each axis. Horizontal axes share a level."""

    levels: tuple[int, ...]
    georeferenced: bool

    @classmethod
    def for_radii(cls, radii: np.ndarray, *, georeferenced: bool) -> "Lattice":
        """Cells of about half a kernel's radius along each axis."""
        units = cls((0,) * len(radii), georeferenced).cell
        levels = np.round(np.log2(radii / 2 / units)).astype(int)
        levels[:2] = min(levels[:2].min(), 16)
        return cls(tuple(levels.tolist()), georeferenced)

    @property
    def cell(self) -> np.ndarray:
        """The sides of a cell in metres."""
        sides = 2.0 ** np.array(self.levels)
        sides[:2] *= _METRES_PER_UNIT if self.georeferenced else 1
        return sides

    def to_units(self, points: np.ndarray) -> list[np.ndarray]:
        axes = list(points.T)
        if self.georeferenced:
            axes[:2] = axes[0] * _units_per_degree_east(axes[1]), axes[1] * _UNITS_PER_DEGREE
        return axes

    def from_units(self, axes: list[np.ndarray]) -> np.ndarray:
        points = np.column_stack(axes)
        if self.georeferenced:
            points[:, 1] = np.clip(axes[1] / _UNITS_PER_DEGREE, -90, 90)
            points[:, 0] = np.clip(axes[0] / _units_per_degree_east(points[:, 1]), -180, 180)
        return points


_BANDS = _UNITS_PER_DEGREE * np.cos(np.radians(np.arange(-89.5, 90)))


def _units_per_degree_east(lat: np.ndarray) -> np.ndarray:
    return _BANDS[np.clip(np.floor(lat).astype(np.intp) + 90, 0, 179)]


class Bins:
    """Running sums over a lattice.

    A table is a list of integer columns: the keys (a cell index for each axis, then the sector),
    and the sums (weight x offset for each axis and for the heading, then the weight).
    """

    def __init__(self, lattice: Lattice) -> None:
        self.base = lattice
        self.doublings = 0
        self._axes = len(lattice.levels)
        self._tables: list[list[np.ndarray]] = []
        self._weight_unit = 2.0 ** (lattice.levels[0] - _WEIGHT_BITS)

    @property
    def lattice(self) -> Lattice:
        """The lattice in use: the first one, unless it held too many centres."""
        levels = tuple(level + self.doublings for level in self.base.levels)
        return Lattice(levels, self.base.georeferenced)

    def add(self, points: np.ndarray, weights: np.ndarray, headings: np.ndarray) -> None:
        """Take in rows of coordinates with their weights, and headings that may be NaN."""
        if not len(points):
            return
        weight = np.maximum(_whole(np.rint(weights / self._weight_unit), 2**50), 1)
        bits = _POSITION_BITS + self.doublings
        keys, sums = [], []
        for axis, level in zip(self.base.to_units(points), self.base.levels, strict=True):
            ticks = _whole(np.floor(axis * 2.0 ** (_POSITION_BITS - level)), 2**60)
            keys.append(ticks >> bits)
            sums.append((ticks & ((1 << bits) - 1)) * weight)
        # Sectors are centred on north, north-east and so on, and the last is for no heading.
        turn = (np.nan_to_num(headings) * (SECTORS / 360) + 0.5) * _TICKS_PER_SECTOR
        sector, within = np.divmod(np.floor(turn).astype(np.int64), _TICKS_PER_SECTOR)
        keys.append(np.where(np.isnan(headings), SECTORS, sector % SECTORS).astype(np.int8))
        self._append(self._summed([[*keys, *sums, within * weight, weight]]))

    def absorb(self, other: "Bins") -> None:
        """Take in the sums of `other`, which began with the same lattice, and empty it."""
        while self.doublings < other.doublings:
            self._double()
        while other._tables:
            table = other._tables.pop()
            for doublings in range(other.doublings, self.doublings):
                self._halve_keys(table, doublings)
            self._append(table)

    def centres(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The mean position, the weight and the mean heading in each cell and sector."""
        if not self._tables:
            return np.empty((0, self._axes)), np.empty(0), np.empty(0)
        self.compact()
        table, count = self._tables[0], self._axes
        sector, turn, weight = table[count], table[-2], table[-1]
        ticks = 2.0 ** (_POSITION_BITS + self.doublings)
        axes = [
            (table[axis] + (table[count + 1 + axis] / weight + 0.5) / ticks) * 2.0**level
            for axis, level in enumerate(self.lattice.levels)
        ]
        headings = (sector - 0.5 + (turn / weight + 0.5) / _TICKS_PER_SECTOR) * (360 / SECTORS)
        headings = np.where(sector == SECTORS, np.nan, headings % 360)
        return self.base.from_units(axes), weight * self._weight_unit, headings

    def compact(self) -> None:
        """Add up what is pending, and double the cells while there are too many."""
        while self._tables:
            self._tables = [self._summed(self._tables)]
            if len(self._tables[0][0]) <= MOST_CENTRES:
                break
            self._double()

    def _append(self, table: list[np.ndarray]) -> None:
        self._tables.append(table)
        if sum(len(pending[0]) for pending in self._tables[1:]) > _PENDING_ROWS:
            self.compact()

    def _double(self) -> None:
        for table in self._tables:
            self._halve_keys(table, self.doublings)
        self.doublings += 1

    def _halve_keys(self, table: list[np.ndarray], doublings: int) -> None:
        for axis in range(self._axes):
            odd = (table[axis] & 1) << (_POSITION_BITS + doublings)
            table[self._axes + 1 + axis] += odd * table[-1]
            table[axis] >>= 1

    def _summed(self, tables: list[list[np.ndarray]]) -> list[np.ndarray]:
        """One sorted row for each key. The tables are used up as it goes, to save memory."""
        columns = []
        while tables[0]:
            columns.append(np.concatenate([table.pop(0) for table in tables]))
        order, starts = _group(columns[: self._axes + 1])
        for index, column in enumerate(columns):
            is_key = index <= self._axes
            columns[index] = (
                column[order[starts]] if is_key else np.add.reduceat(column[order], starts)
            )
        return columns


def _group(keys: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The order that sorts rows by their keys, and where in it each distinct key starts."""
    spans = [int(key.max()) - int(key.min()) + 1 for key in keys]
    if math.prod(spans) < 2**63:
        packed = np.zeros(len(keys[0]), np.int64)
        for key, span in zip(keys, spans, strict=True):
            packed *= span
            packed += key - key.min()
        keys, order = [packed], np.argsort(packed)
    else:
        order = np.lexsort(keys[::-1])
    changes = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
    return order, np.flatnonzero(np.r_[True, changes])


def _whole(values: np.ndarray, limit: int) -> np.ndarray:
    if not np.abs(values).max() < limit:
        raise InputError("The bandwidth is too small for these tracks. Give a larger --bandwidth.")
    return values.astype(np.int64)
