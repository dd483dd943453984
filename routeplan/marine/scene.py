"""What a chart means for a vessel."""

from typing import cast

from routeplan.charts.chart import Chart
from routeplan.charts.scene import Scene
from routeplan.core.bounds import Bounds
from routeplan.marine.vessel import Vessel


def vessel_scene(chart: Chart, vessel: Vessel, area: Bounds) -> Scene:
    """The water, hazards and marks that a vessel meets in an area. It is cached on disk."""
    return chart.scene(vessel, area)


def vessel_of(scene: Scene) -> Vessel:
    """The vessel that a scene from `vessel_scene` was made for."""
    return cast(Vessel, scene.vehicle)
