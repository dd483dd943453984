"""Building a KDE from tracks, or from an array of points in any dimension."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from routeplan.core.bounds import Bounds, BoundsLike
from routeplan.core.errors import InputError
from routeplan.core.units import format_length
from routeplan.tracks.cleaning.partition import Progress, shuffled
from routeplan.tracks.cleaning.tally import Tally
from routeplan.tracks.cleaning.trips import are_strays, warning_of_isolated
from routeplan.tracks.reading import Tracks, read_tracks
from routeplan.tracks.rules import Rules
from routeplan.traffic.kde.bandwidth import BandwidthLike, default_support, given_support
from routeplan.traffic.kde.centres import Traffic, learn
from routeplan.traffic.kde.lattice import MOST_CENTRES, Lattice
from routeplan.traffic.kde.model import KDE, BuildSummary

# Beyond this, the square of a distance is not finite.
_FARTHEST = 1e150


def build_kde(
    tracks: Any,
    *,
    bandwidth: BandwidthLike | None = None,
    bandwidth_matrix: ArrayLike | None = None,
    kernel: str = "epa",
    bbox: BoundsLike | None = None,
    raw: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> KDE:
    """Learn where `tracks` go.

    Args:
        tracks: What `read_tracks` returns, or anything that it takes. An array of numbers is
            a row a point, in any dimension, with no georeference; it is used as it is.
        bandwidth: The kernels' support radius in metres, or (horizontal, vertical). The default
            comes from the data.
        bandwidth_matrix: The matrix H of Enevoldsen and Galeazzi, in square metres, instead.
        bbox: West, south, east and north of the area to keep.
        raw: Make each position a centre of weight 1, with no cleaning and no headings.
        scheduler: The address of a Dask scheduler whose workers can open the same paths.
        progress: Called with the name of a stage and the share of it that is done.

    Example:
        >>> build_kde(read_tracks("tracks/new_york.csv.gz"), bandwidth=120).save("lanes.kde")
    """
    if (points := _as_points(tracks)) is not None:
        support = given_support(
            bandwidth, bandwidth_matrix, kernel, points.shape[1], georeferenced=False
        )
        return _from_points(points, support, kernel, bbox)
    if not isinstance(tracks, Tracks):
        tracks = read_tracks(tracks)
    survey = tracks.survey(bbox)
    rules = survey.rules
    given = given_support(
        bandwidth, bandwidth_matrix, kernel, rules.dimension, georeferenced=rules.georeferenced
    )
    with shuffled(survey, scheduler, progress) as shuffle:
        tally = shuffle.tally
        if not tally.kept:
            raise tally.nothing_left(survey, Counter())
        support = given
        if support is None:
            support = default_support(_sample(tally, rules), georeferenced=rules.georeferenced)
        # The kernel's least width along each axis, so that a slanted one is still resolved.
        radii = 1 / np.linalg.norm(np.linalg.inv(support), axis=0)
        lattice = None if raw else Lattice.for_radii(radii, georeferenced=rules.georeferenced)
        traffic = Traffic(rules, lattice)
        for part in shuffle.map(learn, rules, lattice):
            traffic.absorb(part)
    warnings = [*survey.warnings, *tally.warnings]
    _settle_isolated(traffic, warnings)
    arrays = _arrays(traffic)
    if not len(arrays["centres"]):
        raise tally.nothing_left(survey, traffic.dropped)
    kde = KDE(
        **arrays,
        support=support,
        kernel=kernel,
        georeferenced=rules.georeferenced,
        altitude_reference=survey.heights.reference,
        takeoff_elevation=survey.heights.takeoff_elevation,
        summary=_summary(tally, traffic),
        warnings=tuple(dict.fromkeys(warnings)),
    )
    return _allowing_for_coarser_cells(kde, traffic, widen=given is None)


def _sample(tally: Tally, rules: Rules) -> np.ndarray:
    """Positions within the area; or its corners, since a line can cross it with no vertex there."""
    if len(tally.sample) or rules.bbox is None:
        return tally.sample
    return np.pad(np.reshape(list(rules.bbox), (2, 2)), ((0, 0), (0, rules.dimension - 2)))


def _settle_isolated(traffic: Traffic, warnings: list[str]) -> None:
    if not are_strays(traffic.isolated, traffic.used) and traffic.bins and traffic.isolated_bins:
        traffic.bins.absorb(traffic.isolated_bins)
        traffic.used += traffic.isolated
        warnings.append(warning_of_isolated(traffic.rules))
    else:
        traffic.dropped += Counter(isolated=traffic.isolated)


def _arrays(traffic: Traffic) -> dict[str, Any]:
    if traffic.bins is None:
        points = np.concatenate(traffic.raw_points)
        return _unweighted(points[np.lexsort(points.T)])
    centres, weights, headings = traffic.bins.centres()
    levels = traffic.bins.lattice.levels
    return {"centres": centres, "weights": weights, "headings": headings, "levels": levels}


def _unweighted(points: np.ndarray) -> dict[str, Any]:
    count = len(points)
    return {"centres": points, "weights": np.ones(count), "headings": np.full(count, np.nan)}


def _summary(tally: Tally, traffic: Traffic) -> BuildSummary:
    return BuildSummary(
        rows_read=tally.rows,
        positions_used=traffic.used,
        dropped=dict(sorted((tally.dropped + traffic.dropped).items())),
        tracks=traffic.trips,
    )


def _allowing_for_coarser_cells(kde: KDE, traffic: Traffic, *, widen: bool) -> KDE:
    if not (traffic.bins and traffic.bins.doublings):
        return kde
    warning = (
        f"The traffic covers so wide an area that it is binned in cells of "
        f"{format_length(traffic.bins.lattice.cell[0])}, to keep within {MOST_CENTRES:,} centres. "
        "For more detail, cut it with --bbox."
    )
    factor = 2**traffic.bins.doublings if widen else 1
    return replace(kde, support=kde.support * factor, warnings=(*kde.warnings, warning))


def _as_points(tracks: Any) -> np.ndarray | None:
    if not isinstance(tracks, np.ndarray | list | tuple):
        return None
    if isinstance(tracks, list | tuple) and any(hasattr(item, "columns") for item in tracks):
        return None
    try:
        points = np.asarray(tracks)
    except ValueError:
        return None
    if points.dtype.kind not in "iuf":
        return None
    if points.ndim not in (1, 2) or not points.size:
        raise InputError(f"Points need a row each, but the array has the shape {points.shape}.")
    return points.astype(float).reshape(len(points), -1)


def _from_points(
    points: np.ndarray, support: np.ndarray | None, kernel: str, bbox: BoundsLike | None
) -> KDE:
    kept = finite = points[(np.abs(points) < _FARTHEST).all(axis=1)]
    if bbox is not None:
        if points.shape[1] < 2:
            raise InputError("A bbox needs points in two dimensions or more. Leave it out.")
        kept = finite[Bounds.parse(bbox, georeferenced=False).contains(finite)]
    if not len(kept):
        raise InputError(f"None of the {len(points):,} points is finite and within the area.")
    dropped = Counter(damaged=len(points) - len(finite), outside_area=len(finite) - len(kept))
    return KDE(
        **_unweighted(kept),
        support=default_support(kept, georeferenced=False) if support is None else support,
        kernel=kernel,
        georeferenced=False,
        summary=BuildSummary(rows_read=len(points), positions_used=len(kept), dropped={**+dropped}),
    )
