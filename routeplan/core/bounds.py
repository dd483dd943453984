"""A box of west, south, east and north, which may cross the antimeridian."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from routeplan.core.errors import InputError

# The shortest degree of latitude, so that a padding in metres is never too small.
METRES_PER_DEGREE = 110_574.0


@dataclass(frozen=True)
class Bounds:
    """Degrees, with west > east across the antimeridian; or x and y when not georeferenced."""

    west: float
    south: float
    east: float
    north: float
    georeferenced: bool = True

    def __iter__(self) -> Iterator[float]:
        return iter((self.west, self.south, self.east, self.north))

    def __str__(self) -> str:
        return ",".join(f"{round(value, 5):.10g}" for value in self)

    @classmethod
    def parse(cls, value: "BoundsLike", *, georeferenced: bool = True) -> "Bounds":
        """Checked bounds from `W,S,E,N` text or four numbers."""
        parts = value.split(",") if isinstance(value, str) else value
        try:
            west, south, east, north = (float(part) for part in parts)
        except (ValueError, TypeError):
            raise InputError(f"{value!r} is not a box. Write four numbers: W,S,E,N.") from None
        box = cls(west, south, east, north, georeferenced)
        if not (all(map(math.isfinite, box)) and south < north and box.width > 0):
            raise InputError(f"The box {box} is empty. Write W,S,E,N, with south below north.")
        if georeferenced and (max(abs(west), abs(east)) > 180 or max(-south, north) > 90):
            raise InputError(
                f"The box {box} is off the Earth. Write W,S,E,N in degrees, longitude first; "
                "across the antimeridian, W is greater than E."
            )
        return box

    @classmethod
    def around(cls, points: np.ndarray, *, georeferenced: bool = True) -> Self:
        """The narrowest bounds that hold rows of lon, lat (or x, y)."""
        xs, ys = np.sort(points[:, 0]), points[:, 1]
        west, east = xs[0], xs[-1]
        if georeferenced and east - west > 180:
            widest = int(np.argmax(np.diff(xs)))
            if xs[widest + 1] - xs[widest] > 360 - (east - west):
                west, east = xs[widest + 1], xs[widest]
        return cls(float(west), float(ys.min()), float(east), float(ys.max()), georeferenced)

    @property
    def width(self) -> float:
        crosses = self.georeferenced and self.west > self.east
        return self.east - self.west + (360 if crosses else 0)

    @property
    def centre(self) -> tuple[float, float]:
        x = self.west + self.width / 2
        return (_wrapped(x) if self.georeferenced else x, (self.south + self.north) / 2)

    @property
    def unbroken(self) -> tuple[float, float, float, float]:
        """One ordinary box, whose east runs on past 180 across the antimeridian."""
        return self.west, self.south, self.west + self.width, self.north

    def boxes(self) -> list[tuple[float, float, float, float]]:
        """Ordinary boxes that cover the same area: two across the antimeridian, else one."""
        if self.west <= self.east:
            return [(self.west, self.south, self.east, self.north)]
        return [(self.west, self.south, 180, self.north), (-180, self.south, self.east, self.north)]

    def contains(self, points: np.ndarray) -> np.ndarray:
        """Which rows of lon, lat (or x, y) lie inside or on the edge."""
        x, y = points[:, 0], points[:, 1]
        past_west, before_east = x >= self.west, x <= self.east
        across = past_west & before_east if self.west <= self.east else past_west | before_east
        return across & (y >= self.south) & (y <= self.north)

    def intersects(self, other: "Bounds") -> bool:
        return any(
            a[0] <= b[2] and b[0] <= a[2] and a[1] <= b[3] and b[1] <= a[3]
            for a in self.boxes()
            for b in other.boxes()
        )

    def padded(self, metres: float) -> "Bounds":
        """These bounds with at least `metres` more on every side."""
        if not self.georeferenced:
            west, south, east, north = self
            return Bounds(west - metres, south - metres, east + metres, north + metres, False)
        rise = metres / METRES_PER_DEGREE
        south, north = max(self.south - rise, -90), min(self.north + rise, 90)
        run = rise / max(math.cos(math.radians(max(-south, north))), 1e-9)
        if self.width + 2 * run >= 360:
            return Bounds(-180, south, 180, north)
        return Bounds(_wrapped(self.west - run), south, _wrapped(self.east + run), north)


BoundsLike = Bounds | str | Sequence[float]


def _wrapped(lon: float) -> float:
    return lon if abs(lon) <= 180 else (lon + 180) % 360 - 180
