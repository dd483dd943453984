"""A scene's prisms, indexed to find those near the pieces of a flight."""

import geopandas as gpd
import numpy as np
import shapely

from routeplan.aerial.check.distances import Gaps, gaps_between, seen_from_above
from routeplan.charts.scene import shapes

_PAIRS_AT_A_TIME = 2000
# Findings have one kind for all that is built.
_BUILT = ("building", "mast", "wire")


class Hazards:
    def __init__(self, table: gpd.GeoDataFrame) -> None:
        self.kinds, self.names = (table[name].to_numpy(object) for name in ("kind", "name"))
        self.has_overhead = bool(
            table["kind"].isin(("wire", "bridge", "ceiling")).any()
            or (np.isfinite(table["floor"]) & (table["floor"] > 0)).any()
        )
        self.kinds = np.where(table["kind"].isin(_BUILT), "obstacle", self.kinds)
        self._shapes = shapes(table)
        self.floors, self.ceilings = (table[end].to_numpy(float) for end in ("floor", "ceiling"))
        self._tree = shapely.STRtree(self._shapes)

    def gaps(self, pieces: np.ndarray, reach: float) -> Gaps:
        """The gaps to all within `reach`, which grows until it holds the nearest."""
        while True:
            gaps = self.within(pieces, reach)
            least = gaps.distances.min(initial=np.inf)
            if least <= reach or not len(self._shapes) or reach > 1e9:
                return gaps
            reach = min(least * 1.001, 3 * reach)

    def within(self, pieces: np.ndarray, reach: float) -> Gaps:
        """The gaps to all within `reach`, and to some that are a little farther."""
        low, high = np.sort(pieces[:, :, 2], axis=1).T
        piece, prism = self._tree.query(seen_from_above(pieces), "dwithin", reach)
        near = (self.floors[prism] <= high[piece] + reach) & (
            self.ceilings[prism] >= low[piece] - reach
        )
        return self._measured(pieces, piece[near], prism[near])

    def _measured(self, pieces: np.ndarray, piece: np.ndarray, prism: np.ndarray) -> Gaps:
        distances, points = np.empty(len(piece)), np.empty((len(piece), 3))
        for first in range(0, len(piece), _PAIRS_AT_A_TIME):
            rows = slice(first, first + _PAIRS_AT_A_TIME)
            prisms = (each[prism[rows]] for each in (self._shapes, self.floors, self.ceilings))
            distances[rows], points[rows] = gaps_between(pieces[piece[rows]], *prisms)
        return Gaps(piece, prism, distances, points)
