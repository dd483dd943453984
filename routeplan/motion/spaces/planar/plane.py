"""A flat free space, as triangles."""

from functools import cached_property

import numpy as np
import shapely

from routeplan.core.geometry import area_of
from routeplan.motion.spaces.inflation import lattice
from routeplan.motion.spaces.planar import mesh as meshes
from routeplan.motion.spaces.planar.mesh import NONE, Mesh
from routeplan.motion.spaces.planar.patching import patched, triangle_boxes
from routeplan.motion.spaces.planar.triangles import Triangles
from routeplan.motion.spaces.planar.triangulation import RIM_VERTICES, TangledWallsError, mesh_of
from routeplan.motion.spaces.planar.visibility import shortest_path
from routeplan.motion.spaces.space import Space, register, rows

register(Mesh, meshes.mesh_point_free, meshes.mesh_segment_free)


class Plane(Space):
    """The free triangles of a mesh. What takes time to derive waits until it is needed."""

    form: Mesh

    def __init__(self, mesh: Mesh) -> None:
        self.form, self.corner_count = mesh, len(mesh.vertices)

    @classmethod
    def of_area(cls, area: shapely.Geometry) -> "Plane":
        """The space inside valid polygons, with no margin."""
        spacing = lattice(area)
        return cls(mesh_of(area_of(shapely.set_precision(area, spacing)), spacing))

    @cached_property
    def bounds(self) -> np.ndarray:  # type: ignore[override]
        vertices = self.form.vertices
        x, y = (vertices[RIM_VERTICES:] if len(vertices) > RIM_VERTICES else vertices).T
        return np.array([[x.min(), y.min()], [x.max(), y.max()]])

    def without(self, obstacle: shapely.Geometry) -> "Plane":
        """This space with an area cut out. Only the triangles that it touches are made again."""
        if obstacle.is_empty:
            return self
        try:
            return Plane(patched(self.form, self._boxes, obstacle))
        except TangledWallsError:
            rest = shapely.difference(self.area, obstacle, grid_size=self.form.lattice)
            return Plane(mesh_of(area_of(rest), self.form.lattice))

    @cached_property
    def triangles(self) -> np.ndarray:
        """The free triangles, with the shape (triangles, 3, 2)."""
        mesh = self.form
        return mesh.vertices.take(mesh.corners.reshape(-1, 3).compress(mesh.free, axis=0), axis=0)

    @cached_property
    def area(self) -> shapely.MultiPolygon:
        """The free space as polygons."""
        faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(self.walls())))
        inside = self.contains(shapely.get_coordinates(shapely.point_on_surface(faces)))
        return shapely.MultiPolygon(list(faces[inside]))

    def walls(self, around: np.ndarray | None = None) -> np.ndarray:
        """The edges of the free space, or of its part `around` a point, with it on their left."""
        mesh, inside = self.form, self.form.free
        if around is not None:
            inside = self._components == self._components[self._locate(around[None])[0]]
        walls = np.flatnonzero(inside.repeat(3) & ~mesh.free[mesh.twins // 3])
        return mesh.vertices[
            np.column_stack([mesh.corners[walls], mesh.corners[mesh.twins[walls]]])
        ]

    def cover(self) -> Triangles:
        return self._cover

    def contains(self, points: np.ndarray) -> np.ndarray:
        return self._locate(points) != NONE

    def room(self, points: np.ndarray, support: np.ndarray) -> np.ndarray:
        room = np.empty(len(points))
        metric = rows(np.linalg.inv(support))
        meshes.measure_room(self.form, rows(points), metric, room, np.empty(4096, np.int64))
        return room

    def separates(self, start: np.ndarray, goal: np.ndarray) -> bool:
        first, second = self._components[self._locate(np.array([start, goal]))]
        return bool(first != second)

    def initial_paths(self, start: np.ndarray, goal: np.ndarray) -> list[np.ndarray]:
        path = shortest_path(self.form, start, goal)
        return [] if path is None else [path]

    def _locate(self, points: np.ndarray) -> np.ndarray:
        triangles = np.empty(len(points), np.int64)
        meshes.locate(self.form, rows(points), triangles)
        return triangles

    @cached_property
    def _cover(self) -> Triangles:
        return Triangles(self.triangles)

    @cached_property
    def _boxes(self) -> np.ndarray:
        return triangle_boxes(self.form)

    @cached_property
    def _components(self) -> np.ndarray:
        labels = np.full(len(self.form.free), NONE)
        meshes.label_components(self.form, labels, np.empty_like(labels))
        return labels
