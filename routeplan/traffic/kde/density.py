"""The KDE's value at points and on a grid, by KDEpy."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from routeplan.core.errors import InputError
from routeplan.core.frame import Frame
from routeplan.core.units import format_length, parse_length
from routeplan.io.files import PathLike
from routeplan.tracks.fixes import displacements, wrapped
from routeplan.traffic.kde.geotiff import write_geotiff
from routeplan.traffic.kde.kernels import kernel_named

if TYPE_CHECKING:
    from routeplan.traffic.kde.model import KDE

MOST_CELLS, _MOST_BY_DEFAULT = 25_000_000, 4_000_000
_CELLS_IN_A_RADIUS = 4
_SHORTEST_DEGREE = 110_500.0
# Rows within this many degrees of latitude share the shape of a kernel.
_BAND = 0.25


@dataclass(frozen=True, eq=False, kw_only=True)
class DensityGrid:
    """A KDE seen from above.

    Attributes:
        values: The share of all the traffic in a square metre, by row from north to south.
        extent: West, south, east and north of the grid's outer edges. East can pass 180.
        georeferenced: Whether the extent is in degrees of WGS 84.
    """

    values: np.ndarray
    extent: tuple[float, float, float, float]
    georeferenced: bool

    def save(self, path: PathLike) -> None:
        """Write a GeoTIFF, whole or not at all.

        Args:
            path: A name that ends in `.tif` or `.tiff`.

        Raises:
            InputError: The file has another suffix, or cannot be written.
            MissingExtraError: The `raster` extra is not installed.

        Example:
            >>> build_kde([[0, 0], [3, 4]], bandwidth=2).density_grid().save("density.tif")
        """
        write_geotiff(path, self.values, self.extent, georeferenced=self.georeferenced)


def density_at(kde: "KDE", points: ArrayLike) -> np.ndarray:
    places = _as_rows(points, kde)
    if not kde.georeferenced:
        return _summed(kde, kde.centres, kde.weights, places)
    # A KDE can span the Earth, so each square degree is measured in a frame of its own.
    density = np.zeros(len(places))
    tiles, numbers = np.unique(np.floor(places[:, :2]), axis=0, return_inverse=True)
    margin = kde.bandwidth / _SHORTEST_DEGREE
    for number, (lon, lat) in enumerate(tiles + 0.5):
        narrowing = math.cos(math.radians(min(abs(lat) + 0.5 + margin, 90)))
        near = np.abs(kde.centres[:, 1] - lat) <= 0.5 + margin
        near &= np.abs(wrapped(kde.centres[:, 0] - lon)) <= 0.5 + margin / narrowing
        if near.any():
            frame, here = Frame((lon, min(lat, 89.5))), numbers == number
            centres, queries = frame.to_metres(kde.centres[near]), frame.to_metres(places[here])
            density[here] = _summed(kde, centres, kde.weights[near], queries)
    return density


def _as_rows(points: ArrayLike, kde: "KDE") -> np.ndarray:
    axes = ", ".join(["lon", "lat", "alt"][: kde.dimension]) if kde.georeferenced else ""
    try:
        places = np.array(points, float)
    except (ValueError, TypeError):
        places = np.full((1, 0), np.nan)
    if places.ndim < 2 and (kde.dimension == 1 or places.size in (0, kde.dimension)):
        places = places.reshape(-1, kde.dimension)
    fits = places.shape[1:] == (kde.dimension,) and np.isfinite(places).all()
    if not fits or (kde.georeferenced and (np.abs(places[:, 1]) > 90).any()):
        raise InputError(
            f"Each point must be a row of {axes or f'{kde.dimension} finite numbers'}, "
            "as the KDE's centres are."
        )
    return places


def _summed(kde: "KDE", centres: np.ndarray, weights: np.ndarray, places: np.ndarray) -> np.ndarray:
    """What some of the kernels add at `places`. KDEpy's are round, so all is whitened first."""
    from KDEpy import TreeKDE

    if not (len(places) and weights.any()):
        return np.zeros(len(places))
    whitening = np.linalg.inv(kde.support).T
    estimator = TreeKDE(kernel=kde.kernel, bw=1 / kernel_named(kde.kernel).reach)
    density = estimator.fit(centres @ whitening, weights).evaluate(places @ whitening, eps=1e-12)
    # KDEpy adds the machine's epsilon everywhere, but the support is finite.
    density = np.where(density > 2 * np.finfo(float).eps, density, 0.0)
    return density * abs(np.linalg.det(whitening)) * weights.sum() / kde.weights.sum()


def grid_of(kde: "KDE", cell: float | str | None) -> DensityGrid:
    from KDEpy.binning import linear_binning
    from KDEpy.utils import cartesian

    if kde.dimension < 2:
        raise InputError("A grid needs a KDE of two dimensions or more. Use density(points).")
    (xs, ys), steps = _axes(kde, cell)
    centres = kde.centres[:, :2].copy()
    if kde.georeferenced:
        centres[:, 0] = kde.bounds.west + (centres[:, 0] - kde.bounds.west) % 360
    places = (centres - (xs[0], ys[0]))[:, ::-1] / steps[::-1]
    nodes = cartesian([np.arange(len(axis), dtype=float) for axis in (ys, xs)])
    shares = linear_binning(places, nodes, kde.weights).reshape(len(ys), len(xs))
    values = _smoothed(kde, shares, ys, steps)[::-1]
    west, south = np.array([xs[0], ys[0]]) - steps / 2
    east, north = np.array([xs[-1], ys[-1]]) + steps / 2
    extent = float(west), float(south), float(east), float(north)
    return DensityGrid(values=values, extent=extent, georeferenced=kde.georeferenced)


def _axes(kde: "KDE", cell: float | str | None) -> tuple[list[np.ndarray], np.ndarray]:
    """The middles of the columns and of the rows, which hold every kernel; and their spacing."""
    low, high = np.reshape(kde.bounds.unbroken, (2, 2))
    units = _metres_in_a_unit(kde, (low[1] + high[1]) / 2)
    margins = kde.bandwidth / _metres_in_a_unit(kde, max(abs(low[1]), abs(high[1])))
    sides = (high - low + 2 * margins) * units
    narrowest = np.linalg.svd(kde.support[:2], compute_uv=False)[-1]
    size = max(narrowest / _CELLS_IN_A_RADIUS, math.sqrt(sides.prod() / _MOST_BY_DEFAULT))
    size = size if cell is None else parse_length(cell)
    if size <= 0 or (sides / size + 3).prod() > MOST_CELLS:
        least = format_length(1.1 * math.sqrt(sides.prod() / MOST_CELLS))
        raise InputError(
            f"A density grid has at most {MOST_CELLS:,} cells. Give a --cell of {least} or more."
        )
    counts, steps = np.ceil(sides / size).astype(int) + 3, size / units
    firsts = low - margins - steps
    return [firsts[i] + steps[i] * np.arange(counts[i]) for i in range(2)], steps


def _metres_in_a_unit(kde: "KDE", lat: float) -> np.ndarray:
    if not kde.georeferenced:
        return np.ones(2)
    middle = np.array([[0, np.clip(lat, -89, 89)]])
    return displacements(middle - 0.5, middle + 0.5, georeferenced=True)[0]


def _smoothed(kde: "KDE", shares: np.ndarray, ys: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Binned shares spread by the kernel, a band of latitude at a time, per square metre."""
    from scipy.signal import fftconvolve

    values = np.zeros(shares.shape)
    height = max(int(_BAND / steps[1]), 1) if kde.georeferenced else len(ys)
    for first in range(0, len(ys), height):
        band = shares[first : first + height]
        if band.any():
            sides = steps * _metres_in_a_unit(kde, ys[first : first + height].mean())
            stencil = _stencil(kde, sides)
            reach = len(stencil) // 2
            spread = fftconvolve(np.pad(band, ((reach, reach), (0, 0))), stencil, mode="same")
            spread[spread < 1e-12 * spread.max()] = 0  # The transform's rounding.
            top = max(first - reach, 0)
            rows = values[top : first + len(band) + reach]
            rows += spread[top - first + reach :][: len(rows)] / sides.prod()
    return values


def _stencil(kde: "KDE", sides: np.ndarray) -> np.ndarray:
    """The share of a kernel in each cell round its centre, so that no size of cell loses any."""
    horizontal = np.linalg.cholesky(kde.support[:2] @ kde.support[:2].T)
    columns, rows = (kde.bandwidth / sides).astype(int)
    offsets = np.mgrid[-rows : rows + 1, -columns : columns + 1][::-1].transpose(1, 2, 0) * sides
    radii = np.linalg.norm(offsets @ np.linalg.inv(horizontal).T, axis=2)
    heights = kernel_named(kde.kernel).profile(radii)
    return heights / heights.sum()
