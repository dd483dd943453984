"""Whether two ends of a scene would join if its rules were eased."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import shapely

from routeplan.charts.scene import Scene, features, shapes
from routeplan.core.geometry import EMPTY, polygons_in
from routeplan.marine.scene import vessel_of
from routeplan.motion.spaces.inflation import dilated
from routeplan.workspace.free_space import free_area, margin


@dataclass(frozen=True)
class Relaxation:
    """One way to ease a scene.

    Attributes:
        level: The least depth of the water to use. Infinity stands for the scene's own water.
        lifted: The rows of the hazards that do not block.
    """

    clearance: float
    level: float
    lifted: frozenset[int]


class Patch:
    """Trials in one part of a scene. Each end is one or more points that are known to join."""

    def __init__(
        self,
        scene: Scene,
        water: Callable[[float, shapely.Geometry], shapely.Geometry],
        part: shapely.Polygon,
        ends: list[np.ndarray],
    ) -> None:
        self._scene, self._water, self._part, self.ends = scene, water, part, ends
        self._slack = 4 * margin(scene)
        self._seen = part.buffer(2 * scene.vehicle.clearance + self._slack, join_style="mitre")
        hazards = shapes(scene.hazards)
        self._rows = shapely.STRtree(hazards).query(self._seen)
        self._hazards = hazards[self._rows]
        if part is not scene.limit:
            self._hazards = shapely.intersection(self._hazards, self._seen)
        self._cut_edge = part.boundary - scene.limit.boundary.buffer(self._slack)
        self._is_land = scene.hazards["kind"].to_numpy()[self._rows] == "land"
        self.free = cache(self._free)
        self._afloat = cache(self._clear_of_land)
        self._land = cache(lambda distance: dilated(self._hazards[self._is_land], distance))

    def passes(self, relaxation: Relaxation) -> bool | None:
        """Whether the ends join, or None if that depends on what lies beyond this part."""
        # The hazards take longest, and often the water alone decides.
        if self._joins(self._afloat(relaxation.level, relaxation.clearance)) is False:
            return False
        return self._joins(self.free(relaxation))

    def _joins(self, area: shapely.Geometry) -> bool | None:
        first, second = (holding(area, end, self._scene) for end in self.ends)
        if any(one.equals_exact(other, 0) for one in first for other in second):
            return True
        return None if shapely.dwithin(first, self._cut_edge, self._slack).any() else False

    def _free(self, relaxation: Relaxation) -> shapely.Geometry:
        afloat = self._afloat(relaxation.level, relaxation.clearance)
        blocking = self._hazards[~self._is_land & ~np.isin(self._rows, list(relaxation.lifted))]
        distance = relaxation.clearance + margin(self._scene)
        near = shapely.STRtree(blocking).query(afloat, predicate="dwithin", distance=2 * distance)
        return afloat - dilated(blocking[near], distance) if len(near) else afloat

    def _clear_of_land(self, level: float, clearance: float) -> shapely.Geometry:
        scene = self._scene
        water = self._water(level, self._seen)
        water = water if self._part is scene.limit else water & self._seen
        vehicle = replace(vessel_of(scene), clearance=clearance)
        bare = replace(scene, vehicle=vehicle, limit=self._part, water=water, hazards=features())
        return free_area(bare) - self._land(clearance + margin(scene)) if water.area else EMPTY


def holding(area: shapely.Geometry, points: np.ndarray, scene: Scene) -> np.ndarray:
    """The polygons of `area` that the points lie in, or in the margin beyond the clearance of."""
    parts = polygons_in(area)
    reach = 2 * margin(scene) + 0.1 * scene.vehicle.clearance
    _, found = shapely.STRtree(parts).query_nearest(
        shapely.points(points), max_distance=reach, all_matches=False
    )
    return parts[np.unique(found)]
