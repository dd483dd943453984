"""A current or a wind over an area, and the patch of it that a voyage needs."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from routeplan.core.errors import InputError
from routeplan.core.positions import PositionLike, as_position
from routeplan.metocean.times import format_time, seconds_of

# The most values that a patch may have for each component.
LARGEST_PATCH = 40_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Need:
    """What is wanted of a field.

    Attributes:
        places: A lattice of lon, lat, with the shape (rows, columns, 2).
        height: Metres above the ground, for a wind.
        is_land: For rows of lon, lat.
    """

    places: np.ndarray
    first: float
    last: float
    height: float = 10.0
    is_land: Callable[[np.ndarray], np.ndarray] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Patch:
    """A window of a field, on the field's own grid.

    Attributes:
        values: By time, row and column: metres a second towards the east and the north, and the
            gap. A cell with no value has that of the nearest with one, which is `gap` cells away.
        cells: For each place that was asked for, its column and row in `values`, with fractions.
            The field reaches half a cell beyond its outermost ones.
        gap_rule: Where the gaps are, and whose value they take, for a warning.
    """

    times: np.ndarray
    values: np.ndarray
    cells: np.ndarray
    gap_rule: str
    warnings: tuple[str, ...] = ()


class VelocityField(ABC):
    """A current or a wind that changes with place and time, from `read_currents` or `read_wind`.

    Attributes:
        name: The file's name.
        kind: "current" or "wind".

    Example:
        >>> station = '''{"units": "knots", "lat": 40.6, "lon": -74.04, "flood_direction": 0,
        ...     "constituents": [{"name": "M2", "amplitude": 2, "phase": 20}]}'''
        >>> _ = open("streams.json", "w").write(station)
        >>> read_currents("streams.json")
        <VelocityField 'streams.json': current>
    """

    name: str
    kind: str
    _span: tuple[float, float] = (-math.inf, math.inf)
    # How many places to a side a `Need` should have.
    _lattice = 33

    def __repr__(self) -> str:
        return f"<VelocityField {self.name!r}: {self.kind}>"

    def velocity(
        self, position: PositionLike, time: datetime, *, height: float = 10.0
    ) -> tuple[float, float]:
        """Look up the current or the wind, linearly between the file's cells and times.

        Args:
            position: As for `Router.plan`.
            time: In UTC, if it has no zone.
            height: Metres above the ground. It chooses the nearest level of a wind.

        Returns:
            Metres a second towards the east and the north.

        Raises:
            InputError: The file has no value there and then.

        Example:
            >>> station = '''{"units": "knots", "lat": 40.6, "lon": -74.04, "flood_direction": 0,
            ...     "constituents": [{"name": "M2", "amplitude": 2, "phase": 20}]}'''
            >>> _ = open("streams.json", "w").write(station)
            >>> from datetime import datetime
            >>> read_currents("streams.json").velocity("40.6,-74.04", datetime(2026, 5, 1))[1] > 0
            True
        """
        from scipy.ndimage import map_coordinates

        where, seconds = as_position(position, georeferenced=True), seconds_of(time)
        require_times(self, seconds, seconds)
        places = np.array([[where.coordinates[:2]]])
        patch = self._patch(Need(places=places, first=seconds, last=seconds, height=height))
        column, row = patch.cells[0, 0]
        index = [[np.interp(seconds, patch.times, np.arange(len(patch.times)))], [row], [column]]
        east, north, gap = (
            map_coordinates(part, index, order=1, mode="nearest")[0]
            for part in np.moveaxis(patch.values, -1, 0)
        )
        if gap >= 1:
            raise InputError(f"{self.name} has no {self.kind} at {where}. Choose another position.")
        return float(east), float(north)

    @abstractmethod
    def _patch(self, need: Need) -> Patch:
        """Read no more than is needed. It raises `InputError` if none of the places is covered."""


def span_of(field: VelocityField) -> tuple[float, float]:
    return field._span


def lattice_of(field: VelocityField) -> int:
    return field._lattice


def patch_of(field: VelocityField, need: Need) -> Patch:
    return field._patch(need)


def require_times(field: VelocityField, first: float, last: float) -> None:
    begins, ends = field._span
    if first < begins - 1 or last > ends + 1:
        until = f" to {format_time(last)}" if last > first else ""
        raise InputError(
            f"{field.name} covers {format_time(begins)} to {format_time(ends)}, and the "
            f"{field.kind} is needed from {format_time(first)}{until}. Give a file for that time, "
            "or another --departure."
        )


def require_modest(name: str, *shape: int) -> None:
    if math.prod(shape) > LARGEST_PATCH:
        raise InputError(
            f"The voyage needs {math.prod(shape):,} cells of {name}, and the limit is "
            f"{LARGEST_PATCH:,}. Give a coarser file, a smaller --bbox or a shorter "
            "--depart-within."
        )
