"""Free routes that a drone's space suggests, the quickest to find first."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from routeplan.aerial.space.slices import open_throughout
from routeplan.motion.spaces.planar.plane import Plane

if TYPE_CHECKING:
    from routeplan.aerial.space.volume import Volume

# The search ends at a route no dearer than this many straight lines, plus the way to the ceiling
# and back. The planner does the rest.
_GOOD = 1.1
# The lattice round the straight line, in shares of its length.
_ALONG = (0, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 1)
_ASIDE = (0, -0.02, 0.02, -0.06, 0.06, -0.15, 0.15)


def initial_paths_in(space: "Volume", start: np.ndarray, goal: np.ndarray) -> list[np.ndarray]:
    straight = np.array([start, goal])
    if _is_free(space, straight):
        return [straight]
    initial_paths = _through_lattice(space, start, goal)
    low, high = space.bounds[:, 2]
    good = _GOOD * _prices(space, start, goal[None])[0]
    good += min(2 * high - start[2] - goal[2], good / 2)
    for bottom, top in dict.fromkeys([(high, high), tuple(sorted(straight[:, 2])), (low, low)]):
        best = min(
            (_prices(space, way[:-1], way[1:]).sum() for way in initial_paths), default=np.inf
        )
        if best > good:
            found = _through_slice(space, straight, bottom, top, best)
            initial_paths += [route for route in found if _is_free(space, route)][:1]
    return initial_paths


def _prices(space: "Volume", starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    steps = ends - starts
    return np.linalg.norm(steps, axis=1) + space.climb_cost * steps[:, 2].clip(0)


def _is_free(space: "Volume", route: np.ndarray) -> bool:
    return bool(space.segments_free(route[:-1], route[1:]).all())


def _through_lattice(space: "Volume", start: np.ndarray, goal: np.ndarray) -> list[np.ndarray]:
    """The cheapest way over, under or just round, by A* through a few points near the line."""
    points = _lattice(space, start, goal)
    points = np.vstack([goal, start, points[space.contains(points)]])
    ahead = _prices(space, points, goal)
    flown, previous = np.full(len(points), np.inf), np.zeros(len(points), int)
    flown[1], waiting = 0.0, np.ones(len(points), bool)
    while np.isfinite(estimates := np.where(waiting, flown + ahead, np.inf)).any():
        here = int(np.argmin(estimates))
        if here == 0:
            chain = [0]
            while chain[-1] != 1:
                chain.append(previous[chain[-1]])
            return [points[chain[::-1]]]
        waiting[here] = False
        offers = flown[here] + _prices(space, points[here], points)
        useful = waiting & (offers < flown - 1e-9) & (offers + ahead < flown[0])
        better = np.flatnonzero(useful)
        better = better[space.segments_free(points[np.full_like(better, here)], points[better])]
        flown[better], previous[better] = offers[better], here
    return []


def _lattice(space: "Volume", start: np.ndarray, goal: np.ndarray) -> np.ndarray:
    low, high = space.bounds[:, 2]
    line = (goal - start)[:2]
    # Under a climb limit, a steep line needs room to zigzag.
    needed = abs(goal[2] - start[2]) / space.form.steepest
    aside = np.array([-line[1], line[0]]) if line.any() else np.array([1.0, 0.0])
    aside *= max(np.hypot(*line), 4 * needed, high - low) / np.hypot(*aside)
    levels = np.unique([low, start[2], goal[2], (start[2] + goal[2]) / 2, (low + high) / 2, high])
    u, v, z = (each.reshape(-1, 1) for each in np.meshgrid(_ALONG, _ASIDE, levels))
    return np.hstack([start[:2] + u * line + v * aside, z])


def _through_slice(
    space: "Volume", ends: np.ndarray, low: float, high: float, longest: float
) -> Iterator[np.ndarray]:
    """Ways to fly the shortest flat route through all that is free from `low` to `high`."""
    start, goal = ends[:, :2]
    levels = np.array([[*end, level] for end in (start, goal) for level in (low, high)])
    if (start == goal).all() or not space.contains(levels).all():
        return
    middle = (start + goal) / 2
    area = np.clip([middle - longest / 2, middle + longest / 2], *space.bounds[:, :2])
    free = open_throughout(space, low, high, area)
    if free.is_empty or not (plane := Plane.of_area(free)).contains(ends[:, :2]).all():
        return
    for flat in [] if plane.separates(start, goal) else plane.initial_paths(start, goal):
        run = np.append(0, np.cumsum(np.linalg.norm(np.diff(flat, axis=0), axis=1)))
        yield _lifted(flat, run, run[[0, -1]], ends[:, 2])
        level = np.column_stack([flat, np.full(len(flat), high)])
        route = np.vstack([ends[0], level, ends[1]])
        yield route[np.append(True, np.diff(route, axis=0).any(axis=1))]
        # The steepest ramps that a climb limit allows.
        up, down = 1.001 * np.abs(high - ends[:, 2]) / space.form.steepest
        if 0 < up + down < run[-1]:
            marks = np.array([0, up, run[-1] - down, run[-1]])
            yield _lifted(flat, run, marks, np.array([ends[0, 2], high, high, ends[1, 2]]))


def _lifted(
    flat: np.ndarray, run: np.ndarray, marks: np.ndarray, heights: np.ndarray
) -> np.ndarray:
    """A flat route with `heights` at the distances `marks` along it, and even slopes between."""
    stops = np.union1d(run, marks)
    x, y = (np.interp(stops, run, column) for column in flat.T)
    return np.column_stack([x, y, np.interp(stops, marks, heights)])
