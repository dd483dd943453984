"""The times of a route in a current or a wind, from just the part of the file that it needs."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import cast

import numpy as np

from routeplan.charts.scene import Scene
from routeplan.core.units import KNOT, NAUTICAL_MILE
from routeplan.currents.drift import LEAST_HEADWAY, Drift
from routeplan.currents.reckoning import Reckoning, reckon
from routeplan.metocean.field import VelocityField, require_times
from routeplan.metocean.times import DAY, seconds_of
from routeplan.route.itinerary import Itinerary
from routeplan.workspace.base import Workspace

# Round a route, so that the stations which speak for it are seen with their channels.
_AROUND = 1.5 * NAUTICAL_MILE
# Few voyages take more than this many times as long as in still water.
USUAL_DELAY = 3.0


def departure_of(route: Itinerary) -> float:
    return seconds_of(cast(datetime, route.departure))


def longest_time(still: float) -> float:
    """The seconds after which a voyage that takes `still` in still water is given up."""
    return min(still / LEAST_HEADWAY, USUAL_DELAY * still + 2 * DAY)


@dataclass(frozen=True, eq=False)
class Timer:
    """`ground` gives its height under rows of x, y, in a flight's altitude reference."""

    field: VelocityField
    scene: Scene
    ground: Callable[[np.ndarray], np.ndarray] | None = None

    @classmethod
    def of(cls, field: VelocityField, workspace: Workspace) -> "Timer":
        flies = workspace.scene.vehicle.dimension == 3
        return cls(field, workspace.scene, workspace.layers().terrain if flies else None)

    def drift(self, path: np.ndarray, bounds: np.ndarray, first: float, last: float) -> Drift:
        """The field within `bounds`. A wind is that nearest to the mean height of `path`."""
        require_times(self.field, first, first)
        heights = path[:, 2:].sum(axis=1)
        if self.ground:
            heights = heights - np.nan_to_num(self.ground(path[:, :2]))
        return Drift.over(self.field, self.scene, bounds, first, last, float(heights.mean()))

    def reckoning(self, route: Itinerary, departures: np.ndarray | None = None) -> Reckoning:
        """From the route's own departure, or from each of some others, which are in order."""
        departures = np.array([departure_of(route)]) if departures is None else departures
        path = self.scene.frame.to_metres(route.coordinates)
        bounds = np.array([path.min(axis=0) - _AROUND, path.max(axis=0) + _AROUND])
        still = sum(leg.distance / cast(float, leg.speed) / KNOT for leg in route.legs)
        for seconds in (USUAL_DELAY * still, longest_time(still)):
            drift = self.drift(path, bounds, departures[0], departures[-1] + seconds + 1)
            found = reckon(route, drift, departures)
            if not found.ran_out:
                break
        return found
