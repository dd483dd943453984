"""The cost of timed routes among other ships, in seconds: time, nearness and broken rules.

Points are x + iy in the frame. Angles are radians, and positive to starboard. A route is a row of
points with the speed at which each is reached; a point that repeats the one before is padding.
"""

import math
from typing import NamedTuple

import numpy as np

from routeplan.core.jit import jit, jit_entry, record

# A ship's straight run from `start` to `end` seconds. One with a `weight` is not certain: it costs
# that much at no distance, and nothing beyond her distance and the `spread`.
RUN = record(
    [("ship", "i8"), ("at", "c16"), ("velocity", "c16")]
    + [(name, "f8") for name in ("start", "end", "spread", "weight")]
)
# What is owed to a ship. From `onset` we hold on until `hold`, and have acted by `act_by`. The
# rest are costs: of altering to port, of passing starboard to starboard, and of crossing her bow.
DUTY = record(
    [(name, "f8") for name in ("keep", "onset", "hold", "act_by")]
    + [(name, "f8") for name in ("port", "green_to_green", "close_ahead", "far_ahead")]
)
# How a route meets a ship: `bow` is how far ahead of her it crosses, and `side` hers when closest.
MEETING = record([(name, "f8") for name in ("gap", "time", "side", "bow", "doubt", "cost")])
# `alteration` is from the passage plan's course, and `turn` from the leg before.
LEG = record(
    [("at", "c16"), ("velocity", "c16"), ("on_plan", "?"), ("acts", "?")]
    + [(name, "f8") for name in ("start", "end", "alteration", "turn")]
)

# Costs are in units of the time that we take to run the passing distance. Any loss of distance
# outweighs every rule, and every rule outweighs the usual delay.
_TOO_NEAR, _PER_SHARE_LOST, BROKEN_RULE = 200.0, 5000.0, 30.0
_A_TURN, _UNCLEAR_TURN, _SLOWING, _A_SPEED_CHANGE, _BACK_TO_PORT = 0.08, 2.0, 1.5, 0.15, 3.0
_PER_SECOND_LATE, _PER_SECOND_EARLY = 0.5, 2.0
# Bows are not crossed within this many passing distances, nor turns made to port within as many
# units of the closest approach.
BOW_RANGE, _CLOSING = 2.0, 4.0
_DETECTABLE, _SHARPEST = math.radians(2), math.radians(150)
_IMPOSSIBLE = 1e6


class Helm(NamedTuple):
    """Our own ship.

    Attributes:
        heading: A unit vector.
        clear_turn: The least alteration that another ship will notice.
        unit: Seconds.
        swing: The cost of a turn that must begin before the route does.
    """

    speed: float
    heading: complex
    radius: float
    clear_turn: float
    unit: float
    swing: float


@jit_entry
def score(
    points: np.ndarray,
    speeds: np.ndarray,
    plan: np.ndarray,
    helm: Helm,
    runs: np.ndarray,
    duties: np.ndarray,
    legs: np.ndarray,
    meetings: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Fill `costs`. `legs` and `meetings` are left with those of the last route."""
    for route in range(len(points)):
        count = _fill_legs(points[route], speeds[route], plan, helm, legs)
        sailed = legs[:count]
        cost = sailed[count - 1].end + _handling(sailed, helm) if count else math.inf
        if cost < _IMPOSSIBLE * helm.unit or len(points) == 1:
            _meet(sailed, runs, duties, meetings)
            for ship in range(len(duties)):
                meetings[ship].cost = _conduct(sailed, duties[ship], meetings[ship], helm)
                cost += meetings[ship].cost
        costs[route] = cost


@jit(inline="llvm")
def _square(vector: complex) -> float:
    return vector.real**2 + vector.imag**2


@jit(inline="llvm")
def _to_starboard(before: complex, after: complex) -> float:
    relative = before * after.conjugate()
    return math.atan2(relative.imag, relative.real)


@jit(inline="llvm")
def _foot(offset: complex, step: complex, most: float) -> float:
    """The multiple of `step`, from 0 to `most`, that comes nearest to `offset`."""
    return min(max((offset * step.conjugate()).real / max(_square(step), 1e-18), 0.0), most)


@jit
def _fill_legs(
    points: np.ndarray, speeds: np.ndarray, plan: np.ndarray, helm: Helm, legs: np.ndarray
) -> int:
    count, time, heading = 0, 0.0, helm.heading
    for i in range(1, len(points)):
        step = points[i] - points[i - 1]
        if _square(step) < 1e-12:
            continue
        leg, seconds = legs[count], math.sqrt(_square(step)) / speeds[i]
        leg.at, leg.velocity, leg.start, leg.end = (
            points[i - 1],
            step / seconds,
            time,
            time + seconds,
        )
        course, offset = _beside(plan, points[i - 1] + step / 2, step)
        leg.alteration, leg.turn = _to_starboard(course, step), _to_starboard(heading, step)
        leg.on_plan = abs(offset) < 0.05 and abs(leg.alteration) < 1e-3
        returns = offset * leg.alteration < 0
        alters = abs(leg.alteration) > _DETECTABLE and not returns
        leg.acts = alters or speeds[i] < 0.99 * helm.speed
        count, time, heading = count + 1, time + seconds, step
    return count


@jit
def _beside(plan: np.ndarray, point: complex, heading: complex) -> tuple[complex, float]:
    """The plan's leg that is nearest to a point, and how far to starboard of it the point is."""
    least, course, offset = math.inf, heading, 0.0
    for i in range(1, len(plan)):
        step, away = plan[i] - plan[i - 1], point - plan[i - 1]
        gap = _square(away - step * _foot(away, step, 1.0))
        # A plan may come back the way that it went.
        rank = gap if (heading * step.conjugate()).real > 0 else 4 * gap + 1e4
        if rank < least:
            least, course = rank, step
            offset = math.copysign(math.sqrt(gap), (step * away.conjugate()).imag)
    return course, offset


@jit
def _handling(legs: np.ndarray, helm: Helm) -> float:
    """Rule 8: few alterations, large enough to be seen, and of course before speed."""
    cost, slowest, speed, spent = 0.0, helm.speed, helm.speed, 0.0
    was_on_plan, is_first = True, True
    room = 0.0
    for i in range(len(legs)):
        leg = legs[i]
        turn, pace = abs(leg.turn), math.sqrt(_square(leg.velocity))
        if turn > 1e-3:
            lead = helm.radius * math.tan(min(turn, 3.1) / 2)
            is_ours = not (was_on_plan and leg.on_plan)
            if spent + lead > room + 1e-6 and turn > (_DETECTABLE if is_first else 0):
                unfit = helm.swing * (1 - room / lead) if is_first else _IMPOSSIBLE
                cost += unfit if is_ours or i == 0 else 0.0
            if is_ours:
                cost += _A_TURN * (1 + turn) + (_IMPOSSIBLE if turn > _SHARPEST and i else 0.0)
                if was_on_plan and turn < helm.clear_turn:
                    cost += _UNCLEAR_TURN * (1.25 - turn / helm.clear_turn)
                elif turn < helm.clear_turn / 3:
                    cost += 2 * _A_TURN
            spent, room, is_first = lead if i else 0.0, 0.0, False
        room += pace * (leg.end - leg.start)
        cost += _A_SPEED_CHANGE if abs(pace - speed) > 1e-6 else 0.0
        speed, slowest, was_on_plan = pace, min(slowest, pace), leg.on_plan
    if spent > room + 1e-6 and not was_on_plan:
        cost += _IMPOSSIBLE
    return (cost + (_SLOWING if slowest < 0.99 * helm.speed else 0.0)) * helm.unit


@jit
def _meet(legs: np.ndarray, runs: np.ndarray, duties: np.ndarray, meetings: np.ndarray) -> None:
    for ship in range(len(duties)):
        meetings[ship].gap = meetings[ship].bow = math.inf
        meetings[ship].doubt = meetings[ship].time = meetings[ship].side = 0.0
    first = 0
    for r in range(len(runs)):
        run = runs[r]
        meeting, reach = meetings[run.ship], duties[run.ship].keep + run.spread
        if run.start < legs[first].start:
            first = 0
        while first < len(legs) - 1 and legs[first].end < run.start:
            first += 1
        for i in range(first, len(legs)):
            leg = legs[i]
            start, end = max(leg.start, run.start), min(leg.end, run.end)
            if end < start:
                break
            ours = leg.at + leg.velocity * (start - leg.start)
            apart = run.at + run.velocity * (start - run.start) - ours
            closing = leg.velocity - run.velocity
            lapse = _foot(apart, closing, end - start)
            nearest = apart - closing * lapse
            gap = math.sqrt(_square(nearest))
            if run.weight:
                meeting.doubt = max(meeting.doubt, run.weight * (1 - gap / reach))
                continue
            if gap < meeting.gap:
                meeting.gap, meeting.time = gap, start + lapse
                meeting.side = (leg.velocity * nearest.conjugate()).imag
            meeting.bow = min(meeting.bow, _bow_range(apart, closing * (end - start), run.velocity))


@jit(inline="llvm")
def _bow_range(apart: complex, closed: complex, velocity: complex) -> float:
    """How far ahead of her we cross while `apart` shrinks by `closed`, or infinity."""
    # Ourselves as she sees us, ahead along the real axis.
    before = -apart * velocity.conjugate()
    after = before + closed * velocity.conjugate()
    if before.imag * after.imag >= 0:
        return math.inf
    ahead = (before + (after - before) * before.imag / (before - after).imag).real
    return ahead / math.sqrt(_square(velocity)) if ahead > 0 else math.inf


@jit
def _conduct(legs: np.ndarray, duty: np.record, meeting: np.record, helm: Helm) -> float:
    cost = meeting.doubt
    if meeting.gap < duty.keep:
        lost = 1 - meeting.gap / duty.keep
        cost += _TOO_NEAR + _PER_SHARE_LOST * lost * (1 + 4 * lost)
    if meeting.bow < math.inf:
        cost += duty.close_ahead if meeting.bow < BOW_RANGE * duty.keep else duty.far_ahead
    if meeting.side > 0:
        cost += duty.green_to_green
    return (cost + (_action(legs, duty, meeting, helm) if duty.onset < math.inf else 0)) * helm.unit


@jit
def _action(legs: np.ndarray, duty: np.record, meeting: np.record, helm: Helm) -> float:
    """Rules 14 to 17: which way we first alter, and when."""
    acted, to_port, back = math.inf, False, False
    for i in range(len(legs)):
        leg = legs[i]
        if leg.start > meeting.time:
            break
        if leg.end <= duty.onset:
            continue
        if leg.acts:
            acted = min(acted, leg.start)
        if leg.turn < -_DETECTABLE and not leg.on_plan:
            to_port = to_port or (leg.acts and leg.alteration < -_DETECTABLE)
            back = back or (i > 0 and leg.start > meeting.time - _CLOSING * helm.unit)
    cost, seconds = duty.port if to_port else 0.0, 0.0
    cost += _BACK_TO_PORT if back and duty.port >= BROKEN_RULE else 0.0
    if acted < duty.hold:
        seconds += _PER_SECOND_EARLY * (duty.hold - acted)
    if duty.act_by < acted < math.inf:
        seconds += _PER_SECOND_LATE * (acted - duty.act_by)
    return cost + seconds / helm.unit
