"""The ships' expected motion as straight runs in the frame, which is what the planner avoids."""

from collections.abc import Mapping

import numpy as np
import shapely

from routeplan.core.frame import Frame
from routeplan.core.groups import spread
from routeplan.marine.encounters.distances import NEAR_TERM
from routeplan.marine.encounters.scoring import RUN
from routeplan.marine.encounters.snapshot import Snapshot, reckoned
from routeplan.marine.encounters.timed import TimedPath, as_rows

# A rhumb line is straight in the frame, to a metre or two, for this many metres.
_STRAIGHT, _MOST_PIECES = 6000.0, 200
# The costs, in the units of `scoring`, of meeting a ship where she only may be: off her predicted
# way, or far on along her present course.
_OFF_HER_WAY, _FAR_ON = 6.0, 1.0
# Later than this many seconds she may be almost anywhere, which favours no route over another.
_FORESEEABLE = 750.0
# A ship is in our channel within this many metres and this cosine of the plan. Her way round its
# bends is drawn at these seconds, and meeting her on it has this cost. That is of the order of a
# lost distance, or in a bend we would cross her bow to clear a course that she is about to leave.
_SAME_CHANNEL, _ALIGNED, _ROUND_THE_BEND = 400.0, 0.7, 3000.0
_BENDS = np.array([0, 30, 60, 90, 120, 160, 200, 250, 300, 400, 500], float)


def runs_of(
    snapshot: Snapshot, frame: Frame, horizon: float, spreads: Mapping[int, np.ndarray]
) -> np.ndarray:
    """`spreads` has, for a predicted way, how far off it she may be at each of its rows."""
    ships = snapshot.ships
    pieces = np.ceil(ships["speed"] * horizon / _STRAIGHT).clip(1, _MOST_PIECES).astype(int)
    rows, numbers = spread(pieces)
    times = (numbers + np.array([[0], [1]])) * horizon / pieces[rows]
    starts, ends = (frame.to_metres(reckoned(ships[rows], each)) @ (1, 1j) for each in times)
    straight = _runs(rows, times[0], times[1], starts, ends)
    turns = np.isin(rows, list(snapshot.ways))
    soon, far_on = straight[turns & (times[0] < NEAR_TERM)], straight[turns]
    soon["end"], far_on["weight"] = soon["end"].clip(max=NEAR_TERM), _FAR_ON
    parts = [straight[~turns], soon, far_on]
    for row, way in snapshot.ways.items():
        points = frame.to_metres(way[:, 1:]) @ (1, 1j)
        expected = _runs(row, way[:-1, 0], way[1:, 0], points[:-1], points[1:])
        if row in spreads:
            possible = expected.copy()
            possible["spread"], possible["weight"] = spreads[row][1:], _OFF_HER_WAY
            parts.append(possible[possible["end"] <= _FORESEEABLE])
        if row not in snapshot.fading:
            expected["end"][-1] = max(horizon, way[-1, 0])
        parts.append(expected)
    runs = np.concatenate(parts, dtype=RUN)
    runs["end"] = runs["end"].clip(max=horizon)
    return runs[np.isfinite(runs["at"] + runs["velocity"]) & (runs["start"] < horizon)]


def along_channel(runs: np.ndarray, plan: TimedPath, ships: np.ndarray) -> np.ndarray:
    """With no traffic to go by: these `ships` may round the bends that our passage plan does."""
    parts = [runs]
    firsts = runs[(runs["start"] == 0) & (runs["weight"] == 0) & ships[runs["ship"]]]
    places = shapely.points(as_rows(firsts["at"]))
    for run in firsts[
        shapely.dwithin(shapely.linestrings(as_rows(plan.points)), places, _SAME_CHANNEL)
    ]:
        abeam = plan.abeam(run["at"], 0, plan.run[-1])
        course = complex(plan.at(abeam + 1) - plan.at(abeam - 1))
        offset, pace = run["at"] - plan.at(abeam), (run["velocity"] * course.conjugate()).real / 2
        if abs(pace) < _ALIGNED * abs(run["velocity"]):
            continue
        along = abeam + np.copysign(abs(run["velocity"]), pace) * _BENDS
        times, along = (each[(along >= 0) & (along <= plan.run[-1])] for each in (_BENDS, along))
        turned = np.angle((plan.at(along + 50) - plan.at(along - 50)) / course)
        points = plan.at(along) + offset * np.exp(1j * turned)
        parts.append(_runs(run["ship"], times[:-1], times[1:], points[:-1], points[1:]))
        parts[-1]["weight"] = _ROUND_THE_BEND
    return np.concatenate(parts, dtype=RUN)


def warily(runs: np.ndarray, room: np.ndarray) -> np.ndarray:
    """With a reason to give each moving ship so many metres more, where that is easy."""
    sure = (runs["weight"] == 0) & (runs["velocity"] != 0) & (runs["start"] < NEAR_TERM)
    doubts = runs[sure & (room[runs["ship"]] > 0)]
    doubts["spread"], doubts["weight"] = room[doubts["ship"]], _OFF_HER_WAY
    doubts["end"] = doubts["end"].clip(max=NEAR_TERM)
    return np.concatenate([runs, doubts], dtype=RUN)


def state_at(runs: np.ndarray, ship: int, time: float, near: complex) -> tuple[complex, complex]:
    """A ship's place and velocity. Of her course and her way, it is the one that is nearer."""
    now = (runs["start"] <= time + 1e-6) & (time - 1e-6 <= runs["end"])
    own = runs[(runs["ship"] == ship) & now & (runs["weight"] == 0)]
    places = own["at"] + own["velocity"] * (time - own["start"])
    row = np.abs(places - near).argmin()
    return complex(places[row]), complex(own["velocity"][row])


def _runs(
    ships: np.ndarray | int,
    since: np.ndarray,
    until: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
) -> np.ndarray:
    runs = np.zeros(len(starts), RUN)
    runs["ship"], runs["start"], runs["end"], runs["at"] = ships, since, until, starts
    with np.errstate(invalid="ignore"):
        runs["velocity"] = (ends - starts) / np.maximum(until - since, 1e-9)
    return runs
