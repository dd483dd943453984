"""A plan's altitude reference, and the way into it from the others."""

import math
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely

from routeplan.aerial.drone import Drone
from routeplan.charts.scene import features, shapes
from routeplan.charts.terrain import Relief
from routeplan.core.altitudes import REFERENCE_WORDS
from routeplan.core.errors import InputError
from routeplan.core.geometry import simple_parts

WORDS = REFERENCE_WORDS | {"ellipsoid": "the WGS 84 ellipsoid"}
# Sea level is nowhere farther than this below or above the ellipsoid.
GEOID = (-107.0, 86.0)
_TILES_A_SIDE = 32


@dataclass(frozen=True, eq=False)
class Datum:
    """With no relief the ground is level, at the height of the take-off."""

    drone: Drone
    relief: Relief | None = None

    @property
    def reference(self) -> str:
        return self.drone.altitude_reference

    @property
    def follows_terrain(self) -> bool:
        return self.relief is not None and self.reference == "ground"

    @property
    def level(self) -> float | None:
        """The altitude of level ground, if the ground is level and that is known."""
        level = self.offset("ground") if self.relief is None else math.nan
        return None if math.isnan(level) else float(level)

    @cached_property
    def tops(self) -> np.ndarray:
        """For each cell of the relief, the altitude from which the clearance is to be kept."""
        assert self.relief is not None
        if not self.follows_terrain:
            return self.relief.high + self.offset("sea")
        from scipy.ndimage import maximum_filter

        # On a slope the nearest ground is not straight below.
        clearance, slope = self.drone.clearance, self.relief.slope
        slope = maximum_filter(slope, 2 * math.ceil(clearance / self.relief.size) + 1)
        known = np.isfinite(slope)
        return np.where(known, clearance * (np.hypot(1, np.where(known, slope, 0)) - 1), np.inf)

    def ground(self, points: np.ndarray) -> np.ndarray:
        """About the altitude of the ground at rows of x, y, for drawing; NaN if unknown."""
        heights = np.full(len(points), np.nan) if self.relief is None else self.relief.at(points)
        return np.zeros(len(points)) + self.offset("ground", heights)

    def offset(self, reference: str, ground: np.ndarray | float = math.nan) -> np.ndarray | float:
        """What to add to heights above `reference`, where the terrain is `ground` high; or NaN."""
        pair = {reference, self.reference}
        if len(pair) == 1 or (self.relief is None and "sea" not in pair):
            return 0.0
        takeoff = self.drone.takeoff_elevation
        zeros = {"sea": 0.0, "takeoff": math.nan if takeoff is None else takeoff}
        ground = zeros["takeoff"] if self.relief is None else ground
        return zeros.get(reference, ground) - zeros.get(self.reference, ground)

    def refusal(self, subject: str, reference: str) -> InputError:
        """The error for heights that `offset` cannot convert."""
        terrain = "the ground with --terrain FILE, or " if self.relief is None else ""
        return InputError(
            f"{subject} has heights above {WORDS[reference]}, and the plan is above "
            f"{WORDS[self.reference]}. To convert them, give {terrain}the height of the take-off "
            "above sea level with --takeoff-elevation."
        )

    def converted(self, hazards: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        """Hazards with their floors and ceilings in this reference. They only ever grow."""
        ground = np.zeros((3, len(hazards)))
        if self.relief is not None:
            hazards = self._tiled(hazards, self.relief)
            ground = self._under(hazards, self.relief)
        return features(
            shapes(hazards),
            kind=hazards["kind"].to_numpy(),
            name=hazards["name"].to_numpy(),
            floor=self._limits(hazards, "floor", -1, ground),
            ceiling=self._limits(hazards, "ceiling", 1, ground),
        )

    def _under(self, hazards: gpd.GeoDataFrame, relief: Relief) -> np.ndarray:
        """The extremes of the ground under hazards, and under a drone that follows it past them."""
        reach = self.drone.clearance if self.follows_terrain else 0.0
        return relief.extremes(shapely.bounds(shapes(hazards)) + reach * np.array([-1, -1, 1, 1]))

    def _limits(
        self, hazards: gpd.GeoDataFrame, end: str, outwards: int, ground: np.ndarray
    ) -> np.ndarray:
        heights = hazards[end].to_numpy(float, copy=True)
        references = hazards[f"{end}_reference"].to_numpy()
        needs_ground = (references == "ground") | self.follows_terrain
        heights[needs_ground & np.isinf(ground).any(axis=0)] = outwards * np.inf
        for reference in sorted(set(references[np.isfinite(heights)])):
            rows = (references == reference) & np.isfinite(heights)
            low, high, slope = ground[:, rows]
            if reference == "ellipsoid":
                heights[rows] -= GEOID[outwards < 0]
            stated = "sea" if reference == "ellipsoid" else reference
            offsets = [outwards * self.offset(stated, each) for each in (low, high)]
            growth = np.maximum(offsets[0], offsets[1])
            if self.follows_terrain and stated == "ground":
                # A zone follows the ground as the drone does, but a roof is flat.
                is_zone = hazards["kind"].to_numpy()[rows] == "zone"
                growth = np.where(is_zone, slope * self.drone.clearance, high - low)
            if np.isnan(growth).any():
                name = hazards["name"].to_numpy()[rows][0]
                raise self.refusal(f"The {name}", reference)
            heights[rows] += outwards * growth
        return heights

    def _tiled(self, hazards: gpd.GeoDataFrame, relief: Relief) -> gpd.GeoDataFrame:
        """Zones that depend on the ground in tiles, each with only its own ground to allow for."""
        differs = np.isinf(self._under(hazards, relief)).any(axis=0) & self.follows_terrain
        for end in ("floor", "ceiling"):
            on_ground = (hazards[f"{end}_reference"] == "ground").to_numpy()
            differs |= np.isfinite(hazards[end].to_numpy()) & (on_ground != self.follows_terrain)
        geometry = shapes(hazards).copy()
        for row in np.flatnonzero(differs & (hazards["kind"] == "zone").to_numpy()):
            geometry[row] = shapely.GeometryCollection(list(_tiles(geometry[row], 4 * relief.size)))
        parts, rows = simple_parts(geometry)
        return hazards.iloc[rows].reset_index(drop=True).set_geometry(parts)


def _tiles(shape: shapely.Geometry, least: float) -> np.ndarray:
    west, south, east, north = shape.bounds
    side = max(least, (east - west) / _TILES_A_SIDE, (north - south) / _TILES_A_SIDE)
    x, y = np.meshgrid(np.arange(west, east + side, side), np.arange(south, north + side, side))
    boxes = shapely.box(x[:-1, :-1], y[:-1, :-1], x[1:, 1:], y[1:, 1:]).ravel()
    return shapely.intersection(shape, boxes) if len(boxes) else np.array([shape])
