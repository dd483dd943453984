"""Features as their outlines in a tree of boxes, and what lies near a line among them."""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import shapely

from routeplan.core.geometry import simple_parts
from routeplan.core.groups import spread
from routeplan.core.jit import constant, jit, jit_entry, record
from routeplan.motion.spaces.z_order import z_order

_PIECE, _ZERO = 12, constant(0)
# A run of an outline's points. `area` numbers its polygon, and is -1 for a line or a point.
_RUN = record([(name, "i8") for name in ("first", "last", "row", "area")])
# How near a `line` comes to the feature in a `row`. `gap` is the nearest point of each, and where
# they meet it is the first meeting. `inside` says that the line begins inside the feature.
MEETING = record(
    [("line", "i8"), ("row", "i8"), ("distance", "f8"), ("gap", "f8", 4), ("inside", "?")]
)


class Tree(NamedTuple):
    """Box 1 holds all. Box i holds 2i and 2i + 1, and each in the second half holds one run."""

    points: np.ndarray
    runs: np.ndarray
    boxes: np.ndarray


class Lines(NamedTuple):
    """Line i runs through the `points` from `firsts[i]` to before `firsts[i + 1]`: two or more."""

    points: np.ndarray
    firsts: np.ndarray

    @classmethod
    def of(cls, lines: list[np.ndarray]) -> "Lines":
        points = np.concatenate(lines, dtype=float) if lines else np.empty((0, 2))
        return cls(points, np.array([0, *accumulate(map(len, lines))]))


class Outlines:
    """Points, lines and polygons. Safe to use from several threads."""

    def __init__(self, geometries: np.ndarray) -> None:
        self.shapes = geometries
        self.tree = _tree_of(geometries)
        self._areas = int(self.tree.runs["area"].max(initial=-1)) + 1

    def __bool__(self) -> bool:
        return bool(len(self.tree.runs))

    def near(self, lines: Lines, reach: float = 0.0) -> np.ndarray:
        """A `MEETING` for each line and each feature within `reach` of it, or round its start.

        The distance is to the outline. It is infinite if that is out of reach.
        """
        return self._meetings(lines, reach, closing=False)

    def nearest(self, lines: Lines, guess: float) -> np.ndarray:
        """Some meetings, among them the one of the least distance. It is quick if `guess` is."""
        reach = max(guess, 1e-9)
        while self and reach < np.inf:
            found = self._meetings(lines, reach, closing=True)
            if len(found := found[found["distance"] <= reach]):
                return found
            reach *= 4
        return np.empty(0, MEETING)

    def _meetings(self, lines: Lines, reach: float, *, closing: bool) -> np.ndarray:
        found, count = np.empty(0, MEETING), 256 * bool(self)
        while count > len(found):
            found, runs = np.empty(4 * count, MEETING), np.empty(len(self.tree.runs), np.int64)
            slots, odd = np.zeros(len(self.shapes), np.int64), np.zeros(self._areas, bool)
            count = _meet(self.tree, lines, float(reach), closing, runs, slots, odd, found)
        return found[:count]


def _tree_of(geometries: np.ndarray) -> Tree:
    points, runs = _runs_of(geometries)
    leaves = 1 << max(len(runs) - 1, 0).bit_length()
    boxes = np.tile([np.inf, np.inf, -np.inf, -np.inf], (2 * leaves, 1))
    if len(runs):
        lasts = points[runs["last"]]
        low = np.minimum(np.minimum.reduceat(points, runs["first"]), lasts)
        high = np.maximum(np.maximum.reduceat(points, runs["first"]), lasts)
        order = z_order(low + high)
        runs, boxes[leaves : leaves + len(runs)] = runs[order], np.hstack([low, high])[order]
    while leaves := leaves // 2:
        left, right = boxes[2 * leaves : 4 * leaves : 2], boxes[2 * leaves + 1 : 4 * leaves : 2]
        boxes[leaves : 2 * leaves, :2] = np.minimum(left[:, :2], right[:, :2])
        boxes[leaves : 2 * leaves, 2:] = np.maximum(left[:, 2:], right[:, 2:])
    return Tree(points, runs, boxes)


def _runs_of(geometries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    parts, rows = simple_parts(geometries)
    flat = shapely.get_dimensions(parts) < 2
    rings, areas = shapely.get_rings(parts[~flat], return_index=True)
    outlines = np.concatenate([parts[flat], rings])
    counts = shapely.get_num_coordinates(outlines).astype(np.int64)
    numbers = np.where(counts > 0, np.maximum(-((1 - counts) // _PIECE), 1), 0)
    owners, places = spread(numbers)
    ends, runs = np.cumsum(counts)[owners], np.empty(len(owners), _RUN)
    runs["first"] = ends - counts[owners] + _PIECE * places
    runs["last"] = np.minimum(runs["first"] + _PIECE, ends - 1)
    runs["row"] = np.concatenate([rows[flat], rows[~flat][areas]])[owners]
    runs["area"] = np.concatenate([np.full(flat.sum(), -1), areas])[owners]
    return shapely.get_coordinates(outlines), runs


@jit
def runs_near(tree: Tree, a: complex, b: complex, reach: float, found: np.ndarray) -> int:
    """List in `found` every run that may lie within `reach` of a segment, and count them."""
    middle, half = (a + b) * 0.5, (b - a) * 0.5
    # A little more, so that rounding loses nothing.
    reach += 1e-12 * (abs(middle.real) + abs(middle.imag) + abs(half.real) + abs(half.imag))
    wide, high, beside = abs(half.real) + reach, abs(half.imag) + reach, reach * size_of(half)
    leaves, node, count = len(tree.boxes) // 2, 1, 0
    while True:
        west, east = tree.boxes[node, 0] - middle.real, tree.boxes[node, 2] - middle.real
        south, north = tree.boxes[node, 1] - middle.imag, tree.boxes[node, 3] - middle.imag
        if west <= wide and east >= -wide and south <= high and north >= -high:
            off = abs(half.real * (south + north) - half.imag * (west + east))
            size = abs(half.real) * (north - south) + abs(half.imag) * (east - west)
            if off <= size + 2 * beside:
                if node < leaves:
                    node *= 2
                    continue
                found[count] = node - leaves
                count += 1
        while node & 1:
            node >>= 1
        if node == 0:
            return count
        node += 1


@jit(inline="llvm")
def point_at(points: np.ndarray, number: int) -> complex:
    return complex(points[number, 0], points[number, 1])


@jit(inline="llvm")
def size_of(vector: complex) -> float:
    return math.sqrt(vector.real * vector.real + vector.imag * vector.imag)


@jit_entry
def _meet(
    tree: Tree,
    lines: Lines,
    reach: float,
    closing: bool,
    runs: np.ndarray,
    slots: np.ndarray,
    odd: np.ndarray,
    found: np.ndarray,
) -> int:
    """Fill `found`, and count what is in it: more than its length if it was too short.

    With `closing`, the reach shrinks to the least distance so far.
    """
    count = _ZERO
    for line in range(len(lines.firsts) - 1):
        if count + 1 >= len(found):
            return len(found) + 1
        start = point_at(lines.points, lines.firsts[line])
        for run in runs[: _cross_ray(tree, start, runs, odd)]:
            if tree.runs[run].area >= 0 and odd[tree.runs[run].area]:
                odd[tree.runs[run].area] = False
                count = _open(found, slots, count, line, tree.runs[run].row)
                found[slots[tree.runs[run].row] - 1].inside = True
        for chord in range(lines.firsts[line], lines.firsts[line + 1] - 1):
            a, b = point_at(lines.points, chord), point_at(lines.points, chord + 1)
            for run in runs[: runs_near(tree, a, b, reach, runs)]:
                here, there = _run_gap(tree, run, a, b)
                distance = size_of(there - here)
                if distance <= reach:
                    if closing:
                        reach = distance
                    count = _open(found, slots, count, line, tree.runs[run].row)
                    _keep_nearer(found, slots[tree.runs[run].row] - 1, start, here, there)
    return count if count < len(found) else count + 1


@jit
def _open(found: np.ndarray, slots: np.ndarray, count: int, line: int, row: int) -> int:
    """Give a row a meeting with this line, unless it has one. Its slot counts from 1."""
    if slots[row] and found[slots[row] - 1].line == line:
        return count
    count = min(count + 1, len(found))
    meeting, slots[row] = found[count - 1], count
    meeting.line, meeting.row, meeting.distance, meeting.inside = line, row, np.inf, False
    return count


@jit(inline="llvm")
def _keep_nearer(
    found: np.ndarray, slot: int, start: complex, here: complex, there: complex
) -> None:
    meeting, distance = found[slot], size_of(there - here)
    gap = meeting.gap
    sooner = size_of(here - start) < size_of(complex(gap[0], gap[1]) - start)
    if distance < meeting.distance or (distance == meeting.distance and sooner):
        meeting.distance = distance
        gap[0], gap[1], gap[2], gap[3] = here.real, here.imag, there.real, there.imag


@jit
def _cross_ray(tree: Tree, point: complex, runs: np.ndarray, odd: np.ndarray) -> int:
    """Mark the areas whose outlines a ray to the west crosses an odd number of times."""
    west = complex(min(tree.boxes[1, 0], point.real), point.imag)
    count = runs_near(tree, west, point, 0.0, runs)
    for number in runs[:count]:
        run = tree.runs[number]
        for i in range(run.first, run.last if run.area >= 0 else 0):
            p, q = point_at(tree.points, i) - point, point_at(tree.points, i + 1) - point
            if (p.imag > 0) != (q.imag > 0) and (_cross(p, q) < 0) == (q.imag > 0):
                odd[run.area] = not odd[run.area]
    return count


@jit(inline="llvm")
def _cross(p: complex, q: complex) -> float:
    return p.real * q.imag - p.imag * q.real


@jit(inline="llvm")
def foot(point: complex, start: complex, step: complex) -> complex:
    """The point of a segment that is nearest to `point`."""
    along = (point - start).real * step.real + (point - start).imag * step.imag
    square = step.real * step.real + step.imag * step.imag
    return start if along <= 0 else start + step * min(along / square, 1.0)


@jit
def _run_gap(tree: Tree, number: int, a: complex, b: complex) -> tuple[complex, complex]:
    """The nearest points of a segment and of a run; or twice the first point where they cross."""
    run, step = tree.runs[number], b - a
    least, soonest, here, there = np.inf, np.inf, a, a
    for i in range(run.first, run.last + 1):
        p, q = point_at(tree.points, i), point_at(tree.points, min(i + 1, run.last))
        before, after = _cross(q - p, a - p), _cross(q - p, b - p)
        if (
            before * after <= 0
            and before != after
            and _cross(step, p - a) * _cross(step, q - a) <= 0
        ):
            soonest = min(soonest, before / (before - after))
        for ours, theirs in ((foot(p, a, step), p), (a, foot(a, p, q - p)), (b, foot(b, p, q - p))):
            square = (theirs - ours).real ** 2 + (theirs - ours).imag ** 2
            if square < least:
                least, here, there = square, ours, theirs
    return (a + step * soonest, a + step * soonest) if soonest <= 1 else (here, there)
