"""The ground under a flight: a grid for the 3D view, and a section along the route."""

from typing import Any

import numpy as np
import shapely

from routeplan.maps.plane import Plane
from routeplan.route.itinerary import Itinerary
from routeplan.workspace.layers import Layers

_GRID_SIDE = 90
_SECTION_POINTS = 1000


def terrain_drawing(
    itinerary: Itinerary | None, layers: Layers, plane: Plane
) -> dict[str, Any] | None:
    """Heights in metres, with None where the ground is unknown."""
    if layers.scene is None or layers.terrain is None:
        return None
    low, high = np.reshape(layers.scene.limit.bounds, (2, 2))
    section = None
    if itinerary:
        way = plane.frame.to_metres(itinerary.coordinates[:, :2])
        shares = np.linspace(0, 1, _SECTION_POINTS)
        along = shapely.line_interpolate_point(shapely.linestrings(way), shares, normalized=True)
        section = _rounded(layers.terrain(shapely.get_coordinates(along)))
        # The grid is spent on the surroundings of the route, however large the chart is.
        room = np.ptp(way, axis=0).max() / 2 + 1
        low, high = np.clip([way.min(axis=0) - room, way.max(axis=0) + room], low, high)
    grid = np.stack(np.meshgrid(*np.linspace(low, high, _GRID_SIDE).T), axis=-1).reshape(-1, 2)
    return {
        "side": _GRID_SIDE,
        "points": plane.encode(plane.from_frame(grid)),
        "heights": _rounded(layers.terrain(grid)),
        "section": section,
    }


def _rounded(heights: np.ndarray) -> list[float | None]:
    return [round(float(height), 2) if np.isfinite(height) else None for height in heights]
