"""Adding KDEs together, so that one can take in another day's traffic."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from routeplan.core.errors import InputError
from routeplan.core.units import format_length
from routeplan.tracks.schema.altitudes import common_takeoff
from routeplan.traffic.kde.lattice import Bins, Lattice
from routeplan.traffic.kde.stretches import pooled
from routeplan.traffic.kde.summary import BuildSummary

if TYPE_CHECKING:
    from routeplan.traffic.kde.model import KDE

_MUST_AGREE = {
    "georeferenced": "Build them all from georeferenced data, or all from local data.",
    "dimension": "Build them with the same --dimensions.",
    "kernel": "Build them with the same --kernel.",
    "altitude_reference": "Build them with the same --altitude-reference.",
}


def merge_kdes(kdes: Sequence["KDE"]) -> "KDE":
    """The sum of `kdes`, with the widest of their kernels and the coarsest of their lattices."""
    _require_alike(kdes)
    widest = max(kdes, key=lambda kde: kde.bandwidth)
    warnings = [warning for kde in kdes for warning in kde.warnings]
    if not all(np.allclose(kde.support, widest.support) for kde in kdes):
        warnings.append(
            "The merged KDEs have different bandwidths, and the widest is kept: "
            f"{format_length(widest.bandwidth)}."
        )
    elevation = common_takeoff([kde.takeoff_elevation for kde in kdes], warnings)
    if widest.levels is None:
        levels = None
        centres, weights, headings = (
            np.concatenate([getattr(kde, name) for kde in kdes])
            for name in ("centres", "weights", "headings")
        )
    else:
        coarsest = np.max([kde.levels for kde in kdes if kde.levels], axis=0)
        bins = Bins(Lattice(tuple(coarsest.tolist()), widest.georeferenced))
        for kde in kdes:
            bins.add(kde.centres, kde.weights, kde.headings)
        centres, weights, headings = bins.centres()
        levels = bins.lattice.levels
    stretches = [kde.stretches for kde in kdes if kde.stretches]
    return replace(
        widest,
        centres=centres,
        weights=weights,
        headings=headings,
        levels=levels,
        stretches=pooled(stretches, georeferenced=widest.georeferenced) if stretches else None,
        takeoff_elevation=elevation,
        summary=sum((kde.summary for kde in kdes), BuildSummary()),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _require_alike(kdes: Sequence["KDE"]) -> None:
    for name, remedy in _MUST_AGREE.items():
        values = sorted({str(getattr(kde, name)) for kde in kdes})
        if len(values) > 1:
            raise InputError(
                f"KDEs that differ in '{name.replace('_', ' ')}' ({' and '.join(values)}) "
                f"cannot be merged. {remedy}"
            )
    if len({kde.levels is None for kde in kdes}) > 1:
        raise InputError(
            "A raw KDE counts points and a cleaned one metres, so they cannot be merged. "
            "Build all of them with --raw, or none."
        )
