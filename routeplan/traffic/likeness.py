"""How like a vehicle the past traffic is, and so how much its tracks say of the way to go."""

import numpy as np
import shapely

from routeplan.tracks.parsing.vessel_types import wanted_codes
from routeplan.traffic.history import History
from routeplan.traffic.kde.projected import ProjectedKDE

# What a fact counts for when it is quite unlike the vehicle's, or not known. None is 0, so that
# with no like traffic a plan still follows what there is.
_UNLIKE, _UNKNOWN, _RELATED = 0.03, 0.3, 0.6
_RELATED_KINDS = ("cargo,tanker", "ferry", "tug", "sailing,pleasure", "pilot,sar,law-enforcement")
# Standard deviations of the logarithm of the ratio. Ships slow down in harbour, so speed says less.
_LENGTH_SPREAD, _SPEED_SPREAD, _UNLIKE_SPEED = 0.5, 0.35, 0.1
# A stretch with this share of its way in water too shallow for the vessel counts half.
_SHOAL_SHARE = 0.02
_MOST_BERTHING = 0.2


def likeness_of(
    history: History, kind: str | None, length: float | None, speed: float | None
) -> np.ndarray:
    """For each stretch, up to 1 for the likest in kind, length and speed (in metres a second)."""
    likeness = np.ones(len(history))
    if kind is not None:
        likeness *= _by_kind(history.kinds, wanted_codes(kind))
    if length:
        likeness *= _by_ratio(history.lengths / length, _LENGTH_SPREAD, _UNLIKE)
    if speed:
        ratios = history.mean_by_stretch(history.speeds) / speed
        likeness *= _by_ratio(ratios, _SPEED_SPREAD, _UNLIKE_SPEED)
    return likeness / likeness.max()


def _by_kind(kinds: np.ndarray, own: frozenset[int]) -> np.ndarray:
    groups = [group for group in map(wanted_codes, _RELATED_KINDS) if group & own]
    related = [code for group in groups for code in group]
    cases = [np.isin(kinds, list(own)), np.isin(kinds, related), kinds == 0]
    return np.select(cases, [1.0, _RELATED, _UNKNOWN], _UNLIKE)


def _by_ratio(ratios: np.ndarray, spread: float, least: float) -> np.ndarray:
    near = np.exp(-0.5 * (np.log(np.maximum(ratios, 1e-9)) / spread) ** 2)
    return np.where(np.isnan(ratios), _UNKNOWN, np.maximum(near, least))


def fit_to_depth(history: History, shoals: np.ndarray, berthing: float) -> np.ndarray:
    """For each stretch, 1 if it kept out of the polygons `shoals`, and next to 0 if it did not.

    A track over a bank is of a shallower vessel, wherever else it goes. Within `berthing` of its
    ends nothing counts, for a chart is often too coarse to show the depth alongside.
    """
    within = shapely.STRtree(shapely.points(history.points[:, :2]))
    in_shoal = np.zeros(len(history.points))
    in_shoal[within.query(shoals, "contains")[1]] = 1
    run, ends = history.run[:-1], history.run[history.firsts]
    done, left = run - ends[history.owners], ends[history.owners + 1] - run
    in_shoal[np.minimum(done, left) < np.minimum(berthing, _MOST_BERTHING * (done + left))] = 0
    return 1 / (1 + (np.nan_to_num(history.mean_by_stretch(in_shoal)) / _SHOAL_SHARE) ** 4)


def likeness_at(kde: ProjectedKDE, history: History, likeness: np.ndarray) -> np.ndarray:
    """For each centre, the mean likeness of the stretches that went its way in its neighbourhood.

    Where none did, as in what came from a file with no stretches, it is the mean of them all.
    """
    from scipy.spatial import KDTree

    radius = kde.flattened().radius
    points, steps = history.resampled(radius / 2)
    headings = np.degrees(np.arctan2(*history.steps[steps, :2].T))
    values = likeness[history.owners[steps]]
    keys = _keys(points, headings, radius)
    _, firsts, pools = np.unique(
        np.floor(2 * keys) @ (2.0**30, 2.0**8, 2.0**4, 1), return_index=True, return_inverse=True
    )
    counts, sums = np.r_[np.bincount(pools), 0], np.r_[np.bincount(pools, values), 0]
    wanted = _keys(kde.centres, kde.headings, radius)
    near = KDTree(keys[firsts]).query(wanted, 4, distance_upper_bound=1.2)[1]
    return (sums[near].sum(axis=1) + 1e-6 * values.mean()) / (counts[near].sum(axis=1) + 1e-6)


def _keys(points: np.ndarray, headings: np.ndarray, radius: float) -> np.ndarray:
    """Places in radii and directions as unit vectors, so that one distance measures both."""
    angles = np.radians(headings)
    return np.column_stack(
        [points[:, :2] / radius, np.nan_to_num([np.sin(angles), np.cos(angles)]).T]
    )
