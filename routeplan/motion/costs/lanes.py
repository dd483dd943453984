"""A penalty in triangles: a flat one, or one for not going along a lane or straight across it."""

import numpy as np

from routeplan.core.jit import jit, record

# A triangle, counter-clockwise, with its box. `flow` is a unit vector in a one-way lane, and zero
# where `rate`, a penalty per metre on every heading, applies instead.
PIECE = record(
    [("box", "f8", 4), ("x", "f8", 3), ("y", "f8", 3), ("flow", "f8", 2), ("rate", "f8")],
)
NO_LANES = np.zeros(0, PIECE)

_ALONG = np.cos(np.radians(15.0))
_CROSSING, _OBLIQUE, _AGAINST = 0.5, 8.0, 1000.0


@jit
def lane_penalty(pieces: np.ndarray, a: np.ndarray, b: np.ndarray) -> float:
    """The mean penalty per metre from `a` to `b`."""
    west, east, south, north = min(a[0], b[0]), max(a[0], b[0]), min(a[1], b[1]), max(a[1], b[1])
    dx, dy = b[0] - a[0], b[1] - a[1]
    length = np.sqrt(dx * dx + dy * dy)
    total = 0.0
    for i in range(len(pieces) if length else 0):
        piece = pieces[i]
        box, flow = piece.box, piece.flow
        if box[0] <= east and box[2] >= west and box[1] <= north and box[3] >= south:
            rate = piece.rate or _lane_rate((dx * flow[0] + dy * flow[1]) / length)
            total += rate * _share_inside(piece.x, piece.y, a[0], a[1], dx, dy)
    return total


@jit(inline="llvm")
def _lane_rate(cosine: float) -> float:
    """Nothing along the flow, little straight across, much in between, and ruinous against it."""
    if cosine < 0:
        return _CROSSING + (_OBLIQUE - _AGAINST * cosine) * -cosine
    across = _CROSSING + _OBLIQUE * cosine
    return max(min(across, 10 * _OBLIQUE * (_ALONG - cosine)), 0.0)


@jit(inline="llvm")
def _share_inside(
    xs: np.ndarray, ys: np.ndarray, x: float, y: float, dx: float, dy: float
) -> float:
    enters, leaves = 0.0, 1.0
    for i in range(3):
        ex, ey = xs[(i + 1) % 3] - xs[i], ys[(i + 1) % 3] - ys[i]
        inside, rate = ex * (y - ys[i]) - ey * (x - xs[i]), ex * dy - ey * dx
        if rate > 0:
            enters = max(enters, -inside / rate)
        elif rate < 0:
            leaves = min(leaves, -inside / rate)
        elif inside < 0:
            return 0.0
    return max(leaves - enters, 0.0)
