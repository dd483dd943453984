"""A KDE brought into a flight's three dimensions and its altitude reference."""

from dataclasses import replace

import numpy as np

from routeplan.aerial.datum import WORDS, Datum
from routeplan.aerial.scene import AirScene
from routeplan.core.errors import InputError
from routeplan.traffic.kde.model import KDE
from routeplan.traffic.kde.projected import ProjectedKDE

_LEVELS = 5
# GPS puts one place of take-off at elevations this far apart.
_SAME_ELEVATION = 15.0
_FLAT = "The KDE has no altitudes, so its traffic is taken to be at every altitude allowed."


def in_reference(kde: KDE, scene: AirScene) -> tuple[KDE, list[str]]:
    """The KDE with its altitudes in the plan's reference, and what to say of that."""
    if kde.dimension not in (2, 3):
        raise InputError(f"A flight needs a KDE of 2 or 3 dimensions, not {kde.dimension}.")
    if kde.dimension == 2 or scene.datum is None:
        return kde, [_FLAT] if kde.dimension == 2 else []
    stated, ours = kde.altitude_reference, scene.datum.reference
    if stated is None:
        return kde, [f"The KDE names no altitude reference, and {WORDS[ours]} is assumed."]
    theirs, here = kde.takeoff_elevation, scene.vehicle.takeoff_elevation
    moved = theirs is not None and here is not None and abs(theirs - here) > _SAME_ELEVATION
    if stated == ours and not (moved and stated == "takeoff"):
        return kde, []
    relief, lift, source = scene.datum.relief, 0.0, stated
    if stated == "takeoff" and theirs is not None and (moved or relief):
        lift, source = theirs, "sea"
    drone = replace(scene.vehicle, takeoff_elevation=theirs if here is None else here)
    datum = Datum(drone, relief)
    if np.isnan(datum.offset(source, 0.0)):
        raise datum.refusal("The KDE", stated)

    def shifted(points: np.ndarray) -> np.ndarray:
        """The points with their new altitudes, which are NaN over unknown ground."""
        ground = relief.at(np.nan_to_num(scene.frame.to_metres(points))) if relief else np.nan
        return np.column_stack([points[:, :2], points[:, 2] + lift + datum.offset(source, ground)])

    centres, stretches = shifted(kde.centres), kde.stretches
    converted = replace(
        kde,
        centres=np.nan_to_num(centres),
        weights=np.where(np.isnan(centres[:, 2]), 0, kde.weights),
        stretches=replace(stretches, points=shifted(stretches.points)) if stretches else None,
        altitude_reference=ours,
    )
    own = "its own " if stated == "takeoff" else ""
    return converted, [
        f"The KDE's altitudes above {own}{WORDS[stated]} were converted to above {WORDS[ours]}."
    ]


def raised(kde: ProjectedKDE, low: float, high: float) -> ProjectedKDE:
    """Flat kernels, repeated at several altitudes so that they fill all from `low` to `high`."""
    levels, spacing = np.linspace(low, high, _LEVELS + 2, retstep=True)
    support = np.diag([0, 0, spacing * (1 - 1e-9)])
    support[:2, :2] = kde.support
    flat, altitudes = kde.centres.repeat(_LEVELS, axis=0), np.tile(levels[1:-1], len(kde))
    weights, headings = (kde.weights / _LEVELS).repeat(_LEVELS), kde.headings.repeat(_LEVELS)
    centres, scales = np.column_stack([flat, altitudes]), kde.scales.repeat(_LEVELS)
    return ProjectedKDE(centres, weights, headings, scales, support, kde.kernel)
