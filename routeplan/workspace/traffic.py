"""A KDE made ready for one scene and its vehicle."""

import numpy as np

from routeplan.charts.scene import Scene, shapes
from routeplan.core.units import KNOT
from routeplan.motion.spaces.space import Space
from routeplan.traffic.history import History
from routeplan.traffic.kde.model import KDE
from routeplan.traffic.kde.projected import ProjectedKDE
from routeplan.traffic.likeness import fit_to_depth, likeness_of
from routeplan.traffic.prepared import Traffic

_BERTHING_BANDWIDTHS = 2


def prepare_traffic(kde: KDE, projected: ProjectedKDE, scene: Scene, space: Space) -> Traffic:
    tracks = 0 if kde.levels is None else kde.summary.tracks
    if kde.stretches and (
        history := History.of(kde.stretches, scene.frame, scene.area, space.dimension)
    ):
        return Traffic(projected, space, tracks, history, _likeness(history, scene, kde.bandwidth))
    return Traffic(projected, space, tracks)


def _likeness(history: History, scene: Scene, bandwidth: float) -> np.ndarray:
    """A drone has a speed, but no kind, length or draught."""
    kind, length, needed = (
        getattr(scene.vehicle, name, None) for name in ("kind", "length", "needed_depth")
    )
    likeness = likeness_of(history, kind, length, (scene.vehicle.speed or 0) * KNOT)
    if needed is not None and len(scene.depths):
        shoals = shapes(scene.depths)[scene.depths["depth"].to_numpy() < needed]
        likeness *= fit_to_depth(history, shoals, _BERTHING_BANDWIDTHS * bandwidth)
    return likeness
