"""The local conformal frame: the one place where degrees become metres."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyproj
import shapely

from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.core.positions import AnyPosition, from_coordinates

GEOD = pyproj.Geod(ellps="WGS84")
LARGEST_SIDE = 1_000_000.0
_EARTH_RADIUS = 6_350_000.0
# An edge this long bends by about a centimetre when projected, even at 75 degrees of latitude.
_LONGEST_EDGE_DEGREES = 0.005
_LONGEST_EDGE_METRES = 500.0


@dataclass(frozen=True)
class Frame:
    """An oblique stereographic projection about `origin` (lon, lat), in metres east and north.

    With no origin the data has no georeference, and the frame changes nothing.
    Arrays have a row a point; a third column, the altitude, passes through.
    """

    origin: tuple[float, float] | None = None
    scale: float = 1.0

    @classmethod
    def around(cls, bounds: Bounds) -> "Frame":
        """The frame for an area, scaled so that no distance in it is longer than the true one.

        A clearance kept in the frame is therefore kept on the Earth.
        """
        if not bounds.georeferenced:
            return cls()
        width, height = size_in_metres(bounds)
        if max(width, height) > LARGEST_SIDE:
            raise InputError(
                f"The area {bounds} is {width / 1000:,.0f} by {height / 1000:,.0f} km, and one "
                f"plan can span at most {LARGEST_SIDE / 1000:,.0f} km. Limit it with --bbox, "
                "and plan a longer voyage in stages."
            )
        reach = math.hypot(width, height) / 2
        return cls(bounds.centre, 1 / (1 + (reach / (2 * _EARTH_RADIUS)) ** 2))

    @property
    def georeferenced(self) -> bool:
        return self.origin is not None

    @cached_property
    def _projection(self) -> pyproj.Transformer:
        lon, lat = self.origin or (0.0, 0.0)
        return pyproj.Transformer.from_pipeline(
            "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad +step +proj=sterea "
            f"+ellps=WGS84 +lon_0={lon:.12f} +lat_0={lat:.12f} +k_0={self.scale:.15f}"
        )

    def to_metres(self, coordinates: np.ndarray) -> np.ndarray:
        """Rows of lon, lat[, alt] as x, y[, z]."""
        return self._transform(coordinates, "FORWARD")

    def to_degrees(self, points: np.ndarray) -> np.ndarray:
        """Rows of x, y[, z] as lon, lat[, alt]."""
        return self._transform(points, "INVERSE")

    def position(self, point: np.ndarray) -> AnyPosition:
        """The position of one point of the frame."""
        return self.positions(np.asarray(point)[None])[0]

    def positions(self, points: np.ndarray) -> list[AnyPosition]:
        rows = self.to_degrees(points).tolist()
        return [from_coordinates(row, georeferenced=self.georeferenced) for row in rows]

    def north_at(self, points: np.ndarray) -> np.ndarray:
        """The direction of true north at each point, in degrees clockwise from the y axis."""
        return self.north_in(self.to_degrees(points[:, :2]))

    def north_in(self, coordinates: np.ndarray) -> np.ndarray:
        """`north_at` for rows of lon, lat. The sphere's formula is good to 0.01 degrees."""
        if self.origin is None:
            return np.zeros(len(coordinates))
        east = np.radians(coordinates[:, 0] - self.origin[0]) / 2
        lat, middle = np.radians(coordinates[:, 1]) / 2, math.radians(self.origin[1]) / 2
        return np.degrees(
            -2 * np.arctan(np.tan(east) * np.sin(lat + middle) / np.cos(lat - middle))
        )

    def project(self, geometry: Any) -> Any:
        """A geometry in degrees, or an array of them, in the frame. Long edges keep their line."""
        if not self.georeferenced:
            return geometry
        dense = shapely.segmentize(geometry, _LONGEST_EDGE_DEGREES)
        return shapely.transform(dense, self.to_metres)

    def unproject(self, geometry: Any) -> Any:
        """The reverse of `project`. Longitudes run on past 180, so that shapes stay whole."""
        if self.origin is None:
            return geometry
        centre = self.origin[0]

        def unbroken(points: np.ndarray) -> np.ndarray:
            degrees = self.to_degrees(points)
            degrees[:, 0] = (degrees[:, 0] - centre + 180) % 360 - 180 + centre
            return degrees

        return shapely.transform(shapely.segmentize(geometry, _LONGEST_EDGE_METRES), unbroken)

    def outline(self, bounds: Bounds) -> shapely.Polygon:
        """The area of `bounds` in the frame."""
        return self.project(shapely.box(*bounds.unbroken))

    def _transform(self, points: np.ndarray, direction: str) -> np.ndarray:
        result = np.array(points, dtype=float)
        if self.georeferenced and len(result):
            # A list sidesteps pyproj's scalar path, which mistakes an array of one for a number.
            x, y = result[:, :2].T.tolist() if len(result) == 1 else result[:, :2].T
            result[:, 0], result[:, 1] = self._projection.transform(x, y, direction=direction)
        return result


def size_in_metres(bounds: Bounds) -> tuple[float, float]:
    """About how wide (at its widest) and how high an area is."""
    if not bounds.georeferenced:
        return bounds.width, bounds.north - bounds.south
    nearest_equator = min(max(0.0, bounds.south), bounds.north)
    degree = math.radians(GEOD.a)
    width = bounds.width * degree * math.cos(math.radians(nearest_equator))
    return width, (bounds.north - bounds.south) * degree
