"""The traffic density as images in the map's plane.

The kernels are summed here and not by KDEpy, whose import takes longer than the whole map.
"""

from typing import Any

import numpy as np
from PIL import Image

from routeplan.maps.images import data_url
from routeplan.maps.plane import Plane
from routeplan.traffic.kde.kernels import kernel_named
from routeplan.traffic.kde.model import KDE

BUDGET = 800_000
RAMP = ("#ffb84d", "#fd9a3c", "#f4672f", "#d63338", "#94103f")
_OPACITIES = (0.2, 0.42, 0.6, 0.76, 0.88)
_SHADES = 40
_LONGEST_SIDE = 1400
# A kernel is drawn no smaller than this, in pixels, and needs no more than this to look round.
_LEAST_RADIUS, _FULL_RADIUS = 1.6, 5.0
_TILE = 256
_MOST_TILES = 400


def density_images(kde: KDE, plane: Plane, box: np.ndarray | None) -> dict[str, Any] | None:
    """An overview of the traffic in `box`, and sharper tiles if the overview blurs the kernels.

    None if there is no traffic there. `box` is the lowest and the highest corner, in the plane.
    """
    points = plane.from_coordinates(kde.centres)
    wanted = kde.weights > 0
    if box is not None:
        wanted &= ((points >= box[0]) & (points <= box[1])).all(axis=1)
    if not wanted.any():
        return None
    points, weights = points[wanted], kde.weights[wanted]
    radius = kde.bandwidth * float(plane.stretch(np.median(points[:, 1])))
    pixel = max(np.ptp(points, axis=0).max() / _LONGEST_SIDE, radius / _FULL_RADIUS)
    while _size(overview := _images(kde, plane, [(points, weights, None)], pixel)) > BUDGET * 0.6:
        pixel *= 1.4
    tiles: list[dict[str, Any]] = []
    fine = radius / 2
    while fine < pixel / 2 and not tiles:
        pieces = _tiled(points, weights, fine)
        tiles = _images(kde, plane, pieces, fine) if pieces else []
        if _size(tiles) + _size(overview) > BUDGET:
            tiles = []
        fine *= 2
    return {"overview": overview, "pixel": pixel, "tiles": tiles, "ramp": RAMP}


def density_grid(
    kde: KDE, plane: Plane, points: np.ndarray, weights: np.ndarray, pixel: float
) -> tuple[np.ndarray, np.ndarray]:
    """Weight in each cell, by row and column from the lowest corner; and that corner, in cells."""
    stencil = _stencil(kde, plane, pixel / float(plane.stretch(points[:, 1].mean())))
    reach = len(stencil) // 2
    cells = np.floor(points / pixel).astype(np.int64)
    corner = cells.min(axis=0) - reach
    width, height = cells.max(axis=0) + reach + 1 - corner
    occupied, index = np.unique((cells - corner) @ [1, width], return_inverse=True)
    sums = np.bincount(index, weights).astype(np.float32)
    grid = np.zeros(height * width, dtype=np.float32)
    for row, column in np.argwhere(stencil):
        grid[occupied + (row - reach) * width + column - reach] += sums * stencil[row, column]
    return grid.reshape(height, width), corner


def _stencil(kde: KDE, plane: Plane, metres: float) -> np.ndarray:
    """One kernel seen from above, on cells `metres` wide."""
    across = kde.support[:2] * np.array([[1], [-1 if plane.y_down else 1]]) / metres
    squares, axes = np.linalg.eigh(across @ across.T)
    radii = np.sqrt(np.maximum(squares, _LEAST_RADIUS**2))
    steps = np.arange(-int(radii.max()), int(radii.max()) + 1)
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1)
    stencil = kernel_named(kde.kernel).profile(np.linalg.norm(offsets @ axes / radii, axis=-1))
    return (stencil / stencil.sum()).astype(np.float32)


_Piece = tuple[np.ndarray, np.ndarray, np.ndarray | None]


def _tiled(points: np.ndarray, weights: np.ndarray, pixel: float) -> list[_Piece]:
    """For each tile its points, their weights and its corner; nothing if there are too many."""
    low = np.floor(points.min(axis=0) / pixel / _TILE).astype(np.int64) - 1
    cells = np.floor(points / pixel).astype(np.int64) - low * _TILE
    key = np.array([1, cells.max() // _TILE + 2])
    if len(np.unique(cells // _TILE @ key)) > _MOST_TILES:
        return []
    # A point near an edge belongs to the next tile too, or its kernel would be cut there.
    shifts = int(2 * _FULL_RADIUS) * np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]])
    tiles = np.column_stack([(cells + shift) // _TILE @ key for shift in shifts])
    tiles.sort(axis=1)
    distinct = np.diff(tiles, axis=1, prepend=-1) > 0
    order = np.argsort(tiles[distinct])
    keys, firsts = np.unique(tiles[distinct][order], return_index=True)
    members = np.split(np.nonzero(distinct)[0][order], firsts[1:])
    corners = (np.column_stack([keys % key[1], keys // key[1]]) + low) * _TILE
    return [(points[m], weights[m], corner) for m, corner in zip(members, corners, strict=True)]


def _images(kde: KDE, plane: Plane, pieces: list[_Piece], pixel: float) -> list[dict[str, Any]]:
    grids = []
    for points, weights, tile in pieces:
        grid, corner = density_grid(kde, plane, points, weights, pixel)
        if tile is not None:
            low, high = np.maximum(tile - corner, 0), np.maximum(tile + _TILE - corner, 0)
            grid, corner = grid[low[1] : high[1], low[0] : high[0]], corner + low
        if grid.any():
            grids.append((grid, corner))
    faint, dense = np.percentile(np.concatenate([grid[grid > 0] for grid, _ in grids]), [20, 99.7])
    return [
        {
            "url": _png(_shades(grid, faint, max(dense, 2 * faint))[::-1]),
            "box": (np.array([corner, corner + grid.shape[::-1]]) * pixel).tolist(),
        }
        for grid, corner in grids
    ]


def _shades(grid: np.ndarray, faint: float, dense: float) -> np.ndarray:
    """0 where there is no traffic, then a logarithmic scale: lanes differ by orders of ten."""
    shades = np.zeros(grid.shape, dtype=np.uint8)
    travelled = grid > 0
    share = np.log1p(grid[travelled] / faint) / np.log1p(dense / faint)
    shades[travelled] = 1 + np.minimum(share, 1) * (_SHADES - 1)
    return shades


def _png(shades: np.ndarray) -> str:
    stops = [
        [*bytes.fromhex(colour[1:]), 255 * opacity]
        for colour, opacity in zip(RAMP, _OPACITIES, strict=True)
    ]
    along = np.linspace(0, len(stops) - 1, _SHADES + 1)
    palette = np.column_stack([np.interp(along, range(len(stops)), c) for c in np.array(stops).T])
    palette[0, 3] = 0
    image = Image.fromarray(shades)
    image.putpalette(palette.astype(np.uint8).tobytes(), "RGBA")
    return data_url(image)


def _size(images: list[dict[str, Any]]) -> int:
    return sum(len(image["url"]) + 100 for image in images)
