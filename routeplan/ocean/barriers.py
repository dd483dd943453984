"""The user's obstacles that are too large to go round within one frame."""

from collections.abc import Sequence

import numpy as np
import shapely

from routeplan.charts.vectors.layer import Vectors
from routeplan.ocean.passages import arcs_crossed, gate_pieces
from routeplan.ocean.roadmap import Roadmap
from routeplan.ocean.sphere import vectors

# All in degrees: the least size of a barrier, how rough its outline is, and its longest side.
_LARGE, _ROUGH, _SIDE = 0.5, 0.02, 0.5
# No edge of the roadmap is longer, in radians.
_LONGEST_EDGE = 0.2


class Barriers:
    """Rough outlines, each with a berth. One that holds a stop is left to the frames."""

    def __init__(self, layers: Sequence[Vectors], stops: np.ndarray, clearance: float) -> None:
        parts = np.concatenate([np.empty(0, object), *(x.parts(grow=True)[0] for x in layers)])
        parts = parts[np.ptp(shapely.bounds(parts).reshape(-1, 2, 2), axis=1).max(axis=1) > _LARGE]
        shrink = np.cos(np.radians(abs(shapely.bounds(parts)[:, 1::2]).max(axis=1).clip(0, 85)))
        berths = 1.5 * _ROUGH + clearance / 110_000 / shrink
        areas = shapely.buffer(shapely.simplify(parts, _ROUGH), berths, join_style="mitre")
        areas = areas[~shapely.intersects(areas, shapely.multipoints(stops))]
        rings = shapely.segmentize(shapely.get_rings(shapely.get_parts(areas)), _SIDE)
        self._outlines = [vectors(shapely.get_coordinates(ring)) for ring in rings]

    def __bool__(self) -> bool:
        return bool(self._outlines)

    def crossed(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """Which legs cross an outline."""
        result = np.zeros(len(a), bool)
        for outline in self._outlines:
            pieces = gate_pieces(outline)
            result |= arcs_crossed(a, b, pieces, np.ones(len(pieces), np.int64)) != 0
        return result

    def cut(self, roadmap: Roadmap) -> Roadmap:
        """The roadmap with no room on the edges that cross an outline."""
        if not self:
            return roadmap
        near = np.zeros(len(roadmap.nodes), bool)
        for outline in self._outlines:
            size = np.arccos(np.minimum(outline @ outline[0], 1)).max()
            near |= roadmap.nodes @ outline[0] > np.cos(min(size + _LONGEST_EDGE, np.pi))
        firsts = np.repeat(np.arange(len(near)), np.diff(roadmap.starts))
        clearances, edges = roadmap.clearances.copy(), np.flatnonzero(near[firsts])
        for rows in np.array_split(edges, len(edges) // 2048 + 1):
            ends = roadmap.nodes[firsts[rows]], roadmap.nodes[roadmap.targets[rows]]
            clearances[rows[self.crossed(*ends)]] = -1
        return roadmap._replace(clearances=clearances)
