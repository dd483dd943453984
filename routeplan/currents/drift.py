"""A current or a wind over one voyage's area and time, placed in its frame."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from routeplan.charts.scene import Scene, shapes
from routeplan.core.frame import Frame
from routeplan.metocean.field import Need, Patch, VelocityField, lattice_of, patch_of, span_of

# A vehicle that makes good less than this share of its speed cannot stem the current.
LEAST_HEADWAY = 0.05


@dataclass(frozen=True, eq=False, kw_only=True)
class Drift:
    """The `patch` of a field under a square lattice, whose first point is `corner`.

    Attributes:
        north: For each point of the lattice, true north in radians clockwise from the y axis.
        span: The first and last moment that the patch speaks for.
    """

    field: VelocityField
    frame: Frame
    patch: Patch
    corner: np.ndarray
    spacing: float
    north: np.ndarray
    span: tuple[float, float]

    @classmethod
    def over(
        cls,
        field: VelocityField,
        scene: Scene,
        bounds: np.ndarray,
        first: float,
        last: float,
        height: float = 10.0,
    ) -> "Drift":
        """Read only `bounds`, the rows low and high in the frame, from `first` to `last`."""
        size = np.maximum(np.ptp(bounds, axis=0)[:2], 1.0)
        spacing = float(size.max()) / (lattice_of(field) - 2)
        columns, rows = (size // spacing).astype(int) + 3
        corner = bounds[0, :2] - spacing / 2
        points = np.indices((rows, columns))[::-1].reshape(2, -1).T * spacing + corner
        begins, ends = span_of(field)
        need = Need(
            places=scene.frame.to_degrees(points).reshape(rows, columns, 2),
            first=first,
            last=last,
            height=height,
            is_land=_land_test(scene),
        )
        return cls(
            field=field,
            frame=scene.frame,
            patch=patch_of(field, need),
            corner=corner,
            spacing=spacing,
            north=np.radians(scene.frame.north_at(points)).reshape(rows, columns),
            span=(max(first, begins), min(last, ends)),
        )

    @cached_property
    def cell(self) -> float:
        """About the metres across the field's smallest cell."""
        cells = self.patch.cells
        steps = [np.median(np.linalg.norm(np.diff(cells, axis=axis), axis=2)) for axis in (0, 1)]
        return self.spacing / max(*steps, 1e-9)

    @cached_property
    def fastest(self) -> float:
        return float(np.hypot(self.patch.values[..., 0], self.patch.values[..., 1]).max())

    def series(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By time and point the east, north and gap of the patch; and which points it covers."""
        cells = _bilinear(self.patch.cells[None], (points[:, :2] - self.corner) / self.spacing)[0]
        size = np.array(self.patch.values.shape[2:0:-1])
        covered = ((cells >= -0.5) & (cells <= size - 0.5)).all(axis=1)
        return _bilinear(self.patch.values, cells), covered


def _bilinear(grids: np.ndarray, at: np.ndarray) -> np.ndarray:
    """`grids` is by layer, row, column and part. `at` has rows of column, row."""
    last = np.array(grids.shape[2:0:-1]) - 1
    at = at.clip(0, last)
    low = at.astype(int)
    (x, y), (right, up), (s, t) = low.T, np.minimum(low + 1, last).T, (at - low).T[..., None]
    below = grids[:, y, x] * (1 - s) + grids[:, y, right] * s
    return below * (1 - t) + (grids[:, up, x] * (1 - s) + grids[:, up, right] * s) * t


def _land_test(scene: Scene) -> Callable[[np.ndarray], np.ndarray]:
    def is_land(places: np.ndarray) -> np.ndarray:
        points = shapely.STRtree(shapely.points(scene.frame.to_metres(places)))
        land = shapes(scene.hazards[scene.hazards["kind"] == "land"])
        return np.isin(np.arange(len(places)), points.query(land, "contains")[1])

    return is_land
