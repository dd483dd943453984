"""A plan's altitude reference, and the way into it from the others."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from routeplan.aerial.drone import Drone
from routeplan.charts.terrain import Relief
from routeplan.core.altitudes import REFERENCE_WORDS
from routeplan.core.errors import InputError
from routeplan.core.units import FOOT

WORDS = REFERENCE_WORDS | {"ellipsoid": "the WGS 84 ellipsoid"}
# Terrain models are good to about this, in metres.
TAKEOFF_TOLERANCE = 10.0
# Ground that rises faster than this, by more than so many metres, is a wall or a cliff.
_STEP_SLOPE, _STEP_RISE = 1.0, 3.0
# The least width of a cell in an autopilot's own terrain data, in metres.
_AUTOPILOT_GRID = 30.0


@dataclass(frozen=True, eq=False)
class Datum:
    """With no relief the ground is level, at the height of the take-off."""

    drone: Drone
    relief: Relief | None = None

    @property
    def reference(self) -> str:
        return self.drone.altitude_reference

    @property
    def follows_terrain(self) -> bool:
        return self.relief is not None and self.reference == "ground"

    @property
    def level(self) -> float | None:
        """The altitude of level ground, if the ground is level and that is known."""
        level = self.offset("ground") if self.relief is None else math.nan
        return None if math.isnan(level) else float(level)

    @cached_property
    def tops(self) -> np.ndarray:
        """For each cell of the relief, the altitude from which the clearance is to be kept."""
        assert self.relief is not None
        if not self.follows_terrain:
            return self.relief.high + self.offset("sea")
        from scipy.ndimage import maximum_filter

        # On a slope the nearest ground is not straight below.
        clearance, slope = self.drone.clearance, self.relief.slope
        slope = maximum_filter(slope, 2 * math.ceil(clearance / self.relief.size) + 1)
        known = np.isfinite(slope)
        return np.where(known, clearance * (np.hypot(1, np.where(known, slope, 0)) - 1), np.inf)

    @cached_property
    def caps(self) -> np.ndarray | None:
        """For each cell, the greatest altitude that `max_height` allows. None if that is level."""
        if self.relief is None or self.follows_terrain or self.drone.max_height is None:
            return None
        return self.relief.low + self.offset("sea") + self.drone.max_height

    def ground(self, points: np.ndarray) -> np.ndarray:
        """About the altitude of the ground at rows of x, y, for drawing; NaN if unknown."""
        heights = np.full(len(points), np.nan) if self.relief is None else self.relief.at(points)
        return np.zeros(len(points)) + self.offset("ground", heights)

    def offset(self, reference: str, ground: np.ndarray | float = math.nan) -> np.ndarray | float:
        """What to add to heights above `reference`, where the terrain is `ground` high; or NaN."""
        pair = {reference, self.reference}
        if len(pair) == 1 or (self.relief is None and "sea" not in pair):
            return 0.0
        takeoff = self.drone.takeoff_elevation
        zeros = {"sea": 0.0, "takeoff": math.nan if takeoff is None else takeoff}
        ground = zeros["takeoff"] if self.relief is None else ground
        return zeros.get(reference, ground) - zeros.get(self.reference, ground)

    @property
    def remedy(self) -> str:
        """What would let `offset` convert all heights."""
        terrain = "the ground with --terrain FILE, or " if self.relief is None else ""
        return (
            f"To convert them, give {terrain}the height of the take-off above sea level with "
            "--takeoff-elevation."
        )

    def refusal(self, subject: str, reference: str) -> InputError:
        """The error for heights that `offset` cannot convert."""
        return InputError(
            f"{subject} has heights above {WORDS[reference]}, and the plan is above "
            f"{WORDS[self.reference]}. {self.remedy}"
        )

    def takeoff_notes(self, point: np.ndarray) -> list[str]:
        """Warnings if the take-off's elevation is not that of the terrain at x, y.

        Raises:
            InputError: It is far from it, and the drone does not confirm it.
        """
        stated = self.drone.takeoff_elevation
        if self.relief is None or stated is None:
            return []
        cell = self.relief.cells(np.reshape(point, (1, -1)))
        ground = float(np.clip(stated, self.relief.low[cell][0], self.relief.high[cell][0]))
        if abs(stated - ground) <= 1:
            return []
        fact = (
            f"The take-off elevation is {stated:g} m, and the terrain at the start is {ground:.0f} "
            f"m. From the ground there, all the flight would be {abs(stated - ground):.0f} m "
            f"{'lower' if stated > ground else 'higher'} than planned."
        )
        if abs(stated - ground) <= TAKEOFF_TOLERANCE or self.drone.confirm_takeoff:
            return [fact]
        feet = "Is it in feet? " if abs(stated * FOOT - ground) <= TAKEOFF_TOLERANCE else ""
        raise InputError(
            f"{fact} {feet}Correct --takeoff-elevation, or give --confirm-takeoff if the drone "
            "takes off from a roof or from another place."
        )

    def step_under(self, points: np.ndarray) -> str | None:
        """Why an autopilot that follows its own terrain data cannot fly this line, if it cannot."""
        if not self.follows_terrain or self.relief is None:
            return None
        legs, size = pairwise(points[:, :2]), self.relief.size
        under = np.vstack([np.linspace(a, b, int(math.dist(a, b) / size) + 2) for a, b in legs])
        boxes, outwards = np.tile(under, 2), np.array([-1, -1, 1, 1])
        slope = self.relief.extremes(boxes + self.drone.clearance * outwards)[2]
        low, high, _ = self.relief.extremes(boxes + _AUTOPILOT_GRID * outwards)
        rise = np.where(np.isfinite(high - low) & (slope >= _STEP_SLOPE), high - low, 0)
        if rise.max() <= _STEP_RISE:
            return None
        return (
            f"The terrain has a step of {rise.max():.0f} m under the route, as a building or "
            "a cliff makes. An autopilot follows its own, coarser terrain data, which may lack it. "
            "Plan with `--altitude-reference sea` or takeoff, and give a raster that holds "
            "buildings as --surface."
        )
