"""The past trips that were where a ship is, moving as she does, and where they went next."""

import numpy as np
import shapely
from scipy.spatial import cKDTree

from routeplan.charts.scene import Scene
from routeplan.core.units import KNOT
from routeplan.marine.encounters.timed import as_rows
from routeplan.traffic.history import History

_NEIGHBOURS, _SPACING = 24, 150.0
# A metre a second of difference in velocity counts as this many metres of difference in place.
_SECONDS = 150.0
# A KDE does not say which trips were one ship's. So one that ends goes on, after a call of this
# many seconds, as the trip that begins nearest, if that is within so many metres.
_CALL, _SAME_BERTH = 180.0, 200.0
# Between trips from one berth, going on the same way counts as being this many metres nearer.
_ONWARD = 10.0
_UNDER_WAY = 4 * KNOT


class Forerunners:
    """The trips of `history`, laid end to end on one clock. Some must have speeds."""

    def __init__(self, history: History, scene: Scene) -> None:
        speeds = np.where(history.speeds > 0, history.speeds, 1)
        self._line = history.points[:, :2] @ (1, 1j)
        self._clock = np.r_[0, np.cumsum(history.step_lengths / speeds + 1e-3)][:-1]
        self._firsts, self._lasts = history.firsts[:-1], history.firsts[1:] - 1
        velocities = np.exp(1j * np.angle(history.steps[:, :2] @ (1, 1j))) * speeds
        points, rows = history.resampled(min(_SPACING, history.run[-1] / 500))
        timed = history.speeds[rows] > 0
        places, rows = points[timed, :2] @ (1, 1j), rows[timed]
        self._states = cKDTree(_states(places, velocities[rows]), balanced_tree=False)
        self._moments = self._clock[rows] + np.abs(places - self._line[rows]) / speeds[rows]
        self._trips, self._speeds = history.owners[rows], speeds[rows]
        self._next = self._successors(history.speeds[self._firsts] > 0)
        ends, finals = self._line[self._lasts], velocities[self._lasts - 1]
        # A trip that was cut off under way, as at the edge of the data, did not stop there.
        self._onward = finals * ((self._next < 0) & _leaves(ends, finals, scene))

    def ways(
        self, places: np.ndarray, velocities: np.ndarray, times: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each ship and forerunner: how unlike the two are, and its places at `times`."""
        count = min(_NEIGHBOURS, self._states.n)
        gaps, rows = self._states.query(_states(places, velocities), range(1, count + 1))
        # A faster ship is half way to staying faster.
        haste = np.sqrt((np.abs(velocities)[:, None] / self._speeds[rows]).clip(0.5, 2))
        clock = self._moments[rows][..., None] + haste[..., None] * times
        trips = self._trips[rows][..., None]
        overdue = clock - self._clock[self._lasts[trips]] - _CALL
        goes_on = (overdue > 0) & (self._next[trips] >= 0)
        trips = np.where(goes_on, self._next[trips], trips)
        clock = np.where(goes_on, self._clock[self._firsts[trips]] + overdue, clock)
        end = self._clock[self._lasts[trips]]
        ways = np.interp(np.minimum(clock, end), self._clock, self._line)
        return gaps, ways + self._onward[trips] * (clock - end).clip(0)

    def _successors(self, timed: np.ndarray) -> np.ndarray:
        """For each trip the one that follows it, or -1."""
        starts, ends = self._line[self._firsts], self._line[self._lasts]
        trends = as_rows(_ONWARD * np.exp(1j * np.angle(ends - starts)))
        tree = cKDTree(np.hstack([as_rows(starts), trends])[timed])
        gaps, rows = tree.query(np.hstack([as_rows(ends), trends]))
        return np.where(gaps < _SAME_BERTH, np.flatnonzero(timed)[rows], -1)


def _states(places: np.ndarray, velocities: np.ndarray) -> np.ndarray:
    return np.hstack([as_rows(places), _SECONDS * as_rows(velocities)])


def _leaves(ends: np.ndarray, velocities: np.ndarray, scene: Scene) -> np.ndarray:
    ahead = ends[:, None] + velocities[:, None] * np.array([20, 40, 60, 90])
    afloat = shapely.contains_xy(scene.water, ahead.real, ahead.imag)
    afloat |= ~shapely.contains_xy(scene.limit, ahead.real, ahead.imag)
    return afloat.all(axis=1) & (np.abs(velocities) > _UNDER_WAY)
