"""A vessel's free space: the water that keeps its clearance, triangulated."""

from typing import Any

import numpy as np

from routeplan.charts.scene import Scene
from routeplan.io.cache import cached
from routeplan.motion.spaces.inflation import lattice
from routeplan.motion.spaces.planar.mesh import Mesh
from routeplan.motion.spaces.planar.plane import Plane
from routeplan.motion.spaces.planar.triangulation import mesh_of
from routeplan.workspace.free_space import free_area


def free_plane(scene: Scene) -> Plane:
    """The space that keeps the vessel's clearance, from the cache if it is there."""

    def build() -> dict[str, np.ndarray]:
        mesh = mesh_of(free_area(scene), lattice(scene.limit))
        return {name: np.asarray(value) for name, value in mesh._asdict().items()}

    key = ["mesh", scene.key or "", repr(scene.vehicle.clearance)]
    arrays = cached(key, build) if scene.key else build()
    fields: dict[str, Any] = {
        name: value.copy() if value.ndim else value.item() for name, value in arrays.items()
    }
    return Plane(Mesh(**fields))
