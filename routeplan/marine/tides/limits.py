"""What a vessel asks of the tide, and the features of a chart that the tide opens and closes."""

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from routeplan.charts.preparation import prepare_scene
from routeplan.charts.quilting import stacked
from routeplan.charts.s57.classes import DEPTH_AREAS
from routeplan.charts.scene import Scene, features, shapes
from routeplan.charts.sources import Sheet
from routeplan.charts.window import Window
from routeplan.marine.rules.rasters import raster_sheet
from routeplan.marine.scene import _VesselRules, vessel_of
from routeplan.marine.vessel import Vessel
from routeplan.marine.waters import Waters
from routeplan.metocean.tide import LocalTide
from routeplan.metocean.times import DAY, MINUTE

if TYPE_CHECKING:
    from routeplan.charts.bathymetry import Grid

# From springs to springs: a way that does not open in this time hardly ever does.
HORIZON = 15 * DAY
# Block coefficients: how much of its box a hull fills.
_BLOCKS = {"tanker": 0.85, "cargo": 0.75, "passenger": 0.65, "ferry": 0.6}
_USUAL_BLOCK, _SMALL_CRAFT_BLOCK = 0.7, 0.4
# The rule is for ships that displace. A small, fast hull lifts long before it sinks this far.
_MOST_SQUAT = 0.5
# A raster's depths are told apart in these steps, as far down as the tide matters.
_RASTER_STEP, _RASTER_STEPS = 0.1, 120


def squat(vessel: Vessel, knots: Any, *, confined: Any = False) -> Any:
    """Barrass's rule in metres: Cb V² / 100 in open water, and twice that in a channel."""
    block = (
        _SMALL_CRAFT_BLOCK
        if vessel.is_small_craft
        else _BLOCKS.get(vessel.kind or "", _USUAL_BLOCK)
    )
    return np.minimum(block * knots**2 / 100 * (1 + confined), _MOST_SQUAT * (vessel.draught or 0))


@dataclass(frozen=True, kw_only=True)
class AtBestTide(Vessel):
    """A vessel that has high water under her keel, and low water under the bridges.

    What she cannot pass is closed at every state of the tide.
    """

    low_water: float = 0.0

    @property
    def level_under_bridges(self) -> float:
        return self.low_water


def at_best_tide(
    vessel: Vessel, knots: float, tide: LocalTide, first: float, last: float
) -> AtBestTide:
    """For the tides from `first` to `last`. Round figures let many voyages share one scene."""
    times = np.arange(first, last, 10 * MINUTE).clip(*tide.span)
    heights = [gauge.heights(times) for gauge in tide.gauges]
    top = max(each.max() for each in heights) - squat(vessel, knots)
    bottom = min(each.min() - it.high_water for each, it in zip(heights, tide.gauges, strict=True))
    own = {field.name: getattr(vessel, field.name) for field in fields(Vessel)}
    own["water_level"] = float(np.ceil((top + vessel.water_level) * 10) / 10)
    low_water = np.floor((bottom + vessel.water_level) * 10) / 10
    return AtBestTide(**own, low_water=float(low_water) if vessel.air_draught is not None else 0.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Bed:
    """A scene's features with a depth or a height, a row each, for a vessel `AtBestTide`.

    Attributes:
        depths: Charted, or infinite for a thing overhead.
        heights: Charted above high water, or infinite for a thing on the bed.
        confined: Whether it is a dredged channel, where squat is greater.
        areas: Whether it is a depth area.
        doubtful: Whether its height is charted from some other level than high water.
    """

    shapes: np.ndarray
    names: np.ndarray
    depths: np.ndarray
    heights: np.ndarray
    confined: np.ndarray
    areas: np.ndarray
    doubtful: np.ndarray
    tree: shapely.STRtree

    @classmethod
    def of(cls, waters: Waters) -> "Bed":
        """Without what is closed at every tide, which the scene itself has as a hazard."""
        scene, vessel = waters.scene, waters.vessel
        overhead = scene.notices.reindex(columns=["geometry", "name", "height"])
        overhead = overhead[overhead["height"].notna() & (vessel.air_draught is not None)]
        overhead = overhead.loc[["not in force" not in str(name) for name in overhead["name"]]]
        parts = [_depth_areas(waters).assign(is_area=True), scene.spots, overhead]
        table = pd.concat([pd.DataFrame(part) for part in parts], ignore_index=True)
        depths, heights = (table[key].to_numpy(float) for key in ("depth", "height"))
        kept = (depths >= (vessel.needed_depth or 0) - 1e-9) | ~np.isnan(heights)
        geometry, names = (
            np.asarray(table["geometry"].values)[kept],
            table["name"][kept].astype(str),
        )
        return cls(
            shapes=geometry,
            names=names.to_numpy(),
            depths=np.where(np.isnan(heights), depths, np.inf)[kept],
            heights=np.nan_to_num(heights, nan=np.inf)[kept],
            confined=(names == DEPTH_AREAS["DRGARE"]).to_numpy(),
            areas=table["is_area"].notna().to_numpy()[kept],
            doubtful=names.str.contains(" m above ").to_numpy() | _has_other_datum(scene, geometry),
            tree=shapely.STRtree(geometry),
        )

    def floors(self, vessel: Vessel, knots: Any, rows: Any = slice(None)) -> np.ndarray:
        """The least height of the tide at which the vessel passes over each feature."""
        sinkage = squat(vessel, knots, confined=self.confined[rows])
        return (vessel.needed_depth or 0) + sinkage - self.depths[rows]

    def ceilings(self, vessel: Vessel, tide: LocalTide, rows: Any = slice(None)) -> np.ndarray:
        """The level above mean high water at which she no longer passes under each."""
        # A height from an unknown level is taken as from chart datum, the lowest that it can be.
        doubt = self.doubtful[rows] * max(0.0, *(gauge.high_water for gauge in tide.gauges))
        return self.heights[rows] - doubt - (vessel.air_draught or 0) - vessel.water_level


def _has_other_datum(scene: Scene, geometry: np.ndarray) -> np.ndarray:
    if any(note.startswith("The heights of") for note in scene.warnings):
        return np.ones(len(geometry), bool)
    zones = shapes(scene.notices)[["(heights from" in str(name) for name in scene.notices["name"]]]
    return np.isin(
        np.arange(len(geometry)), shapely.STRtree(zones).query(geometry, "intersects")[0]
    )


def _depth_areas(waters: Waters) -> pd.DataFrame:
    """A scene has a raster's depths only in wide bands, which would hide what the tide opens."""
    chart, vessel = waters.chart, vessel_of(waters.scene)
    if not any(source.role == "raster" for source in chart.sources):
        return waters.scene.depths
    rules = _FineRules(vessel, waters.scene.days or chart.voyage_days())
    return prepare_scene(chart, vessel, waters.area, rules).depths


class _FineRules(_VesselRules):
    @property
    def key(self) -> str:
        return f"fine depths {super().key}"

    def raster_sheet(self, grid: "Grid", window: Window) -> Sheet:
        sheet, needed = raster_sheet(grid, window, self.vessel), self.vessel.needed_depth or 0
        # Beyond the tide's reach the steps widen, since they only serve to report a clearance.
        above = np.append(np.arange(_RASTER_STEPS) * _RASTER_STEP, 12 * 1.25 ** np.arange(32))
        levels = max(needed, 0) + above
        deep = (grid.depths > 0) & (grid.depths >= levels[0] - 1e-9)
        outlines, bands = grid.polygons(np.where(deep, np.digitize(grid.depths, levels - 1e-9), 0))
        areas, rows = window.take(outlines)
        table = features(
            areas, kind="depth", name="depth area", depth=levels[bands[rows] - 1], deep=True
        )
        coarse = sheet.tables["depths"]
        parts = [coarse[~coarse["deep"]], table[shapely.get_dimensions(areas) == 2]]
        return replace(sheet, tables={**sheet.tables, "depths": stacked(parts)})
