"""What the flow is conditioned on: the ends, and the obstacles as they lie round the voyage.

The flow works in axes that run from the start to the goal. An island half way is then the same
problem wherever it lies, which is what carries over to unseen maps.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routeplan.traffic.flow.cloud import SIDE, Obstacles

# The obstacles are looked at in the view's axes: at stations along the straight line, and in
# bins across it that are narrowest near it.
STATIONS = np.linspace(-1.3, 1.3, 32, dtype=np.float32)
BIN_EDGES = 0.6 * np.sinh(np.linspace(-2.4, 2.4, 41, dtype=np.float32))
_PROBES = np.stack(np.meshgrid(STATIONS, (BIN_EDGES[:-1] + BIN_EDGES[1:]) / 2, indexing="ij"))
_FREQUENCIES = np.pi * 2.0 ** np.arange(4)
# Ends nearer than this, in units, still get a view of this size.
_LEAST_SPAN = 0.02
_OTHER_AXES_SPAN = 0.2


class Conditions(NamedTuple):
    """For each query: features of its ends, and whether each bin of each station is blocked."""

    ends: np.ndarray
    blocked: np.ndarray


class Views(NamedTuple):
    """For each query, the point q of its view is `origins + q @ axes`, in units of its place."""

    origins: np.ndarray
    axes: np.ndarray
    conditions: Conditions

    def to_view(self, points: np.ndarray) -> np.ndarray:
        return ((points - self.origins[:, None]) @ np.linalg.inv(self.axes)).astype(np.float32)

    def from_view(self, points: np.ndarray) -> np.ndarray:
        return self.origins[:, None] + points @ self.axes


class Atlas:
    """The obstacles of several places, stacked so that a batch of queries is viewed at once."""

    def __init__(self, places: Sequence[Obstacles]) -> None:
        pictures = np.array([place.picture for place in places])
        # Whatever lies beyond the bounds is blocked.
        self._pictures = np.pad(pictures, ((0, 0), (1, 1), (1, 1)), constant_values=1)
        self._extents = np.array([place.extent[:2] for place in places])

    def views(self, places: np.ndarray, ends: np.ndarray) -> Views:
        """`ends` has the shape (queries, 2, dimension), in units. An end left out is NaN."""
        known = ~np.isnan(ends[:, :, 0])
        ends = np.nan_to_num(ends)
        origins = ends.sum(axis=1) / np.maximum(known.sum(axis=1), 1)[:, None]
        both = known.all(axis=1)[:, None]
        axes = _axes(np.where(both, ends[:, 1] - ends[:, 0], np.eye(ends.shape[2])[0]))
        span = np.hypot(axes[:, 0, :1], axes[:, 0, 1:2])
        angles = (ends[..., None] * _FREQUENCIES).reshape(len(ends), -1)
        parts = [
            known,
            np.log(span) + 1.5,
            axes[:, 0, :2] / span,
            4 * ends.reshape(len(ends), -1),
            np.sin(angles),
            np.cos(angles),
        ]
        blocked = self._blocked(places, origins, axes)
        return Views(origins, axes, Conditions(np.hstack(parts, dtype=np.float32), blocked))

    def _blocked(self, places: np.ndarray, origins: np.ndarray, axes: np.ndarray) -> np.ndarray:
        probes = origins[:, :2, None] + axes[:, :2, :2].transpose(0, 2, 1) @ _PROBES.reshape(2, -1)
        cells = (probes / self._extents[places, :, None] + 0.5) * SIDE + 1
        x, y = cells.clip(0, SIDE + 1).astype(int).transpose(1, 0, 2)
        return (
            self._pictures[places[:, None], x, y].reshape(-1, *_PROBES.shape[1:]).astype(np.float32)
        )


def end_feature_count(dimension: int) -> int:
    return 5 + 2 * dimension * (1 + 2 * len(_FREQUENCIES))


def _axes(lines: np.ndarray) -> np.ndarray:
    """The first axis runs from -1 at the start to 1 at the goal, and the second is to port."""
    count, dimension = lines.shape
    length, course = np.hypot(lines[:, 0], lines[:, 1]), np.arctan2(lines[:, 1], lines[:, 0])
    span = np.maximum(length, _LEAST_SPAN)[:, None]
    axes = np.tile(_OTHER_AXES_SPAN * np.eye(dimension), (count, 1, 1))
    axes[:, 0, :2] = np.column_stack([np.cos(course), np.sin(course)]) * span / 2
    axes[:, 0, 2:] = lines[:, 2:] / 2
    axes[:, 1, :2] = np.column_stack([-np.sin(course), np.cos(course)]) * span / 4
    return axes
