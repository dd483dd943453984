"""Building a KDE from tracks, or from an array of points in any dimension."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from routeplan.core.bounds import Bounds, BoundsLike
from routeplan.core.errors import InputError
from routeplan.core.units import format_length
from routeplan.tracks.cleaning.buckets import Progress
from routeplan.tracks.cleaning.counts import RowCounts
from routeplan.tracks.cleaning.losses import are_strays, loss_warnings
from routeplan.tracks.cleaning.partition import partitioned
from routeplan.tracks.reading import Tracks, read_tracks
from routeplan.tracks.rules import Rules
from routeplan.traffic.kde.bandwidth import BandwidthLike, estimated_support, given_support
from routeplan.traffic.kde.centres import Learned, learn
from routeplan.traffic.kde.lattice import MOST_CENTRES, Lattice
from routeplan.traffic.kde.model import KDE
from routeplan.traffic.kde.stretches import pooled
from routeplan.traffic.kde.summary import BuildSummary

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
    stretches: bool = True,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> KDE:
    """Learn where `tracks` go.

    Args:
        tracks: What `read_tracks` returns, or anything that it takes. An array of numbers is
            a row a point, in any dimension, with no georeference; it is used as it is.
        bandwidth: The kernels' support radius in metres, or (horizontal, vertical), or the rule
            "isj", "silverman" or "scott". The default comes from the extent of the data.
        bandwidth_matrix: The matrix H of Enevoldsen and Galeazzi, in square metres, instead.
        kernel: "epa", "box", "tri", "biweight", "triweight" or "tricube".
        bbox: West, south, east and north of the area to keep.
        raw: Make each position a centre of weight 1, with no cleaning and no headings.
        stretches: Keep a sample of the trips, by which a plan prefers traffic like its vehicle
            and bound its way. Without them the KDE holds only the density.
        scheduler: The address of a Dask scheduler whose workers can open the same paths.
        progress: Called with the name of a stage and the share of it that is done.

    Returns:
        The model, which is the same however the rows are ordered or split among files.

    Raises:
        InputError: The tracks cannot be read, none of them is left, or an option is unusable.
        MissingExtraError: A format, or the scheduler, needs an extra that is not installed.

    Example:
        >>> lanes = build_kde(read_tracks("tracks/new_york.csv.gz"), bandwidth=120)
        >>> lanes.save("lanes.kde")
    """
    if (points := _as_points(tracks)) is not None:
        return _from_points(points, bandwidth, bandwidth_matrix, kernel, bbox)
    if not isinstance(tracks, Tracks):
        tracks = read_tracks(tracks)
    dataset = tracks.survey(bbox)
    rules = dataset.rules
    given = given_support(
        bandwidth, bandwidth_matrix, kernel, rules.dimension, georeferenced=rules.georeferenced
    )
    with partitioned(dataset, scheduler, progress) as partition:
        counts = partition.counts
        if not counts.kept:
            raise counts.no_positions_error(dataset, Counter())
        support = given
        if support is None:
            support = estimated_support(
                _sample(counts, rules), bandwidth, kernel, georeferenced=rules.georeferenced
            )
        # The kernel's least width along each axis, so that a slanted one is still resolved.
        radii = 1 / np.linalg.norm(np.linalg.inv(support), axis=0)
        lattice = None if raw else Lattice.for_radii(radii, georeferenced=rules.georeferenced)
        learned = Learned(rules, lattice)
        for part in partition.map(learn, rules, lattice, stretches):
            learned.absorb(part)
    warnings = [*dataset.warnings, *counts.warnings]
    warnings += loss_warnings(learned.losses, learned.used, rules)
    _settle_isolated(learned)
    arrays = _arrays(learned)
    if not len(arrays["centres"]):
        raise counts.no_positions_error(dataset, learned.dropped)
    kde = KDE(
        **arrays,
        support=support,
        kernel=kernel,
        georeferenced=rules.georeferenced,
        altitude_reference=dataset.heights.reference,
        takeoff_elevation=dataset.heights.takeoff_elevation,
        summary=_summary(counts, learned),
        warnings=tuple(dict.fromkeys(warnings)),
    )
    return _allowing_for_coarser_cells(kde, learned, widen=given is None)


def _sample(counts: RowCounts, rules: Rules) -> np.ndarray:
    """Positions within the area; or its corners, since a line can cross it with no vertex there."""
    if len(counts.sample) or rules.bbox is None:
        return counts.sample
    return np.pad(np.reshape(list(rules.bbox), (2, 2)), ((0, 0), (0, rules.dimension - 2)))


def _settle_isolated(learned: Learned) -> None:
    if not are_strays(learned.isolated, learned.used) and learned.bins and learned.isolated_bins:
        learned.bins.absorb(learned.isolated_bins)
        learned.used += learned.isolated
    else:
        learned.dropped += Counter(isolated=learned.isolated)


def _arrays(learned: Learned) -> dict[str, Any]:
    if learned.bins is None:
        points = np.concatenate(learned.raw_points)
        return _unweighted(points[np.lexsort(points.T)])
    centres, weights, headings = learned.bins.centres()
    levels = learned.bins.lattice.levels
    arrays = {"centres": centres, "weights": weights, "headings": headings, "levels": levels}
    if not learned.stretches:
        return arrays
    kept = pooled(learned.stretches, georeferenced=learned.rules.georeferenced)
    return {**arrays, "stretches": kept or None}


def _unweighted(points: np.ndarray) -> dict[str, Any]:
    count = len(points)
    return {"centres": points, "weights": np.ones(count), "headings": np.full(count, np.nan)}


def _summary(counts: RowCounts, learned: Learned) -> BuildSummary:
    return BuildSummary(
        rows_read=counts.rows,
        positions_used=learned.used,
        dropped=dict(sorted((counts.dropped + learned.dropped).items())),
        tracks=learned.trips,
    )


def _allowing_for_coarser_cells(kde: KDE, learned: Learned, *, widen: bool) -> KDE:
    if not (learned.bins and learned.bins.doublings):
        return kde
    warning = (
        f"The traffic covers so wide an area that it is binned in cells of "
        f"{format_length(learned.bins.lattice.cell[0])}, to keep within {MOST_CENTRES:,} centres. "
        "For more detail, cut it with --bbox."
    )
    factor = 2**learned.bins.doublings if widen else 1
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
    points: np.ndarray,
    bandwidth: BandwidthLike | None,
    matrix: ArrayLike | None,
    kernel: str,
    bbox: BoundsLike | None,
) -> KDE:
    support = given_support(bandwidth, matrix, kernel, points.shape[1], georeferenced=False)
    kept = finite = points[(np.abs(points) < _FARTHEST).all(axis=1)]
    if bbox is not None:
        if points.shape[1] < 2:
            raise InputError("A bbox needs points in two dimensions or more. Leave it out.")
        kept = finite[Bounds.parse(bbox, georeferenced=False).contains(finite)]
    if not len(kept):
        raise InputError(f"None of the {len(points):,} points is finite and within the area.")
    dropped = Counter(damaged=len(points) - len(finite), outside_area=len(finite) - len(kept))
    if support is None:
        support = estimated_support(kept, bandwidth, kernel, georeferenced=False)
    return KDE(
        **_unweighted(kept),
        support=support,
        kernel=kernel,
        georeferenced=False,
        summary=BuildSummary(rows_read=len(points), positions_used=len(kept), dropped={**+dropped}),
    )
