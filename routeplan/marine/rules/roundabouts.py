"""A roundabout as one-way lanes. The chart gives it no direction: it runs anticlockwise."""

from collections.abc import Iterator

import numpy as np
import shapely

from routeplan.core.frame import Frame
from routeplan.core.geometry import polygons_in

_SECTORS = 24
_ROUND_ENOUGH = 0.05


def sectors(
    part: shapely.Geometry, whole: shapely.Geometry, frame: Frame
) -> Iterator[tuple[shapely.Polygon, float]]:
    """A part of the roundabouts `whole`, in sectors, each with its traffic's bearing."""
    rings = polygons_in(whole)
    if not len(rings) or not part.area:
        return
    centre = _centre(rings[np.argmin(shapely.distance(rings, part.point_on_surface()))])
    reach = 2 * np.hypot(*(shapely.get_coordinates(part) - centre).T).max()
    north, step = frame.north_at(centre[None])[0], 360 / _SECTORS
    for start in np.arange(0, 360, step):
        angles = np.radians([start, start + step])
        rim = centre + reach * np.column_stack([np.sin(angles), np.cos(angles)])
        for piece in polygons_in(part & shapely.Polygon([centre, *rim])):
            yield piece, float(start + step / 2 - 90 - north) % 360


def _centre(ring: shapely.Polygon) -> np.ndarray:
    """The middle of the island, also where the edge of a cell leaves only an arc of the ring."""
    if ring.interiors:
        island = max(map(shapely.Polygon, ring.interiors), key=shapely.area)
        return shapely.get_coordinates(island.centroid)[0]
    middle, points = shapely.get_coordinates(ring.centroid)[0], shapely.get_coordinates(ring)
    depths = shapely.distance(ring.convex_hull.boundary, shapely.points(points))
    inner = points[depths > ring.length / 1000] - middle
    if len(inner) >= 3:
        system = np.column_stack([2 * inner, np.ones(len(inner))])
        offset = np.linalg.lstsq(system, (inner**2).sum(axis=1), rcond=None)[0][:2]
        radii = np.hypot(*(inner - offset).T)
        if radii.std() < _ROUND_ENOUGH * radii.mean():
            return middle + offset
    return middle
