"""The workspace of a drone: three dimensions, in one altitude reference."""

import math
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
import shapely

from routeplan.aerial.check.checker import AirChecker
from routeplan.aerial.conversion import UNCONVERTED
from routeplan.aerial.datum import WORDS
from routeplan.aerial.drone import Drone
from routeplan.aerial.range_limit import require_reach, within_range
from routeplan.aerial.scene import AirScene, air_scene
from routeplan.aerial.space.volume import Volume, prisms_of
from routeplan.aerial.traffic import in_reference, raised
from routeplan.charts.chart import Chart
from routeplan.core.bounds import Bounds
from routeplan.core.units import format_length
from routeplan.motion.costs.cost import Cost
from routeplan.traffic.kde.model import KDE
from routeplan.traffic.kde.projected import ProjectedKDE
from routeplan.traffic.prepared import ObstructedTraffic
from routeplan.workspace.base import Workspace
from routeplan.workspace.free_space import margin
from routeplan.workspace.layers import Layers
from routeplan.workspace.stages import PlannedPath, StageSearch

_NAMES_TOLD = 3


class Airspace(Workspace):
    scene: AirScene
    space: Volume
    checker: AirChecker

    @classmethod
    def of(cls, chart: Chart, drone: Drone, area: Bounds, kde: KDE | None) -> Self:
        scene = air_scene(chart, drone, area)
        if kde is not None:
            kde, notes = in_reference(kde, scene)
            scene = replace(scene, warnings=(*scene.warnings, *notes))
        return cls(chart, scene, area, kde)

    def coordinates(self, points: np.ndarray) -> np.ndarray:
        coordinates = super().coordinates(points)
        if self.scene.frame.georeferenced:
            # Limits given in feet are no whole centimetres, so rounding could cross them.
            low, high = (self.space.bounds[:, 2] * 100).round(8)
            coordinates[:, 2] = coordinates[:, 2].clip(math.ceil(low) / 100, math.floor(high) / 100)
        return coordinates

    def path_through(self, stops: np.ndarray, search: StageSearch) -> PlannedPath:
        datum, most = self.scene.datum, self.scene.vehicle.range
        notes = datum.takeoff_notes(stops[0]) if datum and datum.reference == "takeoff" else []
        if most:
            require_reach(stops, most)
        path = super().path_through(stops, search)
        if most:
            path = within_range(path, most, self, stops, search)
        if datum and (step := datum.step_under(path.points)):
            notes.append(step)
        return replace(path, warnings=(*path.warnings, *notes))

    def with_obstacles(self, obstacles: Any) -> Self:
        hazards, notes = self.scene.passing(obstacles)
        if not len(hazards):
            return self.warned(notes)
        space = self.space.without(prisms_of(hazards))
        box = hazards.total_bounds + space.form.reach * np.array([-1, -1, 1, 1])
        every_hazard = pd.concat([self.scene.hazards, hazards], ignore_index=True)
        return self.changed(
            scene=replace(self.scene, hazards=every_hazard),
            space=space,
            checker=self.checker.with_hazards(hazards),
            traffic=self.traffic and ObstructedTraffic(self.traffic, space, box),
        ).warned(notes)

    def refusal(self, point: np.ndarray, others: np.ndarray) -> str:
        low, high = self.scene.vehicle.altitude
        if not low <= point[2] <= high:
            above = f" above {WORDS[self.scene.datum.reference]}" if self.scene.datum else ""
            return (
                f"is outside the altitudes allowed, {low:g} to {high:g} m{above}. "
                "Change its altitude, or --altitude."
            )
        levels = np.linspace(low, high, 2001).round(max(1, 3 - math.ceil(math.log10(high - low))))
        column = np.column_stack([np.tile(point[:2], (len(levels), 1)), levels])
        free = levels[self.space.contains(column)]
        remedy = (
            f"The nearest free altitude there is {free[np.abs(free - point[2]).argmin()]:g} m."
            if len(free)
            else "No altitude allowed is free there, so choose another position."
        )
        return f"{self._why_unsafe(point)}. {remedy}{self._unconverted}"

    def diagnosis(self, start: np.ndarray, goal: np.ndarray) -> str:
        slabs = self.space.slabs
        areas = {"goal": slabs.reach_from(goal), "start": slabs.reach_from(start)}
        end = min(areas, key=lambda name: areas[name].area)
        hazards, reach = self.scene.hazards, self.space.form.reach
        low, high = self.space.bounds[:, 2]
        hazards = hazards[(hazards["ceiling"] > low - reach) & (hazards["floor"] < high + reach)]
        hazards = hazards[hazards.dwithin(areas[end].boundary, 1.1 * reach)]
        # The longest walls are the likeliest to be what closes the way.
        names = [*hazards["name"].iloc[np.argsort(-hazards.length.to_numpy())].unique()]
        if len(names) > _NAMES_TOLD:
            names[_NAMES_TOLD:] = [f"{len(names) - _NAMES_TOLD:,} more"]
        names += ["the terrain"] if self.space.floor else []
        names += ["--max-height"] if self.space.roof else []
        return (
            f"The {end} is closed off at every altitude from {low:g} to {high:g} m by "
            f"{', '.join(names) or 'the edge of the area'}. "
            f"Try a wider --altitude, a smaller --clearance or a larger --bbox.{self._unconverted}"
        )

    def is_enclosed(self, point: np.ndarray) -> bool:
        inner = self.scene.limit.buffer(-4 * margin(self.scene), join_style="mitre")
        return bool(inner.covers(self.space.slabs.reach_from(point)))

    def layers(self) -> Layers:
        datum = self.scene.datum
        is_hilly = datum and datum.relief and not datum.follows_terrain
        terrain = datum.ground if datum and (is_hilly or datum.level) else None
        elevation = datum.relief.at if datum and datum.relief else None
        return Layers(scene=self.scene, kde=self.kde, terrain=terrain, elevation=elevation)

    def _make_space(self) -> Volume:
        return Volume.of_scene(self.scene)

    def _make_checker(self) -> AirChecker:
        return AirChecker(self.scene)

    def _make_cost(self) -> Cost:
        return Cost(climb=float(self.scene.vehicle.climb_cost))

    def _place(self, kde: KDE) -> ProjectedKDE:
        placed = ProjectedKDE.of(kde, self.scene.frame, self.area)
        return placed if kde.dimension == 3 else raised(placed, *self.space.bounds[:, 2])

    @property
    def _unconverted(self) -> str:
        """An error shows no warnings, so it repeats the one that may be its cause."""
        return "".join(f" {note}" for note in self.scene.warnings if UNCONVERTED in note)

    def _why_unsafe(self, point: np.ndarray) -> str:
        scene, clearance = self.scene, self.scene.vehicle.clearance
        roof = self.space.roof
        cap = roof.at(point[None])[0] - self.space.form.reach if roof else scene.highest
        if point[2] > cap > -np.inf:
            return f"is above the --max-height of {scene.vehicle.max_height:g} m over the ground"
        shapes, floors, ceilings = prisms_of(scene.hazards)
        above = np.maximum(floors - point[2], point[2] - ceilings).clip(0)
        gaps = np.hypot(shapely.distance(shapes, shapely.Point(point[:2])), above)
        if gaps.min(initial=np.inf) <= self.space.form.reach:
            name = scene.hazards["name"].iloc[gaps.argmin()]
            if gaps.min() == 0:
                return f"is inside {name}"
            return (
                f"is {format_length(gaps.min())} from {name}, too near for a clearance of "
                f"{clearance:g} m and a margin of {margin(scene):.2g} m"
            )
        if point[2] < scene.lowest:
            return f"is too near the ground for a clearance of {clearance:g} m"
        inner = scene.limit.buffer(-2 * margin(scene), join_style="mitre")
        if not (scene.datum and scene.datum.relief and shapely.intersects_xy(inner, *point[:2])):
            return "is on the edge of the area"
        top = scene.datum.tops[scene.datum.relief.cells(point[None])][0]
        if np.isinf(top):
            return "is over terrain of unknown height"
        if point[2] <= top and not scene.datum.follows_terrain:
            inside = f"is inside the terrain, which reaches {top:.1f} m there"
            if scene.datum.reference != "takeoff":
                return inside
            elevation = -scene.datum.offset("sea")
            return (
                f"{inside}. That is {top + elevation:.0f} m above sea level, and "
                f"--takeoff-elevation is {elevation:g} m"
            )
        return f"is too near the terrain for a clearance of {clearance:g} m"
