"""A drone's free space: between two altitudes, clear of prisms and of the terrain."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import geopandas as gpd
import numpy as np
import shapely

from routeplan.aerial.scene import AirScene
from routeplan.aerial.space.collision import Air, air_point_free, air_segment_free, measure_room
from routeplan.aerial.space.height_field import HeightField
from routeplan.aerial.space.initial_paths import initial_paths_in
from routeplan.aerial.space.slices import Slabs
from routeplan.aerial.space.solids import NO_BOXES, NO_PRISMS, Prisms, solids_of
from routeplan.charts.scene import shapes
from routeplan.core.geometry import polygons_in
from routeplan.motion.spaces.space import Box, Space, register, rows
from routeplan.workspace.free_space import margin

register(Air, air_point_free, air_segment_free)

# The share of the climb limit that is used. The rest pays for rounded waypoints.
_CLIMB_SHARE = 0.99
_LARGEST_DRAW = 500_000


class Volume(Space):
    """Its third axis is the altitude in the plan's own reference.

    Attributes:
        prisms: Every solid but the terrain, which is `floor`, and the greatest height above it,
            which is `roof`.
        climb_cost: What initial paths pay for a metre gained.
    """

    form: Air

    def __init__(
        self,
        air: Air,
        prisms: Prisms,
        floor: HeightField | None,
        roof: HeightField | None,
        climb_cost: float,
        passing: Prisms = NO_PRISMS,
    ) -> None:
        self.form, self.bounds, self.climb_cost = air, air.bounds, climb_cost
        self.floor, self.roof = floor, roof
        self._fixed, self._passing, self.prisms = prisms, passing, prisms.joined(passing)
        # A query asks `separates`, and then the planner asks for the paths that answered it.
        self._paths = lru_cache(16)(lambda *ends: initial_paths_in(self, *map(np.array, ends)))

    @classmethod
    def of_scene(cls, scene: AirScene) -> "Volume":
        spare, drone = margin(scene), scene.vehicle
        reach = float(drone.clearance + spare)
        low, high = np.reshape(scene.limit.bounds, (2, 2))
        bounds = np.array([[*low + spare, scene.lowest], [*high - spare, scene.highest]])
        prisms = prisms_of(scene.hazards).joined(_rim(scene.limit, drone.clearance))
        prisms = _in_reach(prisms, bounds, reach)
        floor, roof, boxes = None, None, NO_BOXES
        if scene.datum and (relief := scene.datum.relief):
            floor = HeightField(relief.origin, relief.size, scene.datum.tops)
            boxes = floor.boxes(scene.lowest - reach)
            if (caps := scene.datum.caps) is not None:
                # It is set back, since no clearance is kept from a limit.
                roof = HeightField(relief.origin, relief.size, caps + drone.clearance, upwards=-1)
                boxes = np.vstack([boxes, roof.boxes(scene.highest + reach)])
        steepest = drone.steepest * _CLIMB_SHARE
        air = Air(bounds, solids_of(prisms, boxes), solids_of(NO_PRISMS), reach, steepest)
        return cls(air, prisms, floor, roof, drone.climb_cost)

    def without(self, prisms: Prisms) -> "Volume":
        """This space with more solids. Those that it has already are not packed again."""
        passing = self._passing.joined(_in_reach(prisms, self.bounds, self.form.reach))
        air = self.form._replace(passing=solids_of(passing))
        return Volume(air, self._fixed, self.floor, self.roof, self.climb_cost, passing)

    @cached_property
    def slabs(self) -> Slabs:
        return Slabs(self)

    def cover(self) -> "RejectionSampler":
        low, high = self.bounds
        return RejectionSampler(self.contains, Box((low + high) / 2, np.eye(3), (high - low) / 2))

    def room(self, points: np.ndarray, support: np.ndarray) -> np.ndarray:
        radii = np.repeat([np.linalg.norm(support[:2], 2), np.linalg.norm(support[2])], (2, 1))
        # A tilted kernel lies within a larger upright one.
        across, _, up = radii * np.linalg.norm(support / radii[:, None], 2).round(12)
        spare = np.minimum(points - self.bounds[0], self.bounds[1] - points)
        room = (spare / np.linalg.norm(support, axis=1)).min(axis=1).clip(0, 1)
        measure_room(self.form, rows(points), across, up, room)
        return room

    def separates(self, start: np.ndarray, goal: np.ndarray) -> bool:
        return not self.initial_paths(start, goal) and self.slabs.separates(start, goal)

    def initial_paths(self, start: np.ndarray, goal: np.ndarray) -> list[np.ndarray]:
        return [path.copy() for path in self._paths(tuple(start), tuple(goal))]


@dataclass(frozen=True, eq=False)
class RejectionSampler:
    """Exactly uniform free points: those drawn in an upright box that pass the exact test."""

    is_free: Callable[[np.ndarray], np.ndarray]
    box: Box

    def sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Fewer than `count` only if next to none of the box is free."""
        points, drawn = np.empty((0, 3)), 0
        centre, axes, radii = self.box
        while len(points) < count and drawn <= 1000 * (len(points) + 100):
            wanted = 1.1 * (count - len(points)) * (drawn + 1) / (len(points) + 1)
            batch = rng.uniform(-radii, radii, (min(int(wanted) + 8, _LARGEST_DRAW), 3))
            batch, drawn = centre + batch @ axes, drawn + len(batch)
            points = np.vstack([points, batch[self.is_free(batch)]])
        return points[:count]

    def clipped(self, box: Box) -> "RejectionSampler":
        bearing = np.arctan2(box.axes[0, 1], box.axes[0, 0])
        east, north = np.cos(bearing), np.sin(bearing)
        axes = np.array([[east, north, 0], [-north, east, 0], [0, 0, 1]])
        spans = [
            (axes @ each.centre, np.abs(axes @ each.axes.T) @ each.radii)
            for each in (box, self.box)
        ]
        low = np.max([middle - half for middle, half in spans], axis=0)
        high = np.maximum(np.min([middle + half for middle, half in spans], axis=0), low)
        upright = Box((low + high) / 2 @ axes, axes, (high - low) / 2)
        return replace(self, box=upright) if upright.radii.prod() < self.box.radii.prod() else self


def prisms_of(hazards: gpd.GeoDataFrame) -> Prisms:
    return Prisms(shapes(hazards), *(hazards[end].to_numpy(float) for end in ("floor", "ceiling")))


def _in_reach(prisms: Prisms, bounds: np.ndarray, reach: float) -> Prisms:
    low, high = bounds[:, 2]
    return prisms.selected((prisms.ceilings >= low - reach) & (prisms.floors <= high + reach))


def _rim(limit: shapely.Polygon, clearance: float) -> Prisms:
    """Walls where the limit curves inside its box, set back since no clearance is kept from it."""
    grown = limit.buffer(clearance, join_style="mitre")
    slivers = polygons_in(grown.envelope - grown)
    return Prisms(slivers, np.full(len(slivers), -np.inf), np.full(len(slivers), np.inf))
