"""A chart for a vehicle, or a space of one's own, as training sees it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np

from routeplan.charts.chart import Chart
from routeplan.core.errors import InputError
from routeplan.core.positions import from_coordinates
from routeplan.core.vehicle import Vehicle
from routeplan.custom_space import CustomSpace
from routeplan.motion.costs.cost import Cost
from routeplan.motion.spaces.space import Space
from routeplan.router import Router
from routeplan.traffic.flow.cloud import Obstacles
from routeplan.traffic.flow.home import Home
from routeplan.workspace.base import Workspace


@dataclass(frozen=True, eq=False)
class Place:
    """It is prepared when first used. `around` has points that pick the area of a large chart."""

    source: Chart | Space
    vehicle: Vehicle | None
    cloud: Any = None
    around: np.ndarray | None = None

    @cached_property
    def workspace(self) -> Workspace | None:
        if isinstance(self.source, Space):
            return None
        return Router(self.source, self.vehicle)._workspace(self.source.area(self.around))

    @property
    def space(self) -> Space:
        return self.workspace.space if self.workspace else cast(Space, self.source)

    @property
    def cost(self) -> Cost:
        return self.workspace.cost if self.workspace else Cost()

    @cached_property
    def obstacles(self) -> Obstacles:
        if self.cloud is None:
            return Obstacles.of_space(self.space)
        return Obstacles.of_cloud(self.cloud, self.space.bounds)

    def home(self) -> Home:
        return Home.of(self.workspace.scene if self.workspace else None, self.space, self.obstacles)

    def points(self, coordinates: np.ndarray) -> np.ndarray:
        """Where rows of lon, lat[, alt] or x, y, ... are in the space. A vessel ignores heights."""
        dimension, given = self.space.dimension, coordinates.shape[1]
        if given != dimension and not (self.workspace and given == 3):
            raise InputError(
                f"The routes have {given} dimensions, and the place has {dimension}. "
                "A drone learns from flights with altitudes."
            )
        if self.workspace is None:
            return coordinates
        on_earth = self.workspace.scene.frame.georeferenced
        rows = coordinates[:, :dimension].tolist()
        return self.workspace.points(
            [from_coordinates(row, georeferenced=on_earth) for row in rows]
        )


def read_places(sources: Any, vehicle: Vehicle | None, clouds: Any) -> list[Place]:
    if not isinstance(sources, Sequence):
        sources, clouds = [sources], None if clouds is None else [clouds]
    sources = [each._space if isinstance(each, CustomSpace) else each for each in sources]
    if not sources or not all(isinstance(source, Chart | Space) for source in sources):
        raise InputError("train_flow takes a chart from read_chart, a CustomSpace, or a list.")
    if clouds is None:
        return [Place(source, vehicle) for source in sources]
    if len(clouds) != len(sources) or any(isinstance(source, Chart) for source in sources):
        raise InputError("Give `clouds` only with CustomSpaces, and one for each of them.")
    return [Place(source, vehicle, cloud) for source, cloud in zip(sources, clouds, strict=True)]
