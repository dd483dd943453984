"""What the chart says of channels and depths, as passage planning asks it. Points are x + iy."""

from typing import cast

import numpy as np
import shapely

from routeplan.charts.scene import Scene, shapes
from routeplan.core.geometry import area_of
from routeplan.marine.vessel import Vessel

# A recommended track stands for a channel at least this far to each side of it.
_TRACK_ROOM = 60.0


def charted_fairways(scene: Scene, *, for_any_depth: bool = False) -> shapely.Geometry:
    """The fairways, the dredged channels and the water along recommended tracks, as one area."""
    table, vessel = scene.fairways, cast(Vessel, scene.vehicle)
    if not for_any_depth and vessel.needed_depth is not None:
        table = table[~(table["depth"] < vessel.needed_depth - 1e-9)]
    room = max(_TRACK_ROOM, 3 * (vessel.beam or 0))
    tracks = shapely.buffer(shapes(table[table["kind"] == "track"]), room, quad_segs=3)
    areas = shapes(table[table["kind"].isin(["fairway", "dredged"])])
    return area_of(shapely.union_all([*areas, *tracks]))


def depths_at(scene: Scene, points: np.ndarray) -> np.ndarray:
    """The charted depth at each point: minus infinity on land, and NaN where there is none."""
    tree = shapely.STRtree(shapely.points(points.real.ravel(), points.imag.ravel()))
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


def _land(scene: Scene) -> np.ndarray:
    return shapes(scene.hazards[scene.hazards["kind"] == "land"])
