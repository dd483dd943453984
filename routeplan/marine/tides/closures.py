"""The water that the tide has closed by the time that a vessel gets there, for the planners."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from routeplan.charts.scene import features, shapes
from routeplan.core.geometry import polygons_in
from routeplan.core.units import KNOT
from routeplan.marine.passage.planning import least_vessel
from routeplan.marine.tides.limits import Bed
from routeplan.marine.vessel import Vessel
from routeplan.marine.waters import Waters
from routeplan.metocean.tide import LocalTide
from routeplan.metocean.times import MINUTE
from routeplan.motion.spaces.inflation import dilated
from routeplan.motion.spaces.paths import length_of
from routeplan.workspace.free_space import margin

_MOST_TILES_ALONG = 160
# Closures reach this far from a path, or this share of its length. A route that goes farther
# is caught by the check, and closed round in its turn.
_REACH, _REACH_SHARE = 1500.0, 0.25
_NAMES = {
    "shallow": "water that is too shallow at that state of the tide",
    "overhead": "a span that is too low at that state of the tide",
}


def blur(length: float, knots: float) -> float:
    """The seconds by which closures round a path of this length may come early, or lift late."""
    return 3 * max(MINUTE, length / _MOST_TILES_ALONG / (knots * KNOT))


@dataclass(frozen=True, eq=False)
class Closures:
    """`waters` are those of the best tide, and `vessel` is the real one."""

    waters: Waters
    bed: Bed
    vessel: Vessel
    tide: LocalTide

    def along(
        self, points: np.ndarray, times: np.ndarray, departure: float, spare: float = MINUTE
    ) -> gpd.GeoDataFrame:
        """Hazards round one stage of a voyage, whose `times` are seconds from the `departure`.

        The water is cut into tiles, and each is judged at the times when the path is nearest,
        with `spare` seconds more in hand than the check asks for.
        """
        corners, side, low, high = self._tiles(points, times, departure, spare)
        boxes = shapely.box(*corners.T * side, *(corners + 1).T * side)
        floors = self.bed.floors(self.vessel, self.vessel.speed)
        ceilings = self.bed.ceilings(self.vessel, self.tide)
        rows = self.bed.tree.query(shapely.box(*shapely.total_bounds(boxes)))
        rows = rows[(floors[rows] > low.min()) | (ceilings[rows] <= high.max())]
        areas, small = rows[self.bed.areas[rows]], rows[~self.bed.areas[rows]]
        row, tile = shapely.STRtree(boxes).query(self.bed.shapes[small], "intersects")
        closed = {
            "shallow": [*self.bed.shapes[np.unique(small[row][floors[small][row] > low[tile]])]],
            "overhead": [
                *self.bed.shapes[np.unique(small[row][ceilings[small][row] <= high[tile]])]
            ],
        }
        # Areas are taken together for each set of tiles, of which there are fewer than depths.
        levels = np.unique(low)
        ranks = np.searchsorted(levels, floors[areas])
        for rank in np.unique(ranks):
            dry = _united(corners[low <= levels[rank - 1]], side)
            shapely.prepare(dry)
            own = self.bed.shapes[areas[ranks == rank]]
            own = own[shapely.intersects(dry, own)]
            cut = ~shapely.covers(dry, own)
            own[cut] = shapely.intersection(own[cut], dry)
            closed["shallow"] += [part for each in own for part in polygons_in(each)]
        tables = [features(found, kind=kind, name=_NAMES[kind]) for kind, found in closed.items()]
        return pd.concat(tables, ignore_index=True)

    def _tiles(
        self, points: np.ndarray, times: np.ndarray, departure: float, spare: float
    ) -> tuple[np.ndarray, float, np.ndarray, np.ndarray]:
        """The tiles' columns and rows, their side, and the tide's extremes on each."""
        length, knots = length_of(points), self.vessel.speed or 0
        side = blur(length, knots) / 3 * knots * KNOT
        run = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
        along = np.linspace(0, length, int(2 * length / side) + 2)
        samples = np.column_stack([np.interp(along, run, axis) for axis in points.T])
        passed = np.interp(along, run, times)
        slack = np.maximum(self.tide.slack(passed) + spare, 0)
        speaking = self.tide.speaking_for(self.waters.coordinates(samples))
        low, high = self.tide.extremes(speaking, departure, passed - slack, passed + slack)
        reach = min(max(_REACH, _REACH_SHARE * length), 60 * side) + self.vessel.clearance + side
        first, last = (samples.min(axis=0) - reach) // side, (samples.max(axis=0) + reach) // side
        corners = np.indices((last - first + 1).astype(int)).reshape(2, -1).T + first
        gaps, nearest = KDTree(samples).query((corners + 0.5) * side, distance_upper_bound=reach)
        corners, nearest = corners[gaps < np.inf], nearest[gaps < np.inf]
        # The vessel is abeam of a tile, or within her clearance of it, for a few samples.
        span = 2 + int(np.ceil(2 * self.vessel.clearance / side))
        near = (nearest[:, None] + np.arange(-span, span + 1)).clip(0, len(samples) - 1)
        low, high = np.nan_to_num(low, nan=-np.inf), np.nan_to_num(high, nan=1e9)
        return corners, side, low[near].min(axis=1), high[near].max(axis=1)


def _united(corners: np.ndarray, side: float) -> shapely.Geometry:
    """Tiles, which are in order by column and row, as one area."""
    breaks = np.flatnonzero((np.diff(corners, axis=0) != (0, 1)).any(axis=1)) + 1
    firsts, lasts = corners[np.append(0, breaks)], corners[np.append(breaks, len(corners)) - 1]
    return shapely.union_all(shapely.box(*firsts.T * side, *(lasts + 1).T * side))


def closed_to(waters: Waters, hazards: gpd.GeoDataFrame) -> Waters:
    """The workspace with these hazards beside any passing obstacles."""
    if not len(hazards):
        return waters
    distance = least_vessel(waters.vessel).clearance + margin(waters.scene)
    others = [] if waters._passing is None else [waters._passing]
    return waters.without(dilated(shapes(hazards), distance)).changed(
        checker=waters.checker.with_hazards(hazards),
        _passing=pd.concat([*others, hazards], ignore_index=True),
    )
