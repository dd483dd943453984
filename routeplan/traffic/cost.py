"""The cost of leaving travelled water, or of meeting its traffic head on."""

import numpy as np

from routeplan.core.jit import jit_entry
from routeplan.motion.costs.field import Field, grid_over, sectors_of
from routeplan.motion.spaces.space import rows

SECTORS = 16
MOST_CELLS = 3_000_000
_CELLS_IN_A_RADIUS = 2.5
# Familiarity runs from the density of a lone track to that of a main lane. These quantiles of
# the density at the centres stand for the two, whatever the unit of the weights.
_LONE_TRACK, _MAIN_LANE = 0.1, 0.95
# Any lane counts for more than the step from it to a busier one. Without this, a route would leave
# a ship channel and cross untravelled water to join a ferry's lane.
_FLATTENING = 0.7
FULL_FOLLOW = 2.0
# Main lanes are trusted in full once they hold this many tracks, or this share of them all.
_TRUSTED_TRACKS, _TRUSTED_SHARE = 50, 0.1
# A track through a kernel adds 4/3 of its radius, about two thirds of that to one sector.
_RADII_A_TRACK = 8 / 9


def traffic_field(
    centres: np.ndarray, weights: np.ndarray, headings: np.ndarray, radius: float, tracks: int
) -> Field:
    """Familiarity, the log of the density by heading scaled to 0..1, with its default weight.

    `centres` are in the frame, and `headings` in degrees clockwise from its y axis, or NaN.
    `weights` are the metres that so many `tracks` ran; or, with 0 of those, in any unit.
    """
    flat = centres[:, :2]
    bounds = np.array([flat.min(axis=0) - 2 * radius, flat.max(axis=0) + 2 * radius])
    shape, cell = grid_over(bounds, radius / _CELLS_IN_A_RADIUS, MOST_CELLS)
    places = rows((flat - bounds[0]) / cell)
    density = np.zeros((*shape, SECTORS), np.float32)
    reach = max(radius / cell, 1.5)
    _spread(
        density, places, rows(weights / weights.mean()), rows(np.radians(headings % 360)), reach
    )
    columns, lines = np.rint(places).astype(int).T
    low, high = np.quantile(density[lines, columns].max(axis=1), [_LONE_TRACK, _MAIN_LANE])
    _scale(density.reshape(-1), max(float(low), 1e-6 * float(high)), float(high))
    in_main_lane = high * weights.mean() / (_RADII_A_TRACK * reach * cell)
    weight = FULL_FOLLOW * _trust(float(in_main_lane), tracks)
    return Field(density, float(bounds[0, 0]), float(bounds[0, 1]), cell, weight)


def _trust(in_main_lane: float, tracks: int) -> float:
    """Where many tracks make no thick lane, their ridges are chance, and not worth a detour."""
    enough = min(_TRUSTED_TRACKS, _TRUSTED_SHARE * tracks)
    return 1.0 if in_main_lane >= enough else (in_main_lane / enough) ** 2


@jit_entry
def _spread(
    density: np.ndarray, places: np.ndarray, weights: np.ndarray, headings: np.ndarray, reach: float
) -> None:
    """Add an Epanechnikov kernel for each centre. A centre with no heading serves them all."""
    for i in range(len(places)):
        x, y, known = places[i, 0], places[i, 1], not np.isnan(headings[i])
        sectors, shares = sectors_of(headings[i] if known else 0.0, SECTORS)
        for row in range(max(int(y - reach) + 1, 0), min(int(y + reach) + 1, density.shape[0])):
            for column in range(
                max(int(x - reach) + 1, 0), min(int(x + reach) + 1, density.shape[1])
            ):
                mass = weights[i] * max(1 - ((column - x) ** 2 + (row - y) ** 2) / reach**2, 0.0)
                if known:
                    for k in range(3):
                        density[row, column, sectors[k]] += shares[k] * mass
                else:
                    for sector in range(SECTORS):
                        density[row, column, sector] += mass


@jit_entry
def _scale(density: np.ndarray, low: float, high: float) -> None:
    top = np.log1p(high / low)
    for i in range(len(density)):
        if density[i] > 0:  # Most of the grid is never written, and so takes no memory.
            density[i] = min(np.log1p(density[i] / low) / top, 1.0) ** _FLATTENING
