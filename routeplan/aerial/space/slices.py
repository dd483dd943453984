"""Level slices of a drone's space: flat spaces to plan in, and proof that there is no way."""

from itertools import pairwise

import numpy as np
import shapely

from routeplan.aerial.space.layout import AirLayout
from routeplan.core.geometry import polygons_in
from routeplan.motion.spaces.inflation import dilated

_MOST_SLABS = 10
# A slab ends this share of the clearance beyond a solid, which then still blocks well aside.
_OVERHANG = 0.7


def open_throughout(
    space: AirLayout, low: float, high: float, area: np.ndarray
) -> shapely.Geometry:
    """A part of the box `area` that is free at every altitude from `low` to `high`."""
    reach, box = space.form.reach, shapely.box(*area.ravel())
    shapes, floors, ceilings = space.prisms
    shapes = shapes[(floors <= high + reach) & (ceilings >= low - reach)]
    if space.floor:
        shapes = np.append(shapes, space.floor.outline(low - reach))
    if space.roof:
        shapes = np.append(shapes, space.roof.outline(high + reach))
    spare = 1e-7 * box.length
    shapes = shapes[shapely.dwithin(shapes, box, 2 * (reach + spare))]
    return box.buffer(-spare, join_style="mitre") - dilated(shapes, 1.001 * reach + spare)


class Slabs:
    """The space in level slabs, and each slab in regions that hold at least all that is free in it.

    Regions that overlap in neighbouring slabs are joined. Points in regions that are not joined
    have no route between them.
    """

    def __init__(self, space: AirLayout) -> None:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        self._levels = _levels(space)
        slabs = [_regions(space, low, high) for low, high in pairwise(self._levels)]
        self._regions = np.concatenate(slabs)
        self._slab = np.repeat(np.arange(len(slabs)), [len(regions) for regions in slabs])
        pairs = shapely.STRtree(self._regions).query(self._regions, "intersects")
        one, other = pairs[:, self._slab[pairs[1]] == self._slab[pairs[0]] + 1]
        links = coo_array((np.ones(len(one)), (one, other)), shape=(len(self._regions),) * 2)
        self._parts = connected_components(links, directed=False)[1]

    def separates(self, start: np.ndarray, goal: np.ndarray) -> bool:
        first, second = self._joined_to(start), self._joined_to(goal)
        return bool(first.any() and second.any() and not (first & second).any())

    def reach_from(self, point: np.ndarray) -> shapely.Geometry:
        """An area that holds all that can be reached from a free point."""
        return shapely.union_all(self._regions[self._joined_to(point)])

    def _joined_to(self, point: np.ndarray) -> np.ndarray:
        slab = np.searchsorted(self._levels[1:-1], point[2])
        holds = (self._slab == slab) & shapely.intersects(self._regions, shapely.Point(point[:2]))
        return np.isin(self._parts, self._parts[holds])


def _levels(space: AirLayout) -> np.ndarray:
    """The altitudes between slabs: where solids begin and end, or some of those."""
    low, high = space.bounds[:, 2]
    overhang = _OVERHANG * space.form.reach
    ends = [space.prisms.floors - overhang, space.prisms.ceilings + overhang]
    if space.roof:
        ends = [
            np.append(each, np.linspace(low, high, 12)[odd::2]) for odd, each in enumerate(ends)
        ]
    # With no floors above the ground, what is free at any height is free at the ceiling.
    if not (ends[0] > low).any():
        return np.array([low, high])
    chosen = [_some(each[(each > low) & (each < high)]) for each in ends]
    return np.unique(np.concatenate([[low, high], *chosen]))


def _some(levels: np.ndarray) -> np.ndarray:
    levels = np.unique(levels)
    count = min(len(levels), _MOST_SLABS // 2)
    return levels[np.linspace(0, len(levels) - 1, count).round().astype(int)]


def _regions(space: AirLayout, low: float, high: float) -> np.ndarray:
    shapes, floors, ceilings = space.prisms
    reach = space.form.reach
    gaps = np.maximum(np.maximum(floors - low, high - ceilings), 0)
    shapes, gaps = shapes[gaps < reach], gaps[gaps < reach]
    # The chords of a buffer lie inside its arcs, so this blocks nothing that is free.
    blocked = [shapely.buffer(shapes, 0.99 * np.sqrt(reach**2 - gaps**2), quad_segs=6)]
    if space.floor:
        blocked.append(shapely.buffer(space.floor.outline(high), 0.99 * reach, quad_segs=2))
        blocked.append(space.floor.outline(high - reach))
    if space.roof:
        blocked.append(space.roof.outline(low + reach))
    box = shapely.box(*space.bounds[:, :2].ravel())
    return polygons_in(box - shapely.union_all(np.concatenate(blocked)))
