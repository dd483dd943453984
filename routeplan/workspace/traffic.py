"""A KDE made ready for one scene and its vehicle."""

from routeplan.charts.scene import Scene
from routeplan.motion.spaces.space import Space
from routeplan.traffic.kde.model import KDE
from routeplan.traffic.kde.projected import ProjectedKDE
from routeplan.traffic.prepared import Traffic


def prepare_traffic(kde: KDE, projected: ProjectedKDE, scene: Scene, space: Space) -> Traffic:
    is_raw = kde.levels is None
    return Traffic(projected, space, 0 if is_raw else kde.summary.tracks)
