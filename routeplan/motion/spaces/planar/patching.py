"""Cutting an obstacle out of a mesh by triangulating again only where it lies."""

import numpy as np
import shapely

from routeplan.core.geometry import area_of
from routeplan.motion.spaces.planar.mesh import NONE, Mesh
from routeplan.motion.spaces.planar.triangulation import TangledWallsError, triangulate, walls_of


def triangle_boxes(mesh: Mesh) -> np.ndarray:
    """The rows west, south, east and north of every triangle."""
    a, b, c = (mesh.vertices[mesh.corners[i::3]].T for i in range(3))
    return np.vstack([np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)])


def patched(mesh: Mesh, boxes: np.ndarray, obstacle: shapely.Geometry) -> Mesh:
    """A copy of `mesh` in which `obstacle` is blocked. `boxes` are its `triangle_boxes`.

    Raises:
        TangledWallsError: Rounding to the lattice moved an edge that the patch must share with
            the rest. It is rare, and the caller then triangulates everything.
    """
    cavity, shapes = _touched(mesh, boxes, obstacle)
    was_free = mesh.free[cavity]
    if not was_free.any():
        return mesh
    free_area = shapely.coverage_union_all(shapes[was_free])
    free_area = area_of(shapely.difference(free_area, obstacle, grid_size=mesh.lattice))
    edges = (3 * cavity[:, None] + np.arange(3)).ravel()
    rim = edges[~np.isin(mesh.twins[edges] // 3, cavity)]
    # Keeping every old vertex means that the new triangles fill all the old ones' places.
    old_points = mesh.vertices[mesh.corners[edges]][:, None].repeat(2, axis=1)
    walls = [mesh.vertices[_ends(mesh.corners, rim)], walls_of(free_area), old_points]
    patch = triangulate(np.concatenate(walls), mesh.lattice)
    triangles = patch.vertices[patch.corners].reshape(-1, 3, 2)
    centres = triangles.mean(axis=1)
    inside = shapely.contains_xy(shapely.coverage_union_all(shapes), centres)
    free = shapely.contains_xy(free_area, centres[inside])
    return _stitched(mesh, cavity, rim, triangles[inside], free)


def _touched(
    mesh: Mesh, boxes: np.ndarray, obstacle: shapely.Geometry
) -> tuple[np.ndarray, np.ndarray]:
    """The triangles near enough to the obstacle to change, and their polygons."""
    reach = 4 * mesh.lattice
    west, south, east, north = np.add(obstacle.bounds, [-reach, -reach, reach, reach])
    near = np.flatnonzero(
        (boxes[0] <= east) & (boxes[2] >= west) & (boxes[1] <= north) & (boxes[3] >= south)
    )
    shapes = shapely.polygons(mesh.vertices[mesh.corners.reshape(-1, 3)[near]])
    shapely.prepare(obstacle)
    touched = shapely.dwithin(obstacle, shapes, reach)
    return near[touched], shapes[touched]


def _ends(corners: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return np.column_stack([corners[edges], corners[edges - edges % 3 + (edges + 1) % 3]])


def _stitched(
    mesh: Mesh, cavity: np.ndarray, rim: np.ndarray, triangles: np.ndarray, free: np.ndarray
) -> Mesh:
    """`mesh` with `triangles` in place of the cavity, whose outer half-edges are `rim`."""
    added = len(triangles) - len(cavity)
    if added < 0:
        raise TangledWallsError
    places = np.concatenate([cavity, len(mesh.free) + np.arange(added)])
    edges = (3 * places[:, None] + np.arange(3)).ravel()
    vertices, numbers = _numbered(mesh, cavity, triangles.reshape(-1, 2))
    corners, twins, now_free = (
        np.concatenate([old, np.zeros(count, old.dtype)])
        for old, count in ((mesh.corners, 3 * added), (mesh.twins, 3 * added), (mesh.free, added))
    )
    corners[edges], now_free[places] = numbers, free
    twins[edges] = NONE
    outside = mesh.twins[rim]
    outside = outside[outside != NONE]
    _pair(corners, twins, np.concatenate([edges, outside]))
    was_free = mesh.free[mesh.twins[outside] // 3]
    unpaired = np.count_nonzero(twins[edges] == NONE)
    if unpaired != len(rim) - len(outside) or (now_free[twins[outside] // 3] != was_free).any():
        raise TangledWallsError
    return mesh._replace(vertices=vertices, corners=corners, twins=twins, free=now_free)


def _numbered(mesh: Mesh, cavity: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mesh's vertices with the new ones of `points` after them, and each point's number."""
    old = np.unique(mesh.corners.reshape(-1, 3)[cavity])
    both = np.concatenate([mesh.vertices[old], points])
    _, first, which = np.unique(both.view(complex).ravel(), return_index=True, return_inverse=True)
    new = first >= len(old)
    numbers = np.empty(len(first), np.int64)
    numbers[~new], numbers[new] = old[first[~new]], len(mesh.vertices) + np.arange(new.sum())
    return np.concatenate([mesh.vertices, both[first[new]]]), numbers[which[len(old) :]]


def _pair(corners: np.ndarray, twins: np.ndarray, edges: np.ndarray) -> None:
    """Make twins of those `edges` that have the same two ends."""
    ends = np.sort(_ends(corners, edges), axis=1)
    order = np.lexsort(ends.T)
    same = np.flatnonzero((ends[order[1:]] == ends[order[:-1]]).all(axis=1))
    first, second = edges[order[same]], edges[order[same + 1]]
    twins[first], twins[second] = second, first
