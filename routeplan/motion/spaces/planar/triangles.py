"""Uniform points in triangles."""

import numpy as np

from routeplan.motion.spaces.space import Box


class Triangles:
    """A cover of a flat free space. `corners` has the shape (triangles, 3, 2)."""

    def __init__(self, corners: np.ndarray) -> None:
        self.corners = corners
        self._running_area = np.cumsum(areas(corners))

    def sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        if not len(self.corners):
            return np.empty((0, 2))
        pick, u, v = rng.random((3, count))
        chosen = np.searchsorted(self._running_area, pick * self._running_area[-1])
        return _points_in(self.corners.take(chosen, axis=0), u, v)

    def clipped(self, box: Box) -> "Triangles":
        corners = self.corners
        for axis, radius in zip(box.axes[::-1], box.radii[::-1], strict=True):
            for outwards in (axis, -axis):
                corners = _cut(corners, outwards, radius + box.centre @ outwards)
        return Triangles(corners)


def areas(corners: np.ndarray) -> np.ndarray:
    (ax, ay), (bx, by), (cx, cy) = corners.transpose(1, 2, 0)
    return np.abs((bx - ax) * (cy - ay) - (by - ay) * (cx - ax)) / 2


def _points_in(corners: np.ndarray, u: np.ndarray, v: np.ndarray) -> np.ndarray:
    """A point in each triangle, uniform when `u` and `v` are uniform from 0 to 1."""
    low, high = np.minimum(u, v), np.maximum(u, v)
    # As x + iy, a point is one number, and numpy has no loops of length two to run.
    a, b, c = corners.view(complex)[..., 0].T
    return (low * a + (high - low) * b + (1 - high) * c).view(float).reshape(-1, 2)


def _cut(corners: np.ndarray, outwards: np.ndarray, limit: float) -> np.ndarray:
    """The parts of the triangles where point @ outwards <= limit, as triangles."""
    heights = corners[..., 0] * outwards[0] + corners[..., 1] * outwards[1] - limit
    out = heights > 0
    count = out[:, 0].astype(np.int8) + out[:, 1] + out[:, 2]
    split = np.flatnonzero((count == 1) | (count == 2))
    tip_is_out = count[split] == 1
    tip = np.argmax(out[split] == tip_is_out[:, None], axis=1)
    a, b, c = (corners[split, (tip + i) % 3] for i in range(3))
    ha, hb, hc = (heights[split, (tip + i) % 3, None] for i in range(3))
    ab, ac = a + (b - a) * ha / (ha - hb), a + (c - a) * ha / (ha - hc)
    return np.concatenate(
        [
            corners.compress(count == 0, axis=0),
            np.stack([a, ab, ac], axis=1)[~tip_is_out],
            np.stack([ab, b, c], axis=1)[tip_is_out],
            np.stack([ab, c, ac], axis=1)[tip_is_out],
        ]
    )
