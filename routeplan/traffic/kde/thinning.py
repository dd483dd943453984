"""From cleaned trips to stretches: fewer points, speeds for times, and no identities."""

import numpy as np

from routeplan.tracks.cleaning.trips import Cleaned
from routeplan.tracks.fixes import displacements
from routeplan.tracks.rules import Rules
from routeplan.traffic.kde.lattice import Lattice
from routeplan.traffic.kde.stretches import Stretches, ranges

_CELLS_APART = 2
# A shorter trip is a shift of berth or a swing at anchor, and says nothing of a way to go.
_FEWEST_CELLS = 4
_MOST_POINTS_EACH = 4096
_TICKS_PER_CELL = 1024
# An exact length all but names a ship, so lengths are rounded to steps of about a fifth.
_LENGTHS_PER_DOUBLING = 4


def stretches_of(cleaned: Cleaned, rules: Rules, lattice: Lattice) -> Stretches:
    """The trips within the area, each with its ends and a fix about every bandwidth."""
    firsts, lasts = _runs_inside(cleaned, rules)
    positions = cleaned.positions
    metres = displacements(
        positions[cleaned.steps], positions[cleaned.steps + 1], georeferenced=rules.georeferenced
    )
    # Running sums of whole numbers do not depend on which other vessels share the batch.
    ticks = _running(cleaned, np.linalg.norm(metres / lattice.cell, axis=1) * _TICKS_PER_CELL)
    micrometres = _running(cleaned, np.linalg.norm(metres, axis=1) * 1e6)
    long_enough = ticks[lasts] - ticks[firsts] >= _FEWEST_CELLS * _TICKS_PER_CELL
    firsts, lasts = firsts[long_enough], lasts[long_enough]
    rows, sizes = _spaced(firsts, lasts, ticks)
    with np.errstate(all="ignore"):
        speeds = np.diff(micrometres[rows], append=0) / np.diff(cleaned.times[rows], append=0)
    ends = np.cumsum(sizes) - 1
    speeds[ends] = speeds[ends - 1]
    trips = np.searchsorted(cleaned.trips[:, 0], firsts, side="right") - 1
    steps = np.round(np.log2(cleaned.lengths[trips].astype(float)) * _LENGTHS_PER_DOUBLING)
    return Stretches(
        points=positions[rows],
        speeds=np.round(speeds / 1e6, 2),
        sizes=sizes,
        kinds=cleaned.kinds[trips].astype(np.int64),
        lengths=np.round(2 ** (steps / _LENGTHS_PER_DOUBLING), 1),
    )


def _runs_inside(cleaned: Cleaned, rules: Rules) -> np.ndarray:
    """The first rows and the last rows of the unbroken runs of steps within the area."""
    stepping = np.zeros(len(cleaned.positions), bool)
    stepping[cleaned.steps] = True
    if rules.bbox:
        inside = rules.bbox.contains(cleaned.positions)
        stepping &= inside & np.roll(inside, -1)
    return np.flatnonzero(np.diff(stepping, prepend=False)).reshape(-1, 2).T


def _running(cleaned: Cleaned, of_steps: np.ndarray) -> np.ndarray:
    """For each fix, the sum of the rounded amounts of all the steps before it."""
    amounts = np.zeros(len(cleaned.positions), np.int64)
    amounts[cleaned.steps + 1] = np.rint(of_steps)
    return np.cumsum(amounts)


def _spaced(
    firsts: np.ndarray, lasts: np.ndarray, ticks: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The rows to keep of the runs from `firsts` to `lasts`, and how many of each run."""
    counts = lasts - firsts + 1
    rows, run = ranges(firsts, counts), np.repeat(np.arange(len(counts)), counts)
    widest = (ticks[lasts] - ticks[firsts]) // (_MOST_POINTS_EACH - 2) + 1
    spacing = np.maximum(widest, _CELLS_APART * _TICKS_PER_CELL)
    marks = (ticks[rows] - ticks[firsts][run]) // spacing[run]
    keep = (np.diff(marks, prepend=0) != 0) | (rows == firsts[run]) | (rows == lasts[run])
    return rows[keep], np.bincount(run[keep], minlength=len(counts))
