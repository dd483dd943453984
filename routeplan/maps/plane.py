"""The flat coordinates that Leaflet draws in, and their compact form in a page."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from routeplan.core.frame import GEOD, Frame

_LAST_LATITUDE = 85.0511
_DIGITS = np.frombuffer(
    b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/", dtype=np.uint8
)


@dataclass(frozen=True, kw_only=True)
class Plane:
    """Web Mercator metres, running on past the antimeridian; or x and y with y upwards.

    Attributes:
        frame: The frame of the scene's geometry.
        meridian: The longitude in the middle of the map, or None with no georeference.
        step: What coordinates are rounded to in the page.
    """

    frame: Frame
    meridian: float | None
    y_down: bool = False
    step: float = 1.0

    def from_coordinates(self, coordinates: np.ndarray) -> np.ndarray:
        """Rows of lon, lat (or x, y) in the plane. Further columns are left out."""
        x, y = coordinates[:, 0], coordinates[:, 1]
        if self.meridian is None:
            return np.column_stack([x, -y if self.y_down else y]).astype(float)
        lon = (x - self.meridian + 180) % 360 - 180 + self.meridian
        lat = np.radians(np.clip(y, -_LAST_LATITUDE, _LAST_LATITUDE))
        return GEOD.a * np.column_stack([np.radians(lon), np.arcsinh(np.tan(lat))])

    def from_frame(self, points: np.ndarray) -> np.ndarray:
        """Rows of x, y in the scene's frame, in the plane."""
        return self.from_coordinates(self.frame.to_degrees(points[:, :2]))

    def to_frame(self, points: np.ndarray) -> np.ndarray:
        """The reverse of `from_frame`, for a map of the Earth."""
        x, y = (points / GEOD.a).T
        return self.frame.to_metres(np.degrees(np.column_stack([x, np.arctan(np.sinh(y))])))

    def path(self, coordinates: np.ndarray) -> np.ndarray:
        """As `from_coordinates`, but each step takes the short way round the world."""
        points = self.from_coordinates(coordinates)
        if self.meridian is not None:
            points[:, 0] = np.unwrap(points[:, 0], period=2 * math.pi * GEOD.a)
        return points

    def stretch(self, y: Any) -> Any:
        """Units of the plane to one metre on the ground, at the height `y` in the plane."""
        return np.ones_like(y) if self.meridian is None else np.cosh(y / GEOD.a)

    def encode(self, points: np.ndarray) -> str:
        """Rows of x, y in the plane as text, which `decodePoints` in the page reads."""
        return encode_integers(self._differences(points).ravel())

    def encoded_sizes(self, points: np.ndarray) -> np.ndarray:
        """How many characters `encode` spends on each point."""
        return _digit_counts(_zigzag(self._differences(points))).sum(axis=1)

    def _differences(self, points: np.ndarray) -> np.ndarray:
        return np.diff(np.rint(points / self.step).astype(np.int64), axis=0, prepend=0)


def encode_integers(values: np.ndarray) -> str:
    """Base64 variable-length quantities: five bits a character, and a sixth for "more follows"."""
    numbers = _zigzag(np.asarray(values, dtype=np.int64))
    counts = _digit_counts(numbers)
    place = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    rest = np.repeat(numbers, counts) >> (5 * place)
    return _DIGITS[(rest & 31) + 32 * (rest > 31)].tobytes().decode()


def _zigzag(values: np.ndarray) -> np.ndarray:
    return (values << 1) ^ (values >> 63)


def _digit_counts(numbers: np.ndarray) -> np.ndarray:
    return np.maximum((np.frexp(numbers)[1] + 4) // 5, 1)
