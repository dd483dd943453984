"""An index of features' outlines, cut into short pieces so that a query touches few vertices."""

import numpy as np
import shapely

_PIECE = 24


class Edges:
    """The outlines of points, lines and polygons. Safe to use from several threads.

    Attributes:
        pieces: Points and short lines.
        owners: For each piece, the row of the geometry that it came from.
    """

    def __init__(self, geometries: np.ndarray) -> None:
        parts, rows = _outlines(geometries)
        points, lines = shapely.get_coordinates(parts, return_index=True)
        counts = np.bincount(lines, minlength=len(parts))
        long = np.flatnonzero(counts > _PIECE + 1)
        short = np.flatnonzero((counts > 0) & (counts <= _PIECE + 1))
        pieces, owners = _cut(points, (np.cumsum(counts) - counts)[long], counts[long])
        self.pieces = np.concatenate([parts[short], pieces])
        self.owners = rows[np.concatenate([short, long[owners]])]
        self._tree = shapely.STRtree(self.pieces)

    def near(self, boxes: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each pair, once, of a label and a piece whose bounds meet a box with that label."""
        rows, pieces = self._tree.query(boxes)
        count = max(len(self.pieces), 1)
        return np.divmod(np.unique(labels[rows] * count + pieces), count)

    def segments(self, pieces: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The starts and ends of these pieces' segments as x + iy, and the piece of each.

        A point is a segment with no length, and so is the end of each line.
        """
        points, owners = shapely.get_coordinates(self.pieces[pieces], return_index=True)
        starts = points[:, 0] + 1j * points[:, 1]
        ends = np.where(np.roll(owners, -1) - owners == 0, np.roll(starts, -1), starts)
        ends[-1:] = starts[-1:]
        return starts, ends, owners

    def distance(self, geometries: np.ndarray) -> float:
        """The least distance from any of `geometries` to a piece; infinite if there is none."""
        if not len(self.pieces):
            return np.inf
        _, found = self._tree.query_nearest(geometries, return_distance=True, all_matches=False)
        return float(found.min(initial=np.inf))


def _outlines(geometries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    parts, rows = np.asarray(geometries, dtype=object), np.arange(len(geometries))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, owners = shapely.get_parts(parts, return_index=True)
        rows = rows[owners]
    flat = shapely.get_dimensions(parts) < 2
    rings, owners = shapely.get_rings(parts[~flat], return_index=True)
    return np.concatenate([parts[flat], rings]), np.concatenate([rows[flat], rows[~flat][owners]])


def _cut(
    points: np.ndarray, starts: np.ndarray, counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Pieces of the lines that have `counts` points from `starts` on, and the line of each."""
    numbers = -((1 - counts) // _PIECE)
    owners = np.repeat(np.arange(len(starts)), numbers)
    places = np.arange(len(owners)) - np.repeat(np.cumsum(numbers) - numbers, numbers)
    # A line's last piece overlaps the one before it, so that all pieces are equally long.
    firsts = starts[owners] + np.minimum(places * _PIECE, counts[owners] - 1 - _PIECE)
    return shapely.linestrings(points[firsts[:, None] + np.arange(_PIECE + 1)]), owners
