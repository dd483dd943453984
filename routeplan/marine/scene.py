"""What a chart means for a vessel."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, cast

from routeplan.charts.chart import Chart
from routeplan.charts.obstacles import heights_ignored
from routeplan.charts.periods import Days
from routeplan.charts.preparation import prepare_scene
from routeplan.charts.scene import Scene
from routeplan.charts.sources import Sheet
from routeplan.charts.window import Window
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.marine.rules.cells import cell_sheet
from routeplan.marine.rules.rasters import raster_sheet
from routeplan.marine.rules.seamarks import seamark_sheet
from routeplan.marine.vessel import Vessel

if TYPE_CHECKING:
    from routeplan.charts.bathymetry import Grid
    from routeplan.charts.s57.content import Content

_NO_DEPTHS = "The chart shows only land and water: depth was not checked, nor were rocks or wrecks."
_ONLY_SEAMARKS = (
    "The chart shows only land, water and seamarks: depth was not checked, nor was any rock or "
    "wreck that the seamarks lack."
)
_NO_CHART = "There is no chart: land and depth were not checked."


@dataclass(frozen=True)
class _VesselRules:
    vessel: Vessel
    days: Days

    @property
    def key(self) -> str:
        it = self.vessel
        depths = [it.needed_depth, it.draught, it.water_level, it.level_under_bridges]
        return repr([it.clearance, *depths, it.air_draught, it.beam, it.length])

    def cell_sheet(self, content: "Content", window: Window) -> Sheet:
        return cell_sheet(content, window, self.vessel, self.days)

    def raster_sheet(self, grid: "Grid", window: Window) -> Sheet:
        return raster_sheet(grid, window, self.vessel)

    def seamark_sheet(self, content: "Content", window: Window) -> Sheet:
        return seamark_sheet(content, window, self.vessel, self.days)


def vessel_scene(chart: Chart, vessel: Vessel, area: Bounds) -> Scene:
    """The water, hazards and marks that a vessel meets in an area. It is cached on disk."""
    if chart.terrain:
        raise InputError("Terrain is for drones. Add --altitude, or give it as a --chart.")
    if chart.has_depths and vessel.draught is None:
        name = next(source.name for source in chart.sources if source.has_depths)
        raise InputError(
            f"{name} has depths, so the safe water depends on the vessel. Give its --draught."
        )
    days = chart.voyage_days()
    scene = prepare_scene(chart.during(*days), vessel, area, _VesselRules(vessel, days))
    notes = [*scene.warnings, *heights_ignored(chart.obstacles)]
    if chart.georeferenced and not chart.has_depths:
        marked = any(source.role == "seamarks" for source in chart.sources)
        notes.append(_ONLY_SEAMARKS if marked else _NO_DEPTHS if chart.sources else _NO_CHART)
    return replace(scene, warnings=tuple(notes))


def vessel_of(scene: Scene) -> Vessel:
    """The vessel that a scene from `vessel_scene` was made for."""
    return cast(Vessel, scene.vehicle)
