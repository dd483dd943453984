"""The workspace of a vessel: flat, with lanes and depths."""

from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from routeplan.charts.chart import Chart
from routeplan.charts.obstacles import obstacle_features
from routeplan.charts.scene import Scene, shapes
from routeplan.core.bounds import Bounds
from routeplan.core.units import format_length
from routeplan.marine.check.checker import Checker
from routeplan.marine.costs.schemes import lane_pieces
from routeplan.marine.diagnosis.causes import diagnose
from routeplan.marine.free_space import free_plane
from routeplan.marine.passage.annotation import passage_plan
from routeplan.marine.passage.pilotage import Pilotage
from routeplan.marine.passage.planning import least_vessel, passage_path
from routeplan.marine.planning import vessel_path
from routeplan.marine.scene import vessel_of, vessel_scene
from routeplan.marine.vessel import Vessel
from routeplan.marine.wrong_way import refuse_zigzags
from routeplan.motion.costs.cost import Cost
from routeplan.motion.spaces.inflation import dilated
from routeplan.motion.spaces.planar.plane import Plane
from routeplan.route.itinerary import Itinerary
from routeplan.traffic.kde.model import KDE
from routeplan.traffic.kde.projected import ProjectedKDE
from routeplan.traffic.prepared import ObstructedTraffic
from routeplan.workspace.base import Workspace
from routeplan.workspace.free_space import margin
from routeplan.workspace.layers import Layers
from routeplan.workspace.stages import PlannedPath, StageSearch


class Waters(Workspace):
    space: Plane
    checker: Checker
    _passing: gpd.GeoDataFrame | None = None

    @classmethod
    def of(cls, chart: Chart, vessel: Vessel, area: Bounds, kde: KDE | None) -> Self:
        return cls(chart, vessel_scene(chart, vessel, area), area, kde)

    @property
    def vessel(self) -> Vessel:
        return vessel_of(self.scene)

    @cached_property
    def pilotage(self) -> Pilotage:
        return Pilotage(self.scene)

    def with_obstacles(self, obstacles: Any) -> Self:
        hazards, notes = obstacle_features(obstacles, self.scene)
        if not len(hazards):
            return self.warned(notes)
        distance = least_vessel(self.vessel).clearance + margin(self.scene)
        workspace = self.without(dilated(shapes(hazards), distance)).warned(notes)
        return workspace.changed(checker=self.checker.with_hazards(hazards), _passing=hazards)

    def without(self, area: shapely.Geometry) -> Self:
        """This workspace with an area closed to the planners."""
        space = self.space.without(area)
        traffic = self.traffic and ObstructedTraffic(self.traffic, space, np.array(area.bounds))
        return self.changed(space=space, traffic=traffic, cost=self.cost)

    def path_through(self, stops: np.ndarray, search: StageSearch) -> PlannedPath:
        if self.vessel.length:
            return passage_path(self, stops, search)
        return vessel_path(self, stops, search, self.vessel.turn_radius)

    def for_drawing(self) -> Self:
        other = super().for_drawing()
        vars(other).pop("pilotage", None)
        return other

    def keeping(self, clearance: float) -> Self:
        """This workspace for a vessel that must keep a greater clearance."""
        scene = replace(self.scene, vehicle=replace(self.vessel, clearance=float(clearance)))
        space = free_plane(scene)
        if self._passing is not None:
            space = space.without(dilated(shapes(self._passing), clearance + margin(scene)))
        everywhere = np.array(scene.limit.bounds)
        traffic = self.traffic and ObstructedTraffic(self.traffic, space, everywhere)
        return self.changed(scene=scene, space=space, traffic=traffic, cost=self.cost)

    def annotated(self, itinerary: Itinerary, points: np.ndarray) -> Itinerary:
        refuse_zigzags(self.scene, points)
        if not self.vessel.length:
            return itinerary
        return passage_plan(itinerary, points, self.scene, self.pilotage.marks)

    def refusal(self, point: np.ndarray, others: np.ndarray) -> str:
        cause = _why_unsafe(_at_least(self._whole_scene()), shapely.Point(point))
        safe = self._nearest_safe(point, others[0] if len(others) else None)
        if safe is None:
            return f"{cause}, and none of the area is safe. Check the chart and the clearance."
        gap = format_length(float(np.linalg.norm(safe - point)))
        return f"{cause}. Safe water is {gap} away, at {self.scene.frame.position(safe)}."

    def diagnosis(self, start: np.ndarray, goal: np.ndarray) -> str:
        return diagnose(self.chart, _at_least(self._whole_scene()), start, goal)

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
        return free_plane(_at_least(self.scene))

    def _make_checker(self) -> Checker:
        return Checker(_at_least(self.scene))

    def _make_cost(self) -> Cost:
        _ = self.vessel.length and self.pilotage  # Made with the cost, so as to be shared with it.
        return Cost(lanes=lane_pieces(self.scene))

    def _place(self, kde: KDE) -> ProjectedKDE:
        return ProjectedKDE.of(kde, self.scene.frame, self.area).flattened()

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


def _at_least(scene: Scene) -> Scene:
    """The scene with the vessel's hard limits, to which its defaults may give way."""
    return replace(scene, vehicle=least_vessel(vessel_of(scene)))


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
