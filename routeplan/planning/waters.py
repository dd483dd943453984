"""The site of a vessel: flat, with lanes and depths."""

from dataclasses import replace
from typing import Any, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from routeplan.charts.obstacles import obstacle_features
from routeplan.charts.scene import Scene, shapes
from routeplan.costs.cost import Cost
from routeplan.costs.lanes import lane_pieces
from routeplan.kde.model import KDE
from routeplan.kde.placed import PlacedKDE
from routeplan.maps.layers import Layers
from routeplan.planning.site import Site
from routeplan.planning.traffic import ObstructedTraffic
from routeplan.routes.closure.causes import explain_closure
from routeplan.routes.safety.check import Checker
from routeplan.spaces.flat.plane import Plane
from routeplan.spaces.free_area import dilated, margin
from routeplan.units import format_length


class Waters(Site):
    space: Plane
    checker: Checker
    _passing: gpd.GeoDataFrame | None = None

    def with_obstacles(self, obstacles: Any) -> Self:
        hazards, notes = obstacle_features(obstacles, self.scene)
        if not len(hazards):
            return self.warned(notes)
        distance = self.scene.vehicle.clearance + margin(self.scene)
        site = self.without(dilated(shapes(hazards), distance)).warned(notes)
        return site.changed(checker=self.checker.with_hazards(hazards), _passing=hazards)

    def without(self, area: shapely.Geometry) -> Self:
        """This site with an area closed to the planners."""
        space = self.space.without(area)
        traffic = self.traffic and ObstructedTraffic(self.traffic, space, np.array(area.bounds))
        return self.changed(space=space, traffic=traffic, cost=self.cost)

    def refusal(self, point: np.ndarray, others: np.ndarray) -> str:
        cause = _why_unsafe(self._whole_scene(), shapely.Point(point))
        safe = self._nearest_safe(point, others[0] if len(others) else None)
        if safe is None:
            return f"{cause}, and none of the area is safe. Check the chart and the clearance."
        gap = format_length(float(np.linalg.norm(safe - point)))
        return f"{cause}. Safe water is {gap} away, at {self.scene.frame.position(safe)}."

    def closure(self, start: np.ndarray, goal: np.ndarray) -> str:
        return explain_closure(self.chart, self._whole_scene(), start, goal)

    def is_enclosed(self, point: np.ndarray) -> bool:
        shore = shapely.multipoints(self.space.walls(point)[:, 0])
        rim = self.scene.limit.boundary
        shapely.prepare(rim)
        return not shapely.dwithin(rim, shore, 4 * margin(self.scene))

    def layers(self) -> Layers:
        free = self.space.area
        eroded = None if self.kde is None else free.buffer(-self.kde.bandwidth, quad_segs=4)
        return Layers(scene=self._whole_scene(), kde=self.kde, free=free, eroded=eroded)

    def _make_space(self) -> Plane:
        return Plane.of_scene(self.scene)

    def _make_checker(self) -> Checker:
        return Checker(self.scene)

    def _make_cost(self) -> Cost:
        return Cost(lanes=lane_pieces(self.scene))

    def _place(self, kde: KDE) -> PlacedKDE:
        return PlacedKDE.of(kde, self.scene.frame, self.area).flattened()

    def _whole_scene(self) -> Scene:
        """The scene with the passing obstacles among its hazards."""
        if self._passing is None:
            return self.scene
        hazards = pd.concat([self.scene.hazards, self._passing], ignore_index=True)
        return replace(self.scene, hazards=hazards, key=None)

    def _nearest_safe(self, point: np.ndarray, joined_to: np.ndarray | None) -> np.ndarray | None:
        """The nearest point of the voyage's water that stays safe when it is printed and typed."""
        starts, ends = self.space.walls(joined_to).transpose(1, 0, 2)
        along = ends - starts
        lengths = np.hypot(*along.T)[:, None]
        shares = np.clip(((point - starts) * along).sum(axis=1, keepdims=True) / lengths**2, 0, 1)
        step = max(margin(self.scene), 2e-4)
        points = starts + shares * along + step * along[:, ::-1] * (-1, 1) / lengths
        points = points[np.argsort(np.hypot(*(points - point).T))[:1000]]
        safe = points[self.space.room(points, step / 2 * np.eye(2)) >= 1]
        return safe[0] if len(safe) else None


def _why_unsafe(scene: Scene, point: shapely.Point) -> str:
    gaps = scene.hazards.distance(point).to_numpy()
    nearest = scene.hazards.iloc[gaps.argmin()] if len(gaps) else None
    if nearest is not None and gaps.min() == 0:
        return "is on land" if nearest["kind"] == "land" else f"is inside {nearest['name']}"
    if not scene.water.covers(point):
        depth = scene.depths["depth"][scene.depths.covers(point)].min()
        needed = getattr(scene.vehicle, "needed_depth", None)
        if needed is None or np.isnan(depth):
            return "is not in charted water"
        return f"is too shallow: the chart has {depth:g} m there, and {needed:g} m is needed"
    gap, name = scene.water.boundary.distance(point), "the edge of the navigable water"
    if nearest is not None and gaps.min() <= gap:
        gap, name = gaps.min(), nearest["name"]
    clearance = scene.vehicle.clearance
    if gap > 1.1 * clearance + 2 * margin(scene):
        return "is on the edge of the area"
    return f"is {format_length(gap)} from {name}, too near for a clearance of {clearance:g} m"
