"""A field on a grid, whatever its file: choosing a window, and filling its masked cells."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from routeplan.core.errors import InputError
from routeplan.metocean.field import Need, Patch, VelocityField, require_modest
from routeplan.metocean.grids import Grid, x_axis_directions
from routeplan.metocean.times import HOUR, format_span, format_time

# Cells round the window, so that a masked one at its edge still finds its nearest value.
_RIM = 4
# A file of one moment is held steady for this long before and after it.
_HELD = 24 * HOUR
# Steps longer than this cannot show a tidal stream.
_TIDAL_STEP = 3.5 * HOUR
# No speed is this great in any unit, so such a value marks land.
LAND_MARK = 900.0
_UNLIKELY = {"current": 10.0, "wind": 100.0}

# For steps, a level, rows and columns: x + iy in metres a second, NaN where masked.
Loader = Callable[[np.ndarray, int, slice, np.ndarray], np.ndarray]


@dataclass(eq=False, kw_only=True, repr=False)
class GriddedField(VelocityField):
    """`times` is empty for a steady field. `heights` are those of a wind's levels."""

    name: str
    kind: str
    grid: Grid
    times: np.ndarray
    heights: np.ndarray
    load: Loader
    along_grid: bool = False
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not (np.diff(self.times) > 0).all() or not np.isfinite(self.times).all():
            raise InputError(f"The times of {self.name} repeat or are out of order. Sort them.")
        if len(self.times):
            held = _HELD if len(self.times) == 1 else 0
            self._span = (self.times[0] - held, self.times[-1] + held)

    def _patch(self, need: Need) -> Patch:
        cells = self.grid.cells(need.places.reshape(-1, 2))
        columns, rows = self._window(cells)
        steps = self._steps(need)
        require_modest(self.name, len(steps), len(rows), len(columns))
        level = int(np.abs(self.heights - need.height).argmin())
        window = slice(rows[0], rows[-1] + 1), columns % self.grid.shape[1]
        vectors = self.load(steps, level, *window)
        if self.along_grid:
            vectors = vectors * x_axis_directions(self.grid, window[1], rows)
        values = self._filled(vectors)
        return Patch(
            times=self.times[steps] if len(self.times) else np.array([need.first]),
            values=values,
            cells=(cells - (columns[0], rows[0])).reshape(need.places.shape),
            gap_rule="in or beside cells that it masks. The nearest cell stands in",
            warnings=(*self.warnings, *self._cautions(need, steps, level, values)),
        )

    def _window(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        height, width = self.grid.shape
        ends = np.array([[-math.inf if self.grid.wraps else 0, 0], [width - 1, height - 1]])
        ends[1, 0] = math.inf if self.grid.wraps else ends[1, 0]
        if ((cells.max(axis=0) < ends[0] - 0.5) | (cells.min(axis=0) > ends[1] + 0.5)).any():
            corners = self.grid.places(np.array([0, -1, 0, -1]), np.array([0, 0, -1, -1]))
            box = ",".join(f"{x:.4g}" for x in (*corners.min(axis=0), *corners.max(axis=0)))
            raise InputError(
                f"{self.name} does not cover the voyage: its corners lie within {box} (W,S,E,N). "
                f"Give the {self.kind} of this area."
            )
        low = np.clip(np.floor(cells.min(axis=0)) - _RIM, *ends).astype(int)
        high = np.clip(np.ceil(cells.max(axis=0)) + _RIM, *ends).astype(int)
        return np.arange(low[0], high[0] + 1), np.arange(low[1], high[1] + 1)

    def _steps(self, need: Need) -> np.ndarray:
        first = max(int(np.searchsorted(self.times, need.first, "right")) - 1, 0)
        last = min(int(np.searchsorted(self.times, need.last)), len(self.times) - 1)
        return np.arange(first, max(first, last) + 1)

    def _filled(self, vectors: np.ndarray) -> np.ndarray:
        from scipy.ndimage import distance_transform_edt

        values, before = np.empty((*vectors.shape, 3), np.float32), None
        for step, layer in zip(values, vectors, strict=True):
            masked = ~np.isfinite(layer)
            if masked.all():
                raise InputError(
                    f"{self.name} has no {self.kind} near the voyage: every cell there is masked, "
                    "at one of its times at least. Give a file that covers this area."
                )
            if before is None or (masked != before).any():
                gaps, nearest = distance_transform_edt(masked, return_indices=True)
            layer, before = layer[tuple(nearest)], masked
            step[..., 0], step[..., 1], step[..., 2] = layer.real, layer.imag, gaps
        return values

    def _cautions(self, need: Need, steps: np.ndarray, level: int, values: np.ndarray) -> list[str]:
        name, kind, notes = self.name, self.kind, []
        if len(self.times) < 2:
            when = f"only {format_time(self.times[0])}" if len(self.times) else "no times"
            notes.append(f"{name} has {when}, so its {kind} was taken as steady.")
        elif kind == "current" and (gap := np.diff(self.times[steps]).max(initial=0)) > _TIDAL_STEP:
            notes.append(f"{name} has steps of {format_span(gap)}, too long to show tidal streams.")
        if kind == "wind" and need.height > 2 * self.heights[level]:
            notes.append(
                f"The wind of {name} is that {self.heights[level]:g} m above the ground. At "
                f"{need.height:.0f} m it is usually stronger, so keep some range in hand."
            )
        if (fastest := np.hypot(values[..., 0], values[..., 1]).max()) > _UNLIKELY[kind]:
            notes.append(f"{name} has a {kind} of {fastest:.0f} m/s. Are its units right?")
        return notes


def from_speed_and_direction(
    speed: np.ndarray, degrees: np.ndarray, *, towards: bool
) -> np.ndarray:
    return (1 if towards else -1) * speed * 1j * np.exp(-1j * np.radians(degrees))
