"""Mercator's plane, in which schemes are drawn: a straight line keeps its bearing, worldwide."""

from typing import Any

import numpy as np
import shapely

_RADIUS = 6_378_137.0
_LAST_LATITUDE = 89.0


def projected(geometry: Any) -> Any:
    def forward(points: np.ndarray) -> np.ndarray:
        lons, lats = np.radians(np.clip(points, (-720, -_LAST_LATITUDE), (720, _LAST_LATITUDE))).T
        return _RADIUS * np.column_stack([lons, np.arcsinh(np.tan(lats))])

    return shapely.transform(geometry, forward)


def unprojected(geometry: Any) -> Any:
    def inverse(points: np.ndarray) -> np.ndarray:
        x, y = points.T / _RADIUS
        return np.degrees(np.column_stack([x, np.arctan(np.sinh(y))]))

    return shapely.transform(geometry, inverse)


def metre_at(geometry: shapely.Geometry) -> float:
    """The length in the plane of a metre on the Earth, at a projected shape."""
    _, south, _, north = geometry.bounds
    return float(np.cosh((south + north) / 2 / _RADIUS))


def bearing_of(step: np.ndarray) -> float:
    return float(np.degrees(np.arctan2(*step)) % 360)
