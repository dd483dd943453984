"""Paths as arrays of points."""

import numpy as np

from routeplan.motion.spaces.space import rows


def length_of(path: np.ndarray) -> float:
    return float(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())


def subdivided(path: np.ndarray, longest: float, least: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """The path with each leg in at least `least` equal parts, none over `longest`.

    Also, for each point, the number of the point at which its leg begins.
    """
    steps = np.diff(path, axis=0)
    parts = np.maximum(np.ceil(np.linalg.norm(steps, axis=1) / longest), least).astype(int)
    leg, begins = np.arange(len(parts)).repeat(parts), (np.cumsum(parts) - parts).repeat(parts)
    shares = (np.arange(len(leg)) - begins) / parts[leg]
    points = np.vstack([path[leg] + shares[:, None] * steps[leg], path[-1]])
    return rows(points), np.concatenate([[0], begins])


def joined(stages: list[np.ndarray]) -> np.ndarray:
    """One path from several, each of which starts where the one before ends."""
    return np.vstack([stages[0][0], *(stage[1:] for stage in stages)])
