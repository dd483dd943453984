"""Where ships will go, by the traffic that went before them."""

from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import cKDTree

from routeplan.charts.scene import Scene
from routeplan.core.units import KNOT
from routeplan.marine.encounters.timed import as_rows
from routeplan.traffic.history import History
from routeplan.traffic.kde.projected import ProjectedKDE

# Seconds ahead.
TIMES = np.array([0, 60, 120, 180, 240, 300, 400, 500, 600, 750, 900, 1200, 1500, 1800], float)
_NEIGHBOURS, _SPACING = 24, 60.0
# A metre a second of difference in velocity counts as this many metres of difference in place.
_SECONDS = 100.0
# A ship whose nearest forerunner is farther off than this is not in the traffic.
_UNLIKE = 600.0
_SLOWEST = 2 * KNOT
# Her own offset from her forerunners fades over this many seconds.
_FADING = 300.0
# The least that the uncertainty grows, in metres a second.
_DRIFT = 0.15
# With only a density: the seconds of a step, and the greatest turn in one.
_STEP, _TURN = 30.0, np.radians(12)


class Predictor:
    """Follows past trips, or with a KDE that holds none, the ridges of its density."""

    def __init__(self, kde: ProjectedKDE, history: History | None, scene: Scene) -> None:
        self._kde, self._history, self._scene = kde, history, scene

    def predict(
        self, places: np.ndarray, velocities: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Which ships are in the traffic, and for those their points and spreads at `TIMES`."""
        rows = np.flatnonzero((np.abs(velocities) >= _SLOWEST) & np.isfinite(places))
        follow = self._along_ridges if self._past is None else self._after_forerunners
        found, points, spreads = follow(places[rows], velocities[rows])
        spreads = np.maximum.accumulate(spreads, axis=1) + _DRIFT * TIMES
        return rows[found], points[found], spreads[found]

    @cached_property
    def _past(self) -> tuple[cKDTree, np.ndarray, np.ndarray, np.ndarray] | None:
        """Past states in a tree, with each one's time and stretch; and the time of each point."""
        history = self._history
        if not history or not (history.speeds > 0).any():
            return None
        timed = history.speeds > 0
        clock = np.r_[
            0, np.cumsum(history.step_lengths / np.where(timed, history.speeds, 1) + 1e-3)
        ]
        points, rows = history.resampled(_SPACING)
        points, rows = points[timed[rows], :2], rows[timed[rows]]
        pace = history.speeds[rows] / np.maximum(history.step_lengths[rows], 1e-9)
        states = np.hstack([points, _SECONDS * history.steps[rows, :2] * pace[:, None]])
        since = np.hypot(*(points - history.points[rows, :2]).T) / history.speeds[rows]
        tree = cKDTree(states, balanced_tree=False)
        return tree, clock[rows] + since, history.owners[rows], clock[:-1]

    def _after_forerunners(
        self, places: np.ndarray, velocities: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        assert self._past is not None and self._history is not None
        (tree, moments, stretches, clock), history = self._past, self._history
        states = np.hstack([as_rows(places), _SECONDS * as_rows(velocities)])
        gaps, rows = tree.query(states, range(1, min(_NEIGHBOURS, tree.n) + 1))
        last = history.firsts[stretches[rows] + 1] - 1
        times = moments[rows][..., None] + TIMES
        line = history.points[:, :2] @ (1, 1j)
        ways = np.interp(np.minimum(times, clock[last][..., None]), clock, line)
        # A trip that was cut off at full speed, as at the edge of the data, did not stop there.
        final = history.steps[last - 1, :2] @ (1, 1j) / (clock[last] - clock[last - 1])
        goes_on = self._leaves(line[last], final)
        ways += (final * goes_on)[..., None] * (times - clock[last][..., None]).clip(0)
        ways += (places[:, None] - ways[..., 0])[..., None] * np.exp(-TIMES / _FADING)
        weights = (1 / (gaps + _SPACING))[..., None]
        middle = (ways * weights).sum(1) / weights.sum(1)
        for _ in range(8):  # Weiszfeld's median stays on the busier branch, and not between two.
            pulls = weights / (np.abs(ways - middle[:, None]) + 10)
            middle = (ways * pulls).sum(1) / pulls.sum(1)
        spreads = np.median(np.abs(ways - middle[:, None]), axis=1)
        return gaps[:, 0] < _UNLIKE, middle, spreads

    def _leaves(self, ends: np.ndarray, velocities: np.ndarray) -> np.ndarray:
        """Which trips ended under way, and not at a berth."""
        ahead = ends[..., None] + velocities[..., None] * np.array([20, 40, 60, 90])
        afloat = shapely.contains_xy(self._scene.water, ahead.real, ahead.imag)
        afloat |= ~shapely.contains_xy(self._scene.limit, ahead.real, ahead.imag)
        return afloat.all(axis=-1) & (np.abs(velocities) > 4 * KNOT)

    @cached_property
    def _centres(self) -> cKDTree:
        return cKDTree(self._kde.centres[:, :2])

    def _along_ridges(
        self, places: np.ndarray, velocities: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each step takes the heading, near the last, that has the most traffic ahead."""
        turns = np.exp(1j * _TURN * np.array([0, -0.5, 0.5, -1, 1]))
        ahead = np.array([1.0, 2.0, 4.0]) * _STEP
        points, found = [places], self._density(places) > 0
        for _ in range(int(TIMES[-1] / _STEP)):
            choices = velocities[:, None] * turns
            density = self._density(points[-1][:, None, None] + choices[..., None] * ahead)
            # Turning needs a reason, so holding the course has a head start.
            best = (np.sqrt(density).sum(2) * (1, 0.9, 0.9, 0.8, 0.8)).argmax(1)
            velocities = choices[np.arange(len(places)), best]
            points.append(points[-1] + velocities * _STEP)
        way = np.array(points).T
        whole, part = np.divmod(TIMES / _STEP, 1)
        rows = whole.astype(int)
        way = way[:, rows] * (1 - part) + way[:, np.minimum(rows + 1, len(points) - 1)] * part
        return found, way, 0.2 * np.abs(velocities)[:, None] * TIMES

    def _density(self, points: np.ndarray) -> np.ndarray:
        reach = 3 * self._kde.bandwidth
        gaps, rows = self._centres.query(as_rows(points.ravel()), 8, distance_upper_bound=reach)
        weights = np.r_[self._kde.weights, 0][rows] * (1 - (gaps / reach).clip(max=1) ** 2)
        return weights.sum(1).reshape(points.shape)
