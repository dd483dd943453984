"""An index of whole features, for questions that a large polygon would be slow to answer."""

import threading

import numpy as np
import shapely


class Features:
    """Points, lines and polygons, each prepared when first met. Safe to use from several threads.

    GEOS builds a prepared geometry's index on first use, so ours are private copies, and locked.
    """

    def __init__(self, shapes: np.ndarray) -> None:
        self.shapes = shapes
        self._tree = shapely.STRtree(shapes)
        self._prepared = np.full(len(shapes), None)
        self._lock = threading.Lock()

    def near(self, geometries: np.ndarray, distance: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Each pair of a row of `geometries` and a feature at most `distance` from it."""
        grown = shapely.bounds(geometries) + distance * np.array([-1, -1, 1, 1])
        rows, features = self._tree.query(shapely.box(*grown.T))
        with self._lock:
            new = np.unique(features[shapely.is_missing(self._prepared[features])])
            self._prepared[new] = shapely.reverse(self.shapes[new])
            shapely.prepare(self._prepared[new])
            ours, theirs = self._prepared[features], geometries[rows]
            met = shapely.intersects(ours, theirs)
            if distance:
                met[~met] = shapely.dwithin(ours[~met], theirs[~met], distance)
        return rows[met], features[met]
