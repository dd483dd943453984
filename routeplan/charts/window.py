"""The part of the Earth that a scene is read from, and the way from degrees into its frame."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from routeplan.core.bounds import Bounds
from routeplan.core.frame import Frame
from routeplan.core.geometry import area_of, merged, repaired, simple_parts


@dataclass(frozen=True)
class Window:
    """Across the antimeridian a window's longitudes run on past 180, so shapes stay whole."""

    frame: Frame
    bounds: Bounds

    @cached_property
    def outline(self) -> shapely.Polygon:
        return self.frame.outline(self.bounds)

    def holds(self, bounds: Bounds | None) -> bool:
        """Whether all of `bounds` lies inside. None stands for the whole Earth."""
        if bounds is None:
            return False
        offset = bounds.west - self.bounds.west
        offset = offset % 360 if bounds.georeferenced else offset
        return (
            0 <= offset <= self.bounds.width - bounds.width
            and self.bounds.south <= bounds.south <= bounds.north <= self.bounds.north
        )

    def near(self, geometries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The geometries whose bounds meet the window, at its longitudes, and their rows."""
        west, south, east, north = self.bounds.unbroken
        left, bottom, right, top = shapely.bounds(geometries).T
        found, rows = [], []
        for turn in (0, -360, 360) if self.frame.georeferenced else (0,):
            meets = (left + turn <= east) & (right + turn >= west)
            rows.append(np.flatnonzero(meets & (bottom <= north) & (top >= south)))
            found.append(_shifted(geometries[rows[-1]], turn))
        return np.concatenate(found), np.concatenate(rows)

    def cut(self, geometries: np.ndarray, *, grow: bool = True) -> tuple[np.ndarray, np.ndarray]:
        """Valid simple parts inside the window, still in degrees, and the row of each."""
        near, rows = self.near(geometries)
        parts, owners = repaired(near, grow=grow)
        extent, box = shapely.bounds(parts), self.bounds.unbroken
        beyond = ((extent[:, :2] < box[:2]) | (extent[:, 2:] > box[2:])).any(axis=1)
        parts[beyond] = shapely.intersection(parts[beyond], shapely.box(*box))
        parts, kept = simple_parts(parts)
        return parts, rows[owners][kept]

    def project(self, parts: np.ndarray, *, grow: bool = True) -> tuple[np.ndarray, np.ndarray]:
        """Parts from `cut`, in the frame, and the row of each."""
        # Rings that touch in degrees can cross by a hair in metres.
        return repaired(self.frame.project(parts), grow=grow)

    def take(self, geometries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`cut`, then `project`."""
        parts, rows = self.cut(geometries)
        parts, owners = self.project(parts)
        return parts, rows[owners]

    def join(self, parts: np.ndarray) -> shapely.MultiPolygon:
        """The union of areas from `cut`, in the frame.

        Joining comes first, since an edge that two areas share is exact only in degrees.
        """
        area = self.frame.project(merged(parts))
        if area.is_valid:
            return area
        return area_of(shapely.make_valid(area, method="structure", keep_collapsed=False))

    def area(self, geometries: np.ndarray | list) -> shapely.MultiPolygon:
        """`cut`, then `join`."""
        return self.join(self.cut(np.asarray(geometries, dtype=object), grow=False)[0])


def _shifted(geometries: np.ndarray, turn: float) -> np.ndarray:
    if not turn:
        return geometries
    return shapely.transform(geometries, lambda points: points + np.array([turn, 0]))
