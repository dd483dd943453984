"""Free routes that a drone's space suggests, the quickest to find first."""

from collections.abc import Iterator

import numpy as np

from routeplan.aerial.space.layout import AirLayout
from routeplan.aerial.space.slices import open_throughout
from routeplan.motion.spaces.planar.plane import Plane

# The search ends at a route that costs no more than this many straight lines, plus the way to the
# ceiling and back. The planner does the rest.
_GOOD = 1.1
# The lattice round the straight line, in shares of its length.
_ALONG = (0, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 1)
_ASIDE = (0, -0.02, 0.02, -0.06, 0.06, -0.15, 0.15)
# The lattice that is draped over the terrain: its stations, and its shares of the free heights.
_STATIONS, _DRAPED_ASIDE, _DRAPED_UP = 41, (0, -0.04, 0.04, -0.12, 0.12), (0.3, 0.6, 0.9)


def initial_paths_in(space: AirLayout, start: np.ndarray, goal: np.ndarray) -> list[np.ndarray]:
    straight = np.array([start, goal])
    if _is_free(space, straight):
        return [straight]
    initial_paths = _through_lattice(space, _lattice(space, start, goal), start, goal)
    low, high = space.bounds[:, 2]
    good = _GOOD * _costs(space, start, goal[None])[0]
    good += min(2 * high - start[2] - goal[2], good / 2)
    for bottom, top in dict.fromkeys([(high, high), tuple(sorted(straight[:, 2])), (low, low)]):
        best = min(
            (_costs(space, way[:-1], way[1:]).sum() for way in initial_paths), default=np.inf
        )
        if best > good:
            found = _through_slice(space, straight, bottom, top, best)
            initial_paths += [route for route in found if _is_free(space, route)][:1]
    return initial_paths or _through_lattice(space, _draped(space, start, goal), start, goal)


def _costs(space: AirLayout, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    steps = ends - starts
    return np.linalg.norm(steps, axis=1) + space.climb_cost * steps[:, 2].clip(0)


def _is_free(space: AirLayout, route: np.ndarray) -> bool:
    return bool(space.segments_free(route[:-1], route[1:]).all())


def _through_lattice(
    space: AirLayout, points: np.ndarray, start: np.ndarray, goal: np.ndarray
) -> list[np.ndarray]:
    """The cheapest way over, under or just round, by A* through a few points near the line."""
    points = np.vstack([goal, start, points[space.contains(points)]])
    ahead = _costs(space, points, goal)
    flown, previous = np.full(len(points), np.inf), np.zeros(len(points), int)
    flown[1], waiting = 0.0, np.ones(len(points), bool)
    while np.isfinite(estimates := np.where(waiting, flown + ahead, np.inf)).any():
        here = int(np.argmin(estimates))
        if here == 0:
            path = [0]
            while path[-1] != 1:
                path.append(previous[path[-1]])
            return [points[path[::-1]]]
        waiting[here] = False
        via_here = flown[here] + _costs(space, points[here], points)
        useful = waiting & (via_here < flown - 1e-9) & (via_here + ahead < flown[0])
        better = np.flatnonzero(useful)
        better = better[space.segments_free(points[np.full_like(better, here)], points[better])]
        flown[better], previous[better] = via_here[better], here
    return []


def _lattice(space: AirLayout, start: np.ndarray, goal: np.ndarray) -> np.ndarray:
    low, high = space.bounds[:, 2]
    line = (goal - start)[:2]
    # Under a climb limit, a steep line needs room to zigzag.
    needed = abs(goal[2] - start[2]) / space.form.steepest
    aside = np.array([-line[1], line[0]]) if line.any() else np.array([1.0, 0.0])
    aside *= max(np.hypot(*line), 4 * needed, high - low) / np.hypot(*aside)
    levels = np.unique([low, start[2], goal[2], (start[2] + goal[2]) / 2, (low + high) / 2, high])
    u, v, z = (each.reshape(-1, 1) for each in np.meshgrid(_ALONG, _ASIDE, levels))
    return np.hstack([start[:2] + u * line + v * aside, z])


def _draped(space: AirLayout, start: np.ndarray, goal: np.ndarray) -> np.ndarray:
    """Points between the terrain and the greatest height above it, where no level way exists."""
    if not (space.floor and space.roof):
        return np.empty((0, 3))
    line, along = (goal - start)[:2], np.linspace(0, 1, _STATIONS)
    u, v, w = (each.reshape(-1, 1) for each in np.meshgrid(along, _DRAPED_ASIDE, _DRAPED_UP))
    flat = start[:2] + u * line + v * np.array([-line[1], line[0]])
    low = (space.floor.at(flat) + space.form.reach).clip(*space.bounds[:, 2])
    high = (space.roof.at(flat) - space.form.reach).clip(*space.bounds[:, 2])
    return np.column_stack([flat, low + w[:, 0] * (high - low)])


def _through_slice(
    space: AirLayout, ends: np.ndarray, low: float, high: float, longest: float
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
