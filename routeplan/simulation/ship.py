"""A ship that holds its speed and turns as Nomoto's first-order model does, under an autopilot.

Points are x + iy in here, and headings are radians anticlockwise from east.
"""

import cmath
import math
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from routeplan.simulation.receivers import Receiver

# A ship closes its leg over this many lags, the least at which it does not overshoot.
_LOOK_AHEAD_LAGS = 4.0
# The autopilot's heading trails a steadily turning order by this many lags.
_TRAILING_LAGS = 2.0


@dataclass(frozen=True, kw_only=True)
class ShipModel:
    """`turn_rate` is its greatest, in radians a second. `lag` is Nomoto's T, in seconds."""

    turn_rate: float
    lag: float
    steering: str

    def notice(self, speed: float) -> float:
        """The metres before an arc at which the wheel goes over."""
        return _TRAILING_LAGS * self.lag * speed

    @property
    def time_step(self) -> float:
        return min(self.lag / 5, 1.0)


class Ship:
    """One run. `segment` is the piece of `line` that the receiver is steering for."""

    def __init__(
        self, model: ShipModel, receiver: Receiver, line: np.ndarray, radii: np.ndarray
    ) -> None:
        self._model, self._receiver = model, receiver
        self.steer_along(line, radii)
        self._position, self._heading = self._points[0], cmath.phase(self._directions[0])
        self._rate, self.segment = 0.0, 0

    def steer_along(self, line: np.ndarray, radii: np.ndarray) -> None:
        """Under way, the new line must be the old one as far as the ship has come."""
        self._points, self._radii = (line @ [1, 1j]).tolist(), radii.tolist()
        steps = np.diff(self._points)
        self._directions = (steps / np.abs(steps)).tolist()
        self._runs = np.append(0, np.cumsum(np.abs(steps))).tolist()

    @property
    def run(self) -> float:
        """Metres along the line, to the point abeam."""
        return max(self._runs[self.segment + 1] + self._from_waypoint().real, 0.0)

    @property
    def position(self) -> tuple[float, float]:
        return self._position.real, self._position.imag

    @property
    def has_arrived(self) -> bool:
        return self.segment == len(self._directions)

    def advance(self, speed: float) -> float:
        """Sail for one step, and give the seconds that it took."""
        model = self._model
        seconds = model.time_step
        if self.segment == len(self._directions) - 1:  # The last step ends abeam of the goal.
            seconds = min(seconds, max(1e-6 - self._from_waypoint().real, 1e-6) / speed)
        error = math.remainder(self._course_to_steer(speed) - self._heading, math.tau)
        # These gains damp the turn critically.
        order = min(max(error / model.lag - self._rate, -model.turn_rate), model.turn_rate)
        self._rate += (order - self._rate) * -math.expm1(-seconds / model.lag)
        self._heading += self._rate * seconds
        self._position += cmath.rect(speed * seconds, self._heading)
        while not self.has_arrived and self._is_at_waypoint():
            self.segment += 1
        return seconds

    def _from_waypoint(self) -> complex:
        """The ship seen from the segment's end: ahead along the real axis, and to port above it."""
        return (self._position - self._points[self.segment + 1]) / self._directions[self.segment]

    def _is_at_waypoint(self) -> bool:
        away = self._from_waypoint()
        is_last = self.segment == len(self._directions) - 1
        radius = 0.0 if is_last else self._radii[self.segment + 1]
        gap = -away.real if self._receiver.along_leg else abs(away)
        return away.real >= -1e-3 or gap <= radius

    def _course_to_steer(self, speed: float) -> float:
        model, away, steered = self._model, self._from_waypoint(), self.segment
        if self._receiver.sails_arcs:  # Track control puts the wheel over ahead of each arc.
            run = self._runs[steered + 1] + away.real + model.notice(speed)
            steered = (
                min(max(bisect_right(self._runs, run), steered + 1), len(self._directions)) - 1
            )
        elif model.steering == "line-of-sight":
            return cmath.phase(self._points[steered + 1] - self._position)
        look_ahead = max(_LOOK_AHEAD_LAGS * model.lag * speed, speed / model.turn_rate)
        return cmath.phase(self._directions[steered]) - math.atan(away.imag / look_ahead)
