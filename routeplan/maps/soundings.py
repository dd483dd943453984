"""What makes a map read as a nautical chart, and blocks nothing: soundings and contours."""

from typing import Any

import numpy as np
import shapely

from routeplan.charts.scene import Scene, shapes
from routeplan.maps.chart import clipped, sheet_of
from routeplan.maps.plane import Plane, encode_integers
from routeplan.maps.shapes import pack_sheets

MOST_SOUNDINGS = 15_000
_CONTOUR_BYTES = 250_000


def soundings_drawing(scene: Scene, plane: Plane, route: np.ndarray) -> dict[str, Any] | None:
    """Depths in decimetres, rounded down. Of too many, half are those nearest to the route."""
    spots, depths = shapes(scene.soundings), scene.soundings["depth"].to_numpy(float)
    shown = np.flatnonzero(np.isfinite(depths) & shapely.intersects(scene.limit, spots))
    if not len(shown):
        return None
    points, depths = plane.from_frame(shapely.get_coordinates(spots[shown])), depths[shown]
    if len(points) > MOST_SOUNDINGS:
        priority = np.random.default_rng(0).random(len(points))
        if len(route):
            gaps = shapely.distance(shapely.points(points), shapely.geometrycollections(route[:99]))
            priority[np.argsort(gaps)[: MOST_SOUNDINGS // 2]] = 0
        kept = np.sort(np.argsort(priority)[:MOST_SOUNDINGS])
        points, depths = points[kept], depths[kept]
    return {"points": plane.encode(points), "depths": encode_integers(np.floor(depths * 10 + 1e-6))}


def contour_sheets(scene: Scene, plane: Plane, route: np.ndarray) -> dict[str, Any]:
    """Packed apart from the hazards, so that they never crowd one off the map."""
    sheet = clipped(sheet_of(scene.contours, "depth"), scene.limit)
    if shapely.is_empty(sheet.geometries).all():
        return {}
    return pack_sheets({"contours": sheet}, plane, route, budget=_CONTOUR_BYTES)[0]
