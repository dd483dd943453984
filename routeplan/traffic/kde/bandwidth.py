"""The size of the kernels: as given, from the paper's matrix H, by a rule, or from the data."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from routeplan.core.errors import InputError, require_choice
from routeplan.core.units import parse_length
from routeplan.tracks.fixes import displacements
from routeplan.traffic.kde.kernels import kernel_named

BandwidthLike = float | str | Sequence[float]
_RANGE = (1e-6, 1e7)
_WIDEST_DEFAULT = 500.0
_GPS_ERROR = 2.0
_RULES = {"isj": "improved_sheather_jones", "silverman": "silvermans_rule", "scott": "scotts_rule"}
# KDEpy pads its grid by a fixed amount, so each axis is given to it at this one range.
_RULE_RANGE = 1e4


def given_support(
    bandwidth: BandwidthLike | None,
    matrix: ArrayLike | None,
    kernel: str,
    dimension: int,
    *,
    georeferenced: bool,
) -> np.ndarray | None:
    """The support matrix that the options ask for, or None if they leave it to the data."""
    reach = kernel_named(kernel).reach
    if matrix is None:
        if bandwidth is None or _rule_in(bandwidth):
            return None
        return np.diag(_radii(bandwidth, dimension, georeferenced))
    if bandwidth is not None:
        raise InputError("Give either a bandwidth or a bandwidth matrix, not both.")
    return reach * _square_root(matrix, dimension)


def estimated_support(
    sample: np.ndarray, bandwidth: BandwidthLike | None, kernel: str, *, georeferenced: bool
) -> np.ndarray:
    """The support matrix for a sample of the positions: by the rule named, or else by default."""
    offsets = displacements(sample[len(sample) // 2][None], sample, georeferenced=georeferenced)
    if not (rule := _rule_in(bandwidth)):
        return _default_support(offsets, georeferenced)
    radii = kernel_named(kernel).reach * np.array([_by_rule(rule, axis) for axis in offsets.T])
    if georeferenced:
        radii[:2] = np.sqrt(np.mean(radii[:2] ** 2))
    if not (radii[: 2 if georeferenced else None] >= _RANGE[0]).all():
        raise InputError(
            f"The rule '{rule}' finds no bandwidth, as the positions are too few or too much "
            "alike. Give --bandwidth in metres, or leave it out."
        )
    return np.diag(np.maximum(radii, _GPS_ERROR) if georeferenced else radii)


def _rule_in(bandwidth: BandwidthLike | None) -> str | None:
    name = bandwidth.strip().lower() if isinstance(bandwidth, str) else ""
    if name.isalpha():
        require_choice("bandwidth rule", name, _RULES)
        return name
    return None


def _by_rule(rule: str, values: np.ndarray) -> float:
    """A kernel's standard deviation along one axis, or 0 if the rule finds none."""
    from KDEpy import bw_selection

    # Moored ships repeat their positions, and a rule would take each berth for a sharp peak.
    values = np.unique(values)
    if len(values) < 2:
        return 0.0
    unit = np.ptp(values) / _RULE_RANGE
    try:
        with np.errstate(all="ignore"):
            return float(getattr(bw_selection, _RULES[rule])(values[:, None] / unit) * unit)
    except ValueError:
        return 0.0


def _default_support(offsets: np.ndarray, georeferenced: bool) -> np.ndarray:
    """Kernels sized by the extent of the middle 90% of a sample of the positions.

    Lanes widen far more slowly than the area they cross, hence the square root. Rules such as
    Scott's assume one smooth hump, and would blur a harbour's channels into one.
    """
    spreads = np.ptp(np.quantile(offsets, [0.05, 0.95], axis=0), axis=0)
    extent = float(np.linalg.norm(spreads[:2] if georeferenced else spreads))
    if not georeferenced:
        radius = min(extent / 20, math.sqrt(extent)) if extent > 100 * _RANGE[0] else 1.0
        return np.eye(len(spreads)) * _rounded(radius)
    radius = max(min(extent / 20, math.sqrt(extent / 2), _WIDEST_DEFAULT), _GPS_ERROR)
    heights = [min(max(spread / 10, _GPS_ERROR / 2), radius) for spread in spreads[2:]]
    return np.diag([_rounded(value) for value in (radius, radius, *heights)])


def _rounded(value: float) -> float:
    """The nearest of a few round numbers, so that like data gets the same bandwidth."""
    decade = math.floor(math.log10(value))
    choices = (float(f"{step}e{decade}") for step in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10))
    return min(choices, key=lambda choice: abs(choice - value))


def _radii(bandwidth: BandwidthLike, dimension: int, georeferenced: bool) -> list[float]:
    parts = bandwidth.split(",") if isinstance(bandwidth, str) else bandwidth
    radii = [parse_length(part) for part in np.array(parts, object).ravel()]
    if not all(_RANGE[0] <= radius <= _RANGE[1] for radius in radii):
        raise InputError(
            f"The bandwidth {bandwidth} is out of range. Give a positive radius in metres, "
            "from a micrometre to 10,000 km."
        )
    if len(radii) == 1:
        return radii * dimension
    if len(radii) == 2 and dimension == 3:
        return [radii[0], *radii]
    if len(radii) == dimension and not georeferenced:
        return radii
    raise InputError(
        f"The bandwidth {bandwidth} does not suit data in {dimension} dimensions. "
        "Give one radius, or H,V for tracks with heights."
    )


def _square_root(matrix: ArrayLike, dimension: int) -> np.ndarray:
    try:
        square = np.array(matrix, float, ndmin=2)
    except (ValueError, TypeError):
        square = np.empty(0)
    fits = square.shape == (dimension, dimension) and np.isfinite(square).all()
    if fits and np.allclose(square, square.T):
        values, vectors = np.linalg.eigh(square)
        if _RANGE[0] ** 2 <= values[0] and values[-1] <= _RANGE[1] ** 2:
            return (vectors * np.sqrt(values)) @ vectors.T
    raise InputError(
        f"The bandwidth matrix must be {dimension} by {dimension}, symmetric and positive "
        "definite, in square metres."
    )
