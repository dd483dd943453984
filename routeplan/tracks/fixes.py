"""The record that every reader's rows become, and distances between such records."""

import numpy as np

# `time` is NaN for a point with no time, and a running number along a `line` that has none.
# `speed` is in m/s. `type` is the AIS code; it, `length` and `draught` are 0 where not known.
# `coarse` marks a long-range AIS report. A static report, which has only facts, has NaN for x.
FIX = np.dtype(
    [
        ("vessel", "u8"),
        ("time", "f8"),
        ("x", "f8"),
        ("y", "f8"),
        ("z", "f8"),
        ("speed", "f4"),
        ("course", "f4"),
        ("line", "?"),
        ("coarse", "?"),
        ("type", "u2"),
        ("length", "f4"),
        ("draught", "f4"),
    ]
)
FACTS = ("type", "length", "draught")

_EQUATORIAL_DEGREE = 111_319.49
_ECCENTRICITY_SQUARED = 0.00669438


def coordinates(fixes: np.ndarray, dimension: int) -> np.ndarray:
    """A row of x, y[, z] for each fix."""
    return np.column_stack([fixes[axis] for axis in "xyz"[:dimension]])


def wrapped(lon: np.ndarray) -> np.ndarray:
    """Longitudes, or differences of them, from -180 to 180."""
    return lon - 360 * np.round(lon / 360)


def displacements(starts: np.ndarray, ends: np.ndarray, *, georeferenced: bool) -> np.ndarray:
    """Metres east, north and up from each start to its end, by the ellipsoid half way along.

    That is exact enough for a step between fixes, and needs no frame.
    """
    metres = ends - starts
    if georeferenced:
        cosine = np.cos(np.radians((starts[:, 1] + ends[:, 1]) / 2))
        flattened = 1 - _ECCENTRICITY_SQUARED * (1 - cosine**2)
        degree = _EQUATORIAL_DEGREE / np.sqrt(flattened)
        metres[:, 0] = wrapped(metres[:, 0]) * degree * cosine
        metres[:, 1] *= degree * (1 - _ECCENTRICITY_SQUARED) / flattened
    return metres
