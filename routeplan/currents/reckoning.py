"""When a vehicle is where on a route, in a current or a wind. It shares no code with the search.

The vehicle holds each leg over the ground, at its own speed through the water or the air.
Velocities are east + i north in here.
"""

from dataclasses import dataclass, replace

import numpy as np

from routeplan.core.errors import InputError, NoRouteError, RouteplanError
from routeplan.core.frame import GEOD
from routeplan.core.units import KNOT, format_length
from routeplan.currents.drift import LEAST_HEADWAY, Drift
from routeplan.metocean.field import span_of
from routeplan.metocean.times import MINUTE, format_time
from routeplan.route.itinerary import Itinerary
from routeplan.route.legs import LegConditions

_LEAST_STEPS, _MOST_STEPS = 400, 2500
_LONGEST_STEP = 3 * MINUTE


@dataclass(frozen=True, eq=False, kw_only=True)
class Reckoning:
    """A route in short steps, for one or more departures. Arrays are by departure and step.

    Attributes:
        points: The ends of the steps, in the frame.
        legs: The leg of each step, from 0.
        times: Seconds from the departure to each point; NaN from where the vehicle was stopped.
        currents, headings, gaps: In the middle of each step. A heading is the vehicle's velocity
            through the water.
    """

    drift: Drift
    departures: np.ndarray
    points: np.ndarray
    legs: np.ndarray
    lengths: np.ndarray
    speeds: np.ndarray
    covered: np.ndarray
    times: np.ndarray
    currents: np.ndarray
    headings: np.ndarray
    gaps: np.ndarray

    @property
    def stopped_at(self) -> int | None:
        """The step that the first departure does not finish."""
        unfinished = np.flatnonzero(np.isnan(self.times[0, 1:]))
        return int(unfinished[0]) if len(unfinished) else None

    @property
    def ran_out(self) -> bool:
        """Whether it was stopped by the end of the times that were read."""
        step = self.stopped_at
        return step is not None and bool(np.isnan(self.currents[0, step]))

    def failure(self) -> RouteplanError | None:
        """What stopped the first departure."""
        if (step := self.stopped_at) is None:
            return None
        field, place = self.drift.field, self.drift.frame.position(self.points[step, :2])
        if not self.covered[step]:
            return InputError(
                f"{field.name} does not cover the voyage: leg {self.legs[step] + 1} is outside it "
                f"at {place}. Give a {field.kind} for the whole area."
            )
        if self.ran_out:
            return InputError(
                f"{field.name} ends at {format_time(span_of(field)[1])}, when the voyage has only "
                f"reached {place}. Give a file that lasts longer, or an earlier --departure."
                if self.drift.span[1] >= span_of(field)[1]
                else f"The voyage has only reached {place} by {format_time(self.drift.span[1])}. "
                "Give a greater --speed."
            )
        current, when = self.currents[0, step], self.departures[0] + self.times[0, step]
        return NoRouteError(
            f"The {field.kind} cannot be stemmed near {place} at {format_time(when)}: it sets "
            f"{round(_bearing(current)) % 360:03d}° at {abs(current) / KNOT:.1f} kn, and the speed "
            f"is {self.speeds[step] / KNOT:.3g} kn. Give a greater --speed, or another --departure."
        )

    def applied_to(self, route: Itinerary) -> Itinerary:
        """The route with the first departure's times, courses to steer and warnings."""
        spent = np.diff(self.times[0])
        firsts = np.searchsorted(self.legs, np.arange(len(route.legs)))
        seconds, metres, currents, headings = (
            np.add.reduceat(each, firsts)
            for each in (spent, self.lengths, spent * self.currents[0], spent * self.headings[0])
        )
        conditions = [
            LegConditions(
                course_to_steer=_bearing(heading),
                ground_speed=float(length / time / KNOT),
                set=_bearing(current),
                drift=float(abs(current) / time / KNOT),
            )
            if time
            else LegConditions()
            for time, length, current, heading in zip(
                seconds, metres, currents, headings, strict=True
            )
        ]
        return replace(
            route,
            arrival_times=(0.0, *np.cumsum(seconds).tolist()),
            conditions=tuple(conditions),
            warnings=tuple(dict.fromkeys([*route.warnings, *self._warnings()])),
        )

    def _warnings(self) -> list[str]:
        field, patch, gaps = self.drift.field, self.drift.patch, self.gaps[0]
        if not (gaps > 1e-3).any():
            return [*patch.warnings]
        worst = self.drift.frame.position(self.points[gaps.argmax(), :2])
        return [
            *patch.warnings,
            f"{field.name} has no {field.kind} of its own for "
            f"{format_length(self.lengths[gaps > 1e-3].sum())} of the route, as at {worst}, "
            f"{patch.gap_rule}: a foul {field.kind} counts in full, and a fair one not at all.",
        ]


def reckon(route: Itinerary, drift: Drift, departures: np.ndarray) -> Reckoning:
    """Follow a route that has speeds, from each of the `departures`, by the midpoint rule."""
    speeds = np.array([leg.speed for leg in route.legs], float) * KNOT
    points, legs = _steps(route, drift, speeds.min())
    lengths, tracks = _tracks(route, drift, points, legs)
    series, covered = drift.series((points[:-1] + points[1:]) / 2)
    times = np.zeros((len(departures), len(points)))
    currents, headings = np.zeros((2, len(departures), len(legs)), complex)
    gaps, pace = np.zeros(currents.shape), np.full(len(departures), 1 / speeds[0])
    for step, (length, track, speed) in enumerate(zip(lengths, tracks, speeds[legs], strict=True)):
        # A new leg has another pace than the last step's, so its first guess is improved.
        for _ in range(1 if step and legs[step] == legs[step - 1] else 2):
            middles = departures + times[:, step] + np.nan_to_num(pace) * length / 2
            east, north, gap = (
                np.interp(middles, drift.patch.times, part) for part in series[:, step].T
            )
            current = _cautious(east + 1j * north, track, gap)
            pace = _pace(current, track, speed) if length else np.zeros(len(departures))
        times[:, step + 1] = times[:, step] + (pace * length if covered[step] else np.nan)
        late = (departures + times[:, step + 1] > drift.span[1] + 1) | (middles < drift.span[0] - 1)
        times[late, step + 1], current[late] = np.nan, np.nan
        currents[:, step], gaps[:, step] = current, gap
        headings[:, step] = track * (1 / np.maximum(pace, 1e-9)) - current
    return Reckoning(
        drift=drift,
        departures=departures,
        points=points,
        legs=legs,
        lengths=lengths,
        speeds=speeds[legs],
        covered=covered,
        times=times,
        currents=currents,
        headings=headings,
        gaps=gaps,
    )


def current_at(drift: Drift, point: np.ndarray, time: float, track: complex) -> complex:
    """The current for a vehicle that goes along `track`. Both are x + iy in the frame."""
    east, north, gap = (
        np.interp(time, drift.patch.times, part) for part in drift.series(point[None])[0][:, 0].T
    )
    column, row = ((point - drift.corner) / drift.spacing).round().astype(int)
    turn = drift.north.take(row, 0, mode="clip").take(column, mode="clip")
    return complex(_cautious((east + 1j * north) * np.exp(-1j * turn), track, gap))


def _steps(route: Itinerary, drift: Drift, speed: float) -> tuple[np.ndarray, np.ndarray]:
    corners = drift.frame.to_metres(route.coordinates)
    longest = min(drift.cell / 4, speed * _LONGEST_STEP, route.length / _LEAST_STEPS)
    longest = max(longest, route.length / _MOST_STEPS, 1e-3)
    parts = np.array([int(leg.distance / longest) + 1 for leg in route.legs])
    legs = np.arange(len(parts)).repeat(parts)
    shares = np.concatenate([np.arange(count) / count for count in parts])[:, None]
    return np.vstack([corners[legs] + shares * np.diff(corners, axis=0)[legs], corners[-1]]), legs


def _tracks(
    route: Itinerary, drift: Drift, points: np.ndarray, legs: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each step's metres on the Earth, and the level part of its direction."""
    places = drift.frame.to_degrees(points)
    courses, _, level = map(
        np.array, GEOD.inv(*np.hstack([places[:-1, :2], places[1:, :2]]).T.tolist())
    )
    lengths = np.hypot(level, np.diff(places[:, 2:], axis=0).sum(axis=1))
    return lengths, 1j * np.exp(-1j * np.radians(courses)) * level / np.maximum(lengths, 1e-12)


def _cautious(current: np.ndarray, track: complex, gap: np.ndarray | float) -> np.ndarray:
    """Where a value only stands in for a missing one, it may hinder, but not help."""
    ahead = track / max(abs(track), 1e-12)
    return current - ahead * np.maximum((current * np.conj(ahead)).real, 0) * np.minimum(gap, 1)


def _pace(current: np.ndarray, track: complex, speed: float) -> np.ndarray:
    """Seconds for a metre along the track, or NaN if it cannot be held."""
    along = (current * np.conj(track)).real
    spare = speed**2 - np.abs(current) ** 2 + along**2
    made_good = along + np.sqrt(np.where(spare >= 0, spare, np.nan))
    return 1 / np.where(made_good >= LEAST_HEADWAY * speed, made_good, np.nan)


def _bearing(velocity: complex) -> float:
    return float(np.degrees(np.arctan2(velocity.real, velocity.imag)) % 360)
