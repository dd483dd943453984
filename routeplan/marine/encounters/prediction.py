"""Where ships will go, by the traffic that went before them."""

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from routeplan.charts.scene import Scene
from routeplan.core.units import KNOT
from routeplan.marine.encounters.forerunners import Forerunners
from routeplan.marine.encounters.timed import as_rows
from routeplan.traffic.history import History
from routeplan.traffic.kde.projected import ProjectedKDE

# Seconds ahead.
TIMES = np.array([0, 60, 120, 180, 240, 300, 400, 500, 600, 750, 900, 1200, 1500, 1800], float)
# Ways are of one branch if, after 5 and 10 minutes, they are within about this many metres.
_COMPARED, _BRANCH = np.searchsorted(TIMES, [300, 600]), 600.0
# Forerunners that are less unlike her than this all count about the same.
_ALIKE = 60.0
# A ship whose nearest forerunner is farther off than this is not in the traffic.
_UNLIKE = 700.0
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
    def _past(self) -> Forerunners | None:
        history = self._history
        has_times = history and (history.speeds[history.firsts[:-1]] > 0).any()
        return Forerunners(history, self._scene) if history and has_times else None

    def _after_forerunners(
        self, places: np.ndarray, velocities: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The way that most of them agree on. A mean would run between two branches."""
        assert self._past is not None
        gaps, ways = self._past.ways(places, velocities, TIMES)
        ways += (places[:, None] - ways[..., 0])[..., None] * np.exp(-TIMES / _FADING)
        weights, compared = 1 / (gaps + _ALIKE), ways[..., _COMPARED]

        def agreement(apart: np.ndarray) -> np.ndarray:
            return 1 / (1 + (np.abs(apart) ** 2).mean(-1) / _BRANCH**2)

        votes = agreement(compared[:, :, None] - compared[:, None]) * weights[:, None]
        middle = ways[np.arange(len(ways)), votes.sum(2).argmax(1)]
        for _ in range(3):
            pulls = weights * agreement(compared - middle[:, None, _COMPARED]) ** 2
            middle = (ways * pulls[..., None]).sum(1) / pulls.sum(1)[:, None]
        spreads = np.median(np.abs(ways - middle[:, None]), axis=1)
        return gaps[:, 0] < _UNLIKE, middle, spreads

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
        reach = 3 * self._kde.radius
        gaps, rows = self._centres.query(as_rows(points.ravel()), 8, distance_upper_bound=reach)
        weights = np.r_[self._kde.weights, 0][rows] * (1 - (gaps / reach).clip(max=1) ** 2)
        return weights.sum(1).reshape(points.shape)
