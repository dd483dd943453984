"""The cost of leaving travelled water, or of meeting its traffic head on."""

import math
import mmap
from typing import Any

import numpy as np

from routeplan.core.jit import jit_entry
from routeplan.motion.costs.field import Field, Levels, grid_over, sectors_of
from routeplan.motion.spaces.space import rows
from routeplan.traffic.kde.projected import ProjectedKDE

SECTORS = 16
MOST_CELLS = 3_000_000
_CELLS_IN_A_RADIUS = 2.5
# The score runs from the density of a lone track to that of a main lane. These quantiles of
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
# A lane is narrower than the kernel that samples it well.
_LANE_RADIUS = 0.7
_MOST_LEVELS, _SPARE_LEVELS = 16, 2
# Ground that others fly over is still better than ground that none do, at any altitude.
_OTHER_ALTITUDE = 0.5


def traffic_field(
    kde: ProjectedKDE, tracks: float, levels: Levels, likeness: np.ndarray | None = None
) -> Field:
    """The traffic score, the log of the density by heading scaled to 0..1, with its default weight.

    The KDE's weights are the metres that so many `tracks` ran; or, with 0 of those, in any unit.
    `likeness` is the share of each weight that is of traffic like the vehicle.
    """
    flat, radius = kde.centres[:, :2], _LANE_RADIUS * kde.flattened().radius
    weights = kde.weights if likeness is None else kde.weights * likeness
    bounds = np.array([flat.min(axis=0) - 2 * radius, flat.max(axis=0) + 2 * radius])
    shape, cell = grid_over(bounds, radius / _CELLS_IN_A_RADIUS, MOST_CELLS // levels.number)
    heights = ((kde.centres[:, -1] - levels.lowest) / levels.rise).clip(0, levels.number - 1)
    places = rows(np.column_stack([(flat - bounds[0]) / cell, heights]))
    by_level = _sparse_zeros((*shape, levels.number, SECTORS))
    reach = max(radius / cell, 1.5)
    headings = rows(np.radians(kde.headings % 360))
    travelled = np.zeros(shape, bool)
    _spread(by_level, travelled, places, rows(weights / weights.mean()), headings, reach)
    density = by_level.sum(axis=2) if levels.number > 1 else by_level[:, :, 0]
    columns, lines = np.rint(places[:, :2]).astype(int).T
    low, high = _lone_and_main(density[lines, columns].max(axis=1), likeness)
    density[travelled] = _scaled(density[travelled], max(low, 1e-6 * high), high)
    if levels.number > 1:
        seen, profiles = density > 0, by_level.swapaxes(2, 3)
        profiles[seen] = density[seen][:, None] * by_altitude(profiles[seen])
    in_main_lane = high * weights.mean() / (_RADII_A_TRACK * reach * cell)
    weight = FULL_FOLLOW * _trust(float(in_main_lane), tracks)
    west, south = bounds[0].tolist()
    return Field(by_level.reshape(*shape, -1), west, south, cell, weight, levels)


def levels_of(kde: ProjectedKDE) -> Levels:
    """Levels about a kernel's height apart, with room above and below the traffic."""
    low, high = kde.centres[:, 2].min(), kde.centres[:, 2].max()
    inner = _MOST_LEVELS - 2 * _SPARE_LEVELS - 1
    rise = max(float(np.linalg.norm(kde.support[2])), float(high - low) / inner)
    number = min(int(np.ceil((high - low) / rise)), inner) + 2 * _SPARE_LEVELS + 1
    return Levels(number, float(low) - _SPARE_LEVELS * rise, rise)


def by_altitude(traffic: np.ndarray) -> np.ndarray:
    """For traffic by level along the last axis, the share of its ease that each level has."""
    levels = np.arange(traffic.shape[-1], dtype=np.float32)
    near = traffic @ (1 / (1 + np.square(levels - levels[:, None])))
    near /= np.maximum(near.max(axis=-1, keepdims=True), 1e-30)
    return _OTHER_ALTITUDE + (1 - _OTHER_ALTITUDE) * near


def _lone_and_main(densities: np.ndarray, likeness: np.ndarray | None) -> list[float]:
    method: Any = "linear" if likeness is None else "inverted_cdf"
    shares = [_LONE_TRACK, _MAIN_LANE]
    return np.quantile(densities, shares, weights=likeness, method=method).tolist()


def _trust(in_main_lane: float, tracks: float) -> float:
    """Where many tracks make no thick lane, their ridges are chance, and not worth a detour."""
    enough = min(_TRUSTED_TRACKS, _TRUSTED_SHARE * tracks)
    return 1.0 if in_main_lane >= enough else (in_main_lane / enough) ** 2


def _sparse_zeros(shape: tuple[int, ...]) -> np.ndarray:
    """Most of the grid is never written. numpy's huge pages would make all of it take memory."""
    pages = mmap.mmap(-1, 4 * math.prod(shape), access=mmap.ACCESS_COPY)
    return np.frombuffer(pages, np.float32).reshape(shape)


def _scaled(density: np.ndarray, low: float, high: float) -> np.ndarray:
    some = density > 0
    score = np.log1p(density[some] / low) / math.log1p(high / low)
    density[some] = np.minimum(score, 1) ** _FLATTENING
    return density


@jit_entry
def _spread(
    density: np.ndarray,
    travelled: np.ndarray,
    places: np.ndarray,
    weights: np.ndarray,
    headings: np.ndarray,
    reach: float,
) -> None:
    """Add an Epanechnikov kernel for each centre. A centre with no heading serves them all."""
    for i in range(len(places)):
        x, y, known = places[i, 0], places[i, 1], not np.isnan(headings[i])
        sectors, shares = sectors_of(headings[i] if known else 0.0, SECTORS)
        level = int(places[i, 2])
        above = places[i, 2] - level
        for row in range(max(int(y - reach) + 1, 0), min(int(y + reach) + 1, density.shape[0])):
            for column in range(
                max(int(x - reach) + 1, 0), min(int(x + reach) + 1, density.shape[1])
            ):
                mass = weights[i] * max(1 - ((column - x) ** 2 + (row - y) ** 2) / reach**2, 0.0)
                travelled[row, column] = True
                for k in range(3 if known else SECTORS):
                    sector, part = (sectors[k], shares[k] * mass) if known else (k, mass)
                    density[row, column, level, sector] += (1 - above) * part
                    if above:
                        density[row, column, level + 1, sector] += above * part
