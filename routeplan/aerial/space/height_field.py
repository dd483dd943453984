"""The terrain below a drone, and the greatest height above it, as square columns."""

from dataclasses import dataclass

import numpy as np
import shapely

from routeplan.core.geometry import polygons_in


@dataclass(frozen=True, eq=False)
class HeightField:
    """Solid columns in rows that run north from `origin`.

    They stand up to their `ends` if `upwards` is 1, and hang down to them if it is -1.
    """

    origin: np.ndarray
    size: float
    ends: np.ndarray
    upwards: int = 1

    def boxes(self, level: float) -> np.ndarray:
        """The low and high corners of the columns that reach `level`."""
        cells = np.argwhere(self._reaching(level))
        low, high = (self.origin + self.size * (cells[:, ::-1] + side) for side in (0, 1))
        roots = np.full(len(low), -self.upwards * np.inf)
        bottoms, tops = (roots, self.ends[tuple(cells.T)])[:: self.upwards]
        return np.column_stack([low, bottoms, high, tops])

    def outline(self, level: float) -> np.ndarray:
        """Polygons of the columns that reach `level`."""
        changes = np.diff(self._reaching(level), axis=1, prepend=False, append=False)
        rows, columns = np.nonzero(changes)
        x, y = self.origin[0] + self.size * columns, rows[::2]
        south, north = (self.origin[1] + self.size * (y + side) for side in (0, 1))
        return polygons_in(shapely.union_all(shapely.box(x[::2], south, x[1::2], north)))

    def at(self, points: np.ndarray) -> np.ndarray:
        """Where the column nearest to each point ends."""
        index = (points[:, 1::-1] - self.origin[::-1]) // self.size
        return self.ends[tuple(np.clip(index, 0, np.array(self.ends.shape) - 1).astype(int).T)]

    def _reaching(self, level: float) -> np.ndarray:
        return self.upwards * self.ends >= self.upwards * level
