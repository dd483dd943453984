"""A multicopter as a point with a limit on its acceleration, which slows for its corners."""

import math
from dataclasses import dataclass

import numpy as np

# Seconds in which it closes an error in its velocity, and one in its distance from the leg.
_VELOCITY_LAG, _CROSS_TRACK_LAG = 0.2, 0.8
# It plans with this share of its acceleration, and keeps the rest for corrections.
_PLANNED_SHARE = 0.5
_LEAST_SPEED = 0.05


@dataclass(frozen=True, kw_only=True)
class MulticopterModel:
    """`acceleration` is its greatest, in metres a second squared, in any direction."""

    acceleration: float
    time_step: float = 0.1


class Multicopter:
    """One run, from rest to rest. `segment` is the piece of `line` that it is flying."""

    def __init__(self, model: MulticopterModel, line: np.ndarray, radii: np.ndarray) -> None:
        self._model, self._points, self._radii = model, line, radii
        steps = np.diff(line, axis=0)
        lengths = np.linalg.norm(steps, axis=1)
        self._directions = steps / lengths[:, None]
        self._corner_speeds = self._speeds_at_corners(lengths)
        self._position, self._velocity = line[0].copy(), np.zeros(3)
        self.segment = 0

    @property
    def position(self) -> tuple[float, ...]:
        return tuple(self._position.tolist())

    @property
    def has_arrived(self) -> bool:
        return self.segment == len(self._directions)

    def advance(self, speed: float) -> float:
        """Fly for one step, and give the seconds that it took."""
        model = self._model
        push = (self._wanted_velocity(speed) - self._velocity) / _VELOCITY_LAG
        push *= model.acceleration / max(math.hypot(*push), model.acceleration)
        self._velocity += push * model.time_step
        self._position += self._velocity * model.time_step
        while not self.has_arrived and self._is_at_waypoint():
            self.segment += 1
        return model.time_step

    def _speeds_at_corners(self, lengths: np.ndarray) -> np.ndarray:
        """Each turn's arc lies within the arrival radius, with room to brake for the next."""
        planned = _PLANNED_SHARE * self._model.acceleration
        cosines = (self._directions[:-1] * self._directions[1:]).sum(axis=1).clip(-1, 1 - 1e-12)
        arcs = self._radii[1:-1] / np.tan(np.arccos(cosines) / 2)
        squares = np.concatenate([[0], planned * arcs, [0]])
        for corner in reversed(range(len(lengths))):
            squares[corner] = min(squares[corner], squares[corner + 1] + planned * lengths[corner])
        return np.sqrt(squares)

    def _wanted_velocity(self, speed: float) -> np.ndarray:
        end, direction = self.segment + 1, self._directions[self.segment]
        away = self._points[end] - self._position
        ahead = away @ direction
        room = max(ahead - self._radius(end) - _VELOCITY_LAG * math.hypot(*self._velocity), 0)
        braking = 2 * _PLANNED_SHARE * self._model.acceleration * room
        along = min(speed, max(math.sqrt(self._corner_speeds[end] ** 2 + braking), _LEAST_SPEED))
        return along * direction + (away - ahead * direction) / _CROSS_TRACK_LAG

    def _radius(self, waypoint: int) -> float:
        return 0.0 if waypoint == len(self._directions) else self._radii[waypoint]

    def _is_at_waypoint(self) -> bool:
        end = self.segment + 1
        away = self._points[end] - self._position
        is_abeam = away @ self._directions[self.segment] <= _LEAST_SPEED * self._model.time_step
        return bool(is_abeam or math.hypot(*away) <= self._radius(end))
