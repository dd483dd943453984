"""What the chart says of each leg: its least depth, and the room to each side."""

import numpy as np

from routeplan.charts.scene import Scene, shapes
from routeplan.core.jit import jit, jit_entry
from routeplan.marine.check.outlines import (
    Lines,
    Outlines,
    Tree,
    foot,
    point_at,
    runs_near,
    size_of,
)
from routeplan.route.curves import Stretch


class Depths:
    """A scene's depth areas and spots. Safe to use from several threads."""

    def __init__(self, scene: Scene) -> None:
        self._areas, self._spots = (
            (Outlines(shapes(table)), table["depth"].to_numpy(float))
            for table in (scene.depths, scene.spots)
        )

    def least(self, legs: Lines, clearance: float) -> list[float | None]:
        """For each leg, the least depth under it or of a spot within the clearance."""
        least = np.full(len(legs.firsts) - 1, np.inf)
        with np.errstate(invalid="ignore"):  # An unknown depth is NaN, and makes the least unknown.
            for (outlines, depths), reach in ((self._areas, 0.0), (self._spots, clearance)):
                met = outlines.near(legs, reach)
                np.minimum.at(least, met["line"], depths[met["row"]])
        return [depth if -np.inf < depth < np.inf else None for depth in least.tolist()]


def cross_track_limits(
    legs: list[Stretch], dangers: list[Outlines], clearance: float, widest: float
) -> np.ndarray:
    """A row a leg: how far to port and to starboard a vessel still keeps the clearance.

    The limits hold round the outside of each turn too.
    """
    ends = np.concatenate([leg.line for leg in legs])
    strays = np.array([[leg.stray] for leg in legs])
    room = np.repeat(widest + clearance + strays, 2, axis=1) + 1e-3
    for each in filter(None, dangers):
        _narrow(room, each.tree, ends, float(clearance), np.empty(len(each.tree.runs), np.int64))
    limits = np.clip(room - clearance - strays, 0, widest)
    return np.floor(limits * 1000) / 1000


@jit_entry
def _narrow(
    room: np.ndarray, tree: Tree, ends: np.ndarray, clearance: float, runs: np.ndarray
) -> None:
    """Lower `room` to the outlines beside each leg, and to those outside the turn at its end."""
    for leg in range(len(room)):
        start, end = point_at(ends, 2 * leg), point_at(ends, 2 * leg + 1)
        onward = min(leg + 1, len(room) - 1)
        # Times `seen`, the leg lies along the negative real axis with port above it.
        seen = _heading(start, end).conjugate()
        bend = _heading(point_at(ends, 2 * onward), point_at(ends, 2 * onward + 1)) * seen
        outer, astern = int(bend.imag > 0), size_of(end - start) + clearance
        reach = max(room[leg, 0], room[leg, 1], room[onward, outer]) + clearance
        for number in runs[: runs_near(tree, start, end, reach, runs)]:
            run = tree.runs[number]
            for i in range(run.first, max(run.last, run.first + 1)):
                p = (point_at(tree.points, i) - end) * seen
                q = (point_at(tree.points, min(i + 1, run.last)) - end) * seen
                abeam, first, last = _clipped(p, q, -1.0 + 0j, clearance, 1.0 + 0j, astern)
                low, high = min(first.imag, last.imag), max(first.imag, last.imag)
                if abeam and high >= 0:
                    room[leg, 0] = min(room[leg, 0], low)
                if abeam and low <= 0:
                    room[leg, 1] = min(room[leg, 1], -high)
                in_wedge, first, last = _clipped(p, q, 1.0 + 0j, 0.0, -bend, 0.0)
                if in_wedge and onward > leg and bend.imag != 0:
                    gap = size_of(foot(0j, first, last - first))
                    room[leg, outer] = min(room[leg, outer], gap)
                    room[onward, outer] = min(room[onward, outer], gap)


@jit(inline="llvm")
def _heading(start: complex, end: complex) -> complex:
    return (end - start) * (1 / size_of(end - start)) if end != start else 1.0 + 0j


@jit(inline="llvm")
def _clipped(
    p: complex, q: complex, one: complex, one_from: float, other: complex, other_from: float
) -> tuple[bool, complex, complex]:
    """Whether part of a segment is in two half planes, and its ends. Each has a normal inwards."""
    for normal, offset in ((one, one_from), (other, other_from)):
        here = p.real * normal.real + p.imag * normal.imag + offset
        there = q.real * normal.real + q.imag * normal.imag + offset
        if here < 0 and there < 0:
            return False, p, q
        if here < 0 or there < 0:
            crossing = p + (q - p) * (here / (here - there))
            p, q = (crossing, q) if here < 0 else (p, crossing)
    return True, p, q
