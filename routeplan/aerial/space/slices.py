"""Level slices of a drone's space: flat spaces to plan in, and proof that there is no way."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import shapely

from routeplan.core.geometry import polygons_in
from routeplan.motion.spaces.inflation import dilated

if TYPE_CHECKING:
    from routeplan.aerial.space.volume import Volume

_MOST_STOREYS = 10
# A storey ends this share of the clearance beyond a solid, which then still blocks well aside.
_OVERHANG = 0.7


@dataclass(frozen=True, eq=False)
class Floor:
    """The terrain as square columns, in rows that run north from `origin`."""

    origin: np.ndarray
    size: float
    tops: np.ndarray

    def boxes(self, above: float) -> np.ndarray:
        """The low and high corners of the columns that reach `above`."""
        cells = np.argwhere(self.tops >= above)
        low, high = (self.origin + self.size * (cells[:, ::-1] + side) for side in (0, 1))
        return np.column_stack([low, np.full(len(low), -np.inf), high, self.tops[tuple(cells.T)]])

    def outline(self, above: float) -> np.ndarray:
        """Polygons of the columns that reach `above`."""
        changes = np.diff(self.tops >= above, axis=1, prepend=False, append=False)
        rows, columns = np.nonzero(changes)
        x, y = self.origin[0] + self.size * columns, rows[::2]
        south, north = (self.origin[1] + self.size * (y + side) for side in (0, 1))
        return polygons_in(shapely.union_all(shapely.box(x[::2], south, x[1::2], north)))


def open_throughout(space: "Volume", low: float, high: float, area: np.ndarray) -> shapely.Geometry:
    """A part of the box `area` that is free at every altitude from `low` to `high`."""
    reach, box = space.form.reach, shapely.box(*area.ravel())
    shapes, floors, ceilings = space.prisms
    shapes = shapes[(floors <= high + reach) & (ceilings >= low - reach)]
    if space.floor:
        shapes = np.append(shapes, space.floor.outline(low - reach))
    spare = 1e-7 * box.length
    shapes = shapes[shapely.dwithin(shapes, box, 2 * (reach + spare))]
    return box.buffer(-spare, join_style="mitre") - dilated(shapes, 1.001 * reach + spare)


class Storeys:
    """The space in storeys, and each storey in rooms that hold at least all that is free in it.

    Rooms that overlap in neighbouring storeys are joined. Points in rooms that are not joined
    have no route between them.
    """

    def __init__(self, space: "Volume") -> None:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        self._levels = _levels(space)
        storeys = [_rooms(space, low, high) for low, high in pairwise(self._levels)]
        self._rooms = np.concatenate(storeys)
        self._storey = np.repeat(np.arange(len(storeys)), [len(rooms) for rooms in storeys])
        pairs = shapely.STRtree(self._rooms).query(self._rooms, "intersects")
        one, other = pairs[:, self._storey[pairs[1]] == self._storey[pairs[0]] + 1]
        links = coo_array((np.ones(len(one)), (one, other)), shape=(len(self._rooms),) * 2)
        self._parts = connected_components(links, directed=False)[1]

    def separates(self, start: np.ndarray, goal: np.ndarray) -> bool:
        first, second = self._joined_to(start), self._joined_to(goal)
        return bool(first.any() and second.any() and not (first & second).any())

    def reach_from(self, point: np.ndarray) -> shapely.Geometry:
        """An area that holds all that can be reached from a free point."""
        return shapely.union_all(self._rooms[self._joined_to(point)])

    def _joined_to(self, point: np.ndarray) -> np.ndarray:
        storey = np.searchsorted(self._levels[1:-1], point[2])
        holds = (self._storey == storey) & shapely.intersects(self._rooms, shapely.Point(point[:2]))
        return np.isin(self._parts, self._parts[holds])


def _levels(space: "Volume") -> np.ndarray:
    """The altitudes between storeys: where solids begin and end, or some of those."""
    low, high = space.bounds[:, 2]
    overhang = _OVERHANG * space.form.reach
    ends = [space.prisms.floors - overhang, space.prisms.ceilings + overhang]
    # With no floors above the ground, what is free at any height is free at the ceiling.
    if not (ends[0] > low).any():
        return np.array([low, high])
    chosen = [_some(each[(each > low) & (each < high)]) for each in ends]
    return np.unique(np.concatenate([[low, high], *chosen]))


def _some(levels: np.ndarray) -> np.ndarray:
    levels = np.unique(levels)
    count = min(len(levels), _MOST_STOREYS // 2)
    return levels[np.linspace(0, len(levels) - 1, count).round().astype(int)]


def _rooms(space: "Volume", low: float, high: float) -> np.ndarray:
    shapes, floors, ceilings = space.prisms
    reach = space.form.reach
    gaps = np.maximum(np.maximum(floors - low, high - ceilings), 0)
    shapes, gaps = shapes[gaps < reach], gaps[gaps < reach]
    # The chords of a buffer lie inside its arcs, so this blocks nothing that is free.
    blocked = [shapely.buffer(shapes, 0.99 * np.sqrt(reach**2 - gaps**2), quad_segs=6)]
    if space.floor:
        blocked.append(shapely.buffer(space.floor.outline(high), 0.99 * reach, quad_segs=2))
        blocked.append(space.floor.outline(high - reach))
    box = shapely.box(*space.bounds[:, :2].ravel())
    return polygons_in(box - shapely.union_all(np.concatenate(blocked)))
