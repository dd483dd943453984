"""A timed route in the frame, and how it fares among the ships."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from routeplan.marine.encounters.handling import LEG, Helm
from routeplan.marine.encounters.scoring import DUTY, MEETING, RUN, score


@dataclass(frozen=True, eq=False)
class TimedPath:
    """Points as x + iy, and the metres a second at which each is reached."""

    points: np.ndarray
    speeds: np.ndarray

    @classmethod
    def of(cls, points: np.ndarray, speeds: np.ndarray, kept: np.ndarray) -> "TimedPath":
        """Without the points that change nothing, apart from those in `kept`."""
        rows = np.ones(len(points), bool)
        rows[1:] = np.abs(points[1:] - points[:-1]) >= 1e-6
        points, speeds = points[rows], speeds[rows]
        steps, rows = points[1:] - points[:-1], (points[:, None] == kept).any(axis=1)
        rows[1:-1] |= np.abs(np.angle(steps[1:] / steps[:-1])) > 1e-7
        rows[1:-1] |= speeds[2:] != speeds[1:-1]
        rows[0] = rows[-1] = True
        return cls(points[rows], speeds[rows])

    @cached_property
    def run(self) -> np.ndarray:
        """Metres from the start to each point."""
        return np.append(0, np.cumsum(np.abs(self.points[1:] - self.points[:-1])))

    @cached_property
    def times(self) -> np.ndarray:
        return np.append(0, np.cumsum(np.diff(self.run) / self.speeds[1:]))

    def at(self, run: Any) -> np.ndarray:
        return np.interp(run, self.run, self.points)

    def at_time(self, time: Any) -> np.ndarray:
        return np.interp(time, self.times, self.points)

    def speed_at(self, run: np.ndarray) -> np.ndarray:
        return self.speeds[np.searchsorted(self.run, run).clip(1, len(self.run) - 1)]

    def velocity_at_time(self, time: Any) -> np.ndarray:
        leg = np.searchsorted(self.times, time).clip(1, len(self.run) - 1) - 1
        return (np.diff(self.points) / np.diff(self.times))[leg]

    def abeam(self, place: complex, since: float, until: float) -> float:
        """The run of the point that is nearest to `place`, between those two runs."""
        run = np.unique(self.run.clip(since, until))
        if len(run) < 2:
            return float(run[0])
        points = self.at(run)
        steps, away = np.diff(points), place - points[:-1]
        shares = ((away * steps.conj()).real / np.maximum(np.abs(steps) ** 2, 1e-18)).clip(0, 1)
        leg = np.abs(away - shares * steps).argmin()
        return float(run[leg] + shares[leg] * (run[leg + 1] - run[leg]))

    def until(self, *runs: float) -> "TimedPath":
        """It as far as the last of `runs`, with a point at each."""
        run = np.unique(np.r_[self.run[self.run < runs[-1] - 1e-4], runs])
        run = run[np.r_[np.diff(run) > 1e-4, True]]
        return TimedPath(self.at(run), self.speed_at(run - 1e-5))

    def joined(self, run: float, rest: "TimedPath") -> "TimedPath":
        """It as far as `run`, where `rest` begins, and then that."""
        kept = self.run < run - 1e-6
        speeds = np.r_[self.speeds[kept], self.speed_at(np.array([run - 1e-6])), rest.speeds[1:]]
        return TimedPath(np.r_[self.points[kept], rest.points], speeds)

    def after(self, run: float) -> "TimedPath":
        """What is left of it. That is always a leg, however short."""
        run = min(run, self.run[-1] - 1e-3)
        later = self.run > run + 1e-4
        return TimedPath(np.r_[self.at(run), self.points[later]], np.r_[0, self.speeds[later]])


@dataclass(frozen=True, eq=False, kw_only=True)
class Scorer:
    """The passage `plan`'s points, ourselves, and the ships: see `scoring`."""

    plan: np.ndarray
    helm: Helm
    runs: np.ndarray
    duties: np.ndarray

    def costs(self, points: np.ndarray, speeds: np.ndarray, *, roughly: bool = False) -> np.ndarray:
        """`roughly` takes every turn as sharp, which is several times as fast."""
        return self._scored(points, speeds, roughly)[0]

    def review(self, path: TimedPath) -> tuple[float, np.ndarray, np.ndarray]:
        """One route's cost, its legs, and its meeting with each ship."""
        costs, legs, meetings, _ = self._scored(path.points[None], path.speeds[None])
        return float(costs[0]), legs[: len(path.points) - 1], meetings

    def among(self, ships: np.ndarray) -> "Scorer":
        """With only the ships of this mask."""
        runs = self.runs[ships[self.runs["ship"]]]
        runs["ship"] = (np.cumsum(ships) - 1)[runs["ship"]]
        return replace(self, runs=runs, duties=self.duties[ships])

    def around(self, path: TimedPath) -> "Scorer":
        """With only the runs that a small change of `path` could meet."""
        _, _, meetings, gaps = self._scored(path.points[None], path.speeds[None], roughly=True)
        ships, runs = self.runs["ship"], self.runs
        reach = self.duties["keep"][ships] * np.where(runs["weight"], 1.5, 4) + runs["spread"]
        return replace(self, runs=runs[(gaps < reach) | (gaps <= meetings["gap"][ships])])

    def _scored(
        self, points: np.ndarray, speeds: np.ndarray, roughly: bool = False
    ) -> tuple[np.ndarray, ...]:
        costs, legs = np.empty(len(points)), np.zeros(points.shape[1], LEG)
        meetings = np.zeros(len(self.duties), MEETING)
        points, speeds = np.ascontiguousarray(points), np.ascontiguousarray(speeds)
        arcs = np.zeros(0 if roughly else 3 * len(legs), LEG)
        gaps, given = np.empty(len(self.runs)), (self.plan, self.helm, self.runs, self.duties)
        score(points, speeds, *given, legs, arcs, meetings, gaps, costs)
        return costs, legs, meetings, gaps


def compile_scoring() -> None:
    ends, helm = np.array([0, 1j]), Helm(1.0, 1j, *[1.0] * (len(Helm._fields) - 2))
    scorer = Scorer(plan=ends, helm=helm, runs=np.zeros(0, RUN), duties=np.zeros(0, DUTY))
    scorer.review(TimedPath(ends, np.ones(2)))


def as_rows(points: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(points, complex).view(float).reshape(-1, 2)
