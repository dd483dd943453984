"""What the chart says of channels and depths, as passage planning asks it. Points are x + iy."""

import numpy as np
import shapely

from routeplan.charts.scene import Scene, shapes
from routeplan.core.geometry import area_of
from routeplan.marine.scene import vessel_of

# A recommended track stands for a channel at least this far to each side of it.
_TRACK_ROOM = 60.0
WIDEST_CHANNEL = 1200.0


def charted_fairways(scene: Scene, *, for_any_depth: bool = False) -> shapely.Geometry:
    """The fairways, the dredged channels and the water along recommended tracks, as one area."""
    table, vessel = scene.fairways, vessel_of(scene)
    if not for_any_depth and vessel.needed_depth is not None:
        table = table[~(table["depth"] < vessel.needed_depth - 1e-9)]
    room = max(_TRACK_ROOM, 3 * (vessel.beam or 0))
    tracks = shapely.buffer(shapes(table[table["kind"] == "track"]), room, quad_segs=3)
    areas = shapes(table[table["kind"].isin(["fairway", "dredged"])])
    return area_of(shapely.union_all([*areas, *tracks]))


def buoyed_water(
    at: np.ndarray,
    side: np.ndarray,
    facing: np.ndarray,
    water: shapely.Geometry,
    fairways: shapely.Geometry,
) -> shapely.Geometry:
    """The channels that only marks show. `facing` says which pairs stand across one."""
    triangles = _spanning_triangles(at, facing)
    corners = np.vstack([triangles[:, [0, 1, 2, 2]], _gates(at, side, facing, triangles)])
    inside = corners @ np.random.default_rng(0).dirichlet((1, 1, 1, 1), 60).T
    deep, charted = (covered(area, inside).mean(axis=1) for area in (water, fairways))
    corners = corners[(deep > 0.6) & (charted < 0.4)]
    pieces = shapely.multipoints(np.stack([corners.real, corners.imag], axis=2))
    return area_of(shapely.union_all(shapely.convex_hull(pieces)))


def _spanning_triangles(at: np.ndarray, facing: np.ndarray) -> np.ndarray:
    """The Delaunay triangles of the marks that have corners on both sides of a channel."""
    points = shapely.multipoints(np.column_stack([at.real, at.imag])[facing.any(axis=1)])
    triangles = shapely.get_parts(shapely.delaunay_triangles(points))
    corners = (shapely.get_coordinates(triangles) @ (1, 1j)).reshape(-1, 4)[:, :3]
    row_at = dict(zip(at.tolist(), range(len(at)), strict=True))
    marks = np.array([row_at[each] for each in corners.ravel().tolist()], int).reshape(-1, 3)
    spanning = facing[marks, np.roll(marks, 1, axis=1)].sum(axis=1) == 2
    width = 2 * shapely.area(triangles) / np.abs(corners - np.roll(corners, 1, axis=1)).max(axis=1)
    return corners[spanning & (width < WIDEST_CHANNEL)]


def _gates(at: np.ndarray, side: np.ndarray, facing: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The corners of the water that leads through each lone pair: a width before and beyond it."""
    gaps = np.where(facing, np.abs(at - at[:, None]), np.inf)
    nearest = (gaps == gaps.min(axis=1, initial=WIDEST_CHANNEL)[:, None]) & ~np.isin(at, others)
    first, second = np.nonzero(np.triu(nearest & nearest.T))
    across = np.exp(1j * np.angle(side[first] - side[second]))
    seen = (at[second] - at[first]) / across
    width, low, high = seen.real, np.minimum(seen.imag, 0), np.maximum(seen.imag, 0)
    corners = [x + 1j * y for x in (0, width) for y in (low - width, high + width)]
    return (at[first] + across * np.array(corners)).T


def covered(area: shapely.Geometry, points: np.ndarray) -> np.ndarray:
    """Which points lie in an area. `contains_xy` would prepare it, which threads cannot share."""
    inside = np.zeros(points.size, bool)
    inside[_indexed(points).query(shapely.get_parts(area), "intersects")[1]] = True
    return inside.reshape(points.shape)


def depths_at(scene: Scene, points: np.ndarray) -> np.ndarray:
    """The charted depth at each point: minus infinity on land, and NaN where there is none."""
    tree = _indexed(points)
    depths = np.full(points.size, np.nan)
    areas, inside = tree.query(shapes(scene.depths), "intersects")
    depths[inside] = scene.depths["depth"].to_numpy(float)[areas]
    depths[tree.query(_land(scene), "intersects")[1]] = -np.inf
    return depths.reshape(points.shape)


def land_between(scene: Scene, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Whether land lies on each straight line, a little way in from its ends."""
    shares = np.array([0.05, 0.95])
    points = starts[:, None] + (ends - starts)[:, None] * shares
    tree = shapely.STRtree(shapely.linestrings(np.stack([points.real, points.imag], axis=2)))
    return np.isin(np.arange(len(starts)), tree.query(_land(scene), "intersects")[1])


def _indexed(points: np.ndarray) -> shapely.STRtree:
    return shapely.STRtree(shapely.points(points.real.ravel(), points.imag.ravel()))


def _land(scene: Scene) -> np.ndarray:
    return shapes(scene.hazards[scene.hazards["kind"] == "land"])
