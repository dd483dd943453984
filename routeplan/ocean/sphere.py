"""Points of the globe as unit vectors, which know no antimeridian and no pole."""

import numpy as np
from numpy.typing import ArrayLike

from routeplan.core.groups import spread

RADIUS = 6_371_008.8


def vectors(coordinates: ArrayLike) -> np.ndarray:
    """Rows of lon, lat as unit vectors."""
    radians = np.radians(coordinates)
    lon, lat = radians[..., 0], radians[..., 1]
    across = np.cos(lat)
    return np.stack([across * np.cos(lon), across * np.sin(lon), np.sin(lat)], axis=-1)


def degrees(points: np.ndarray) -> np.ndarray:
    """Vectors as rows of lon, lat."""
    x, y, z = points[..., 0], points[..., 1], points[..., 2]
    return np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=-1))


def norms(points: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("...i,...i", points, points))


def unit(points: np.ndarray) -> np.ndarray:
    return points / np.maximum(norms(points), 1e-300)[..., None]


def metres(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The length of the great circle between each pair."""
    return 2 * RADIUS * np.arcsin(np.minimum(norms(a - b) / 2, 1))


def between(a: np.ndarray, b: np.ndarray, shares: ArrayLike) -> np.ndarray:
    """The points these shares of the way along the great circles."""
    angle = np.maximum(metres(a, b) / RADIUS, 1e-12)[..., None]
    share = np.asarray(shares)[..., None]
    return unit(np.sin((1 - share) * angle) * a + np.sin(share * angle) * b)


def tangents(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """East and north at a point."""
    east = unit(np.cross((1e-12, 0, 1), point))
    return east, np.cross(point, east)


def densified(points: np.ndarray, longest: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """A path with no leg over `longest` metres, and the old leg on which each point lies."""
    counts = (metres(points[:-1], points[1:]) / longest).astype(int) + 1
    legs, places = spread(counts)
    inner = between(points[legs], points[legs + 1], places / counts[legs])
    return np.vstack([inner, points[-1:]]), np.append(legs, len(counts) - 1)
