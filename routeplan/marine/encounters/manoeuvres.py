"""Batches of changes to a timed route: new manoeuvres round one moment, and small adjustments."""

from typing import NamedTuple

import numpy as np

from routeplan.marine.encounters.handling import Helm
from routeplan.marine.encounters.timed import TimedPath

# Full, then slow ahead by the telegraph's steps down to bare steerage way.
_SPEED_SHARES = np.array([1, 0.75, 0.5, 0.5, 0.25, 0.1])
_BOLD_TURNS = np.radians([35, 40, 45, 50, 60, 75, 90, 110, 135])


class Batch(NamedTuple):
    """A row a route. `fresh` marks the legs that lie over water that the parent did not sail."""

    points: np.ndarray
    speeds: np.ndarray
    fresh: np.ndarray


def manoeuvres(
    path: TimedPath,
    stops: np.ndarray,
    helm: Helm,
    moments: np.ndarray,
    distances: np.ndarray,
    rng: np.random.Generator,
) -> Batch:
    """For each moment, one way to pass a ship then at about its distance.

    Each turns away, perhaps runs parallel to the route, and comes back. Some slow down as well,
    and some only slow down.
    """
    count, run = len(moments), path.run

    def spread(low: float, high: float) -> np.ndarray:
        return np.exp(rng.uniform(np.log(low), np.log(high), count))

    def sometimes(chance: float) -> np.ndarray:
        return rng.random(count) < chance

    turn = np.where(sometimes(0.45), helm.clear_turn * 1.01, rng.choice(_BOLD_TURNS, count))
    turn = np.where(sometimes(0.15), helm.clear_turn * spread(0.2, 1.5), turn)
    offset = distances * np.where(sometimes(0.8), spread(0.5, 3), spread(0.05, 8))
    out, only_slows = offset / np.sin(turn), sometimes(0.2)
    notice = np.where(sometimes(0.5), out * spread(0.6, 2), distances * spread(0.7, 20))
    earliest = np.where(only_slows | sometimes(0.1), 0, 1.01 * helm.radius * np.tan(turn / 2))
    leave = np.maximum(np.interp(moments, path.times, run) - notice, earliest).clip(max=run[-1])
    # A manoeuvre ends by the next stop, which the route must still pass through.
    ends = np.r_[run[np.isin(path.points, stops)], run[-1]]
    last = ends[np.searchsorted(ends[:-1], leave, side="right")]
    wide = np.minimum(leave + np.where(only_slows, 0, out * np.cos(turn).clip(0)), last)
    parallel = np.where(sometimes(0.5) | only_slows, distances * spread(0.3, 20), 0)
    back = np.minimum(wide + parallel, last)
    rejoin = back + np.where(only_slows, 0, offset * spread(1.2, 20))
    corner = run[np.searchsorted(run, rejoin).clip(max=len(run) - 1)]
    rejoin = np.minimum(np.where(sometimes(0.5) & ~only_slows, corner, rejoin), last)
    side = np.where(sometimes(0.7), -1j, 1j)
    shift = np.where(only_slows, 0, out * np.exp(side * turn) - (wide - leave))

    head, tail = np.minimum(run, leave[:, None]), np.maximum(run, rejoin[:, None])
    middle = np.clip(run, wide[:, None], back[:, None])
    along = path.at(middle + 0.5) - path.at(middle - 0.5)
    shifted = path.at(middle) + shift[:, None] * along / np.maximum(np.abs(along), 1e-9)
    speeds = path.speed_at(np.hstack([head, middle, tail]))
    slows, aside = only_slows | sometimes(0.15), slice(len(run), 2 * len(run))
    speeds[slows, aside] = helm.speed * rng.choice(_SPEED_SHARES, (slows.sum(), 1))
    fresh = np.zeros((count, 3 * len(run) - 1), bool)
    fresh[~only_slows, len(run) - 1 : 2 * len(run)] = True
    return Batch(np.hstack([path.at(head), shifted, path.at(tail)]), speeds, fresh)


def adjustments(
    path: TimedPath,
    movable: np.ndarray,
    helm: Helm,
    count: int,
    distance: float,
    rng: np.random.Generator,
) -> Batch:
    """The route with one or two of the points `movable` moved or dropped, or a speed changed."""
    points, speeds = (np.tile(each, (count, 1)) for each in (path.points, path.speeds))
    rows, at = np.arange(count), rng.choice(movable, count)
    steps = np.diff(path.points)
    steps /= np.abs(steps)
    size = distance * np.exp(rng.uniform(np.log(0.004), np.log(1.5), count))
    along, anywhere = size * rng.choice([-1, 1], count), np.exp(2j * np.pi * rng.random(count))
    # Sliding along a leg keeps its course, and with it the plan's line and a clear turn.
    moves = np.array([along * steps[at - 1], along * steps[at], size * anywhere])
    kind = rng.choice(5, count, p=[0.45, 0.1, 0.3, 0.08, 0.07])
    points[rows, at] += np.where(kind < 3, moves[kind.clip(max=2), rows], 0)
    both = (kind < 3) & np.isin(at + 1, movable) & (rng.random(count) < 0.6)
    further = rng.normal(size=count) * size * steps[at] * (rng.random(count) < 0.6)
    points[rows[both], at[both] + 1] += (moves[kind.clip(max=2), rows] + further)[both]
    dropped, paced = kind == 3, kind == 4
    points[rows[dropped], at[dropped]] = path.points[at[dropped] - 1]
    leg = at[paced] + rng.integers(2, size=paced.sum())
    speeds[rows[paced], leg] = helm.speed * rng.choice([1, 1, *_SPEED_SHARES], paced.sum())
    moved = points != path.points
    return Batch(points, speeds, moved[:, :-1] | moved[:, 1:])


def returns(
    start: complex, helm: Helm, ahead: TimedPath, stops: np.ndarray, distance: float
) -> Batch:
    """Ways from `start` back to the passage plan, of which `ahead` is what lies beyond abeam."""
    offset = max(abs(ahead.points[0] - start), helm.radius / 2, 1.0)
    last = min([ahead.run[-1], *ahead.run[1:][np.isin(ahead.points[1:], stops)]])
    stubs, runs = np.meshgrid(
        np.r_[helm.radius * np.array([0.15, 0.3, 0.6, 1]), distance * np.array([0.5, 1, 2])],
        offset * np.array([1, 1.5, 2, 3, 5, 8, 15]),
    )
    turns = start + helm.heading * stubs.reshape(-1, 1)
    tail = np.maximum(ahead.run, np.minimum(runs + stubs, last).reshape(-1, 1))
    points = np.hstack([np.full_like(turns, start), turns, ahead.at(tail)])
    fresh = np.tile(np.arange(points.shape[1] - 1) < 2, (len(points), 1))
    return Batch(points, ahead.speed_at(np.hstack([tail[:, :1], tail[:, :1], tail])), fresh)
