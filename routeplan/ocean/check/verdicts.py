"""What each part of the check has found, gathered for the whole route."""

from dataclasses import dataclass, field

import numpy as np

from routeplan.charts.scene import Scene
from routeplan.route.findings import Finding
from routeplan.route.legs import LegLimits

# The widest cross-track limit in the open sea, in metres.
WIDEST_CORRIDOR = 1852.0


@dataclass
class Verdicts:
    """The arrays have a row a piece of the route, and NaN where nothing is known.

    Attributes:
        limits: Metres to port and to starboard that keep the clearance.
        depths: The least charted depth.
        checked: What each part of the route could be checked for.
    """

    limits: np.ndarray
    depths: np.ndarray
    findings: list[Finding] = field(default_factory=list)
    clearances: list[float] = field(default_factory=list)
    checked: list[tuple[str, ...]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    scenes: list[Scene] = field(default_factory=list)

    @classmethod
    def blank(cls, pieces: int) -> "Verdicts":
        return cls(np.full((pieces, 2), np.nan), np.full(pieces, np.nan))

    def by_leg(self, legs: np.ndarray) -> tuple[LegLimits, ...]:
        """A leg has a depth or a limit only if all its pieces have."""
        table = np.column_stack([self.depths, self.limits])
        least = np.minimum.reduceat(table, np.flatnonzero(np.diff(legs, prepend=-1)))
        known = least.astype(object)
        known[np.isnan(least)] = None
        return tuple(
            LegLimits(least_depth=depth, xtd_port=port, xtd_starboard=starboard)
            for depth, port, starboard in known.tolist()
        )
