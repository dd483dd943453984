"""Putting points in an order that suits the processor's cache, or a tree of boxes."""

import numpy as np


def z_order(points: np.ndarray) -> np.ndarray:
    """An order in which points that are near in the list are near on their first two axes."""
    if not len(points):
        return np.empty(0, int)
    flat = points[:, :2]
    scale = 65535 / (np.ptp(flat, axis=0).max() or 1)
    bits = ((flat - flat.min(axis=0)) * scale).astype(np.int64)
    for shift, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
        bits = (bits | bits << shift) & mask
    return np.argsort(bits[:, 0] | bits[:, 1] << 1, kind="stable")
