"""Our own part of a timed route: its legs, the way that they are sailed, and rule 8.

Points are x + iy in the frame. Angles are radians, and positive to starboard. A route is a row of
points with the speed at which each is reached; a point that repeats the one before is padding.
"""

import math
from typing import NamedTuple

import numpy as np

from routeplan.core.jit import jit, record

# `alteration` is from the passage plan's course, and `turn` from the leg before.
LEG = record(
    [("at", "c16"), ("velocity", "c16"), ("on_plan", "?"), ("acts", "?")]
    + [(name, "f8") for name in ("start", "end", "alteration", "turn")]
)

# Costs are in units of the time that we take to run the passing distance.
SLOWING, IMPOSSIBLE = 1.5, 1e6
_A_TURN, _UNCLEAR_TURN, _A_SPEED_CHANGE, _PER_RADIAN_BACKWARDS = 0.08, 2.0, 0.15, 4.0
# Cutting the passage plan short costs more than it saves, as the plan had its reasons.
_PER_SECOND_CUT = 1.5
DETECTABLE, _SHARPEST = math.radians(2), math.radians(150)


class Helm(NamedTuple):
    """Our own ship.

    Attributes:
        heading: A unit vector.
        clear_turn: The least alteration that another ship will notice.
        unit: Seconds.
        swing: The cost of a turn that must begin before the route does.
        slowing: The cost of going slower than `speed`.
        away: The cost of a second off the passage plan, in seconds.
        to_go: The metres that are left of the passage plan.
    """

    speed: float
    heading: complex
    radius: float
    clear_turn: float
    unit: float
    swing: float
    slowing: float
    away: float
    to_go: float


@jit(inline="llvm")
def square(vector: complex) -> float:
    return vector.real**2 + vector.imag**2


@jit(inline="llvm")
def _to_starboard(before: complex, after: complex) -> float:
    relative = before * after.conjugate()
    return math.atan2(relative.imag, relative.real)


@jit(inline="llvm")
def foot(offset: complex, step: complex, most: float) -> float:
    """The multiple of `step`, from 0 to `most`, that comes nearest to `offset`."""
    return min(max((offset * step.conjugate()).real / max(square(step), 1e-18), 0.0), most)


@jit
def fill_legs(
    points: np.ndarray, speeds: np.ndarray, plan: np.ndarray, helm: Helm, legs: np.ndarray
) -> int:
    count, time, heading = 0, 0.0, helm.heading
    for i in range(1, len(points)):
        step = points[i] - points[i - 1]
        if square(step) < 1e-12:
            continue
        leg, seconds = legs[count], math.sqrt(square(step)) / speeds[i]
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
        alters = abs(leg.alteration) > DETECTABLE and not returns
        leg.acts = alters or speeds[i] < 0.99 * helm.speed
        count, time, heading = count + 1, time + seconds, step
    return count


@jit
def _beside(plan: np.ndarray, point: complex, heading: complex) -> tuple[complex, float]:
    """The plan's leg that is nearest to a point, and how far to starboard of it the point is."""
    least, course, offset = math.inf, heading, 0.0
    for i in range(1, len(plan)):
        step, away = plan[i] - plan[i - 1], point - plan[i - 1]
        gap = square(away - step * foot(away, step, 1.0))
        # A plan may come back the way that it went.
        rank = gap if (heading * step.conjugate()).real > 0 else 4 * gap + 1e4
        if rank < least:
            least, course = rank, step
            offset = math.copysign(math.sqrt(gap), (step * away.conjugate()).imag)
    return course, offset


@jit
def handling(legs: np.ndarray, helm: Helm) -> float:
    """Seconds: those of the voyage, and the cost of its turns and changes of speed."""
    seconds, metres, slowest, speed, changes = 0.0, 0.0, helm.speed, helm.speed, 0
    for i in range(len(legs)):
        lapse, pace = legs[i].end - legs[i].start, math.sqrt(square(legs[i].velocity))
        seconds += lapse * (1 if legs[i].on_plan else 1 + helm.away)
        changes += abs(pace - speed) > 1e-6
        metres, speed, slowest = metres + lapse * pace, pace, min(slowest, pace)
    seconds += _PER_SECOND_CUT * max(helm.to_go - metres, 0) / helm.speed
    cost = _A_SPEED_CHANGE * changes + (helm.slowing if slowest < 0.99 * helm.speed else 0.0)
    return seconds + (cost + _alterations(legs, helm) + _unfit_turns(legs, helm)) * helm.unit


@jit
def _alterations(legs: np.ndarray, helm: Helm) -> float:
    """Rule 8: few alterations, and each large enough to be seen."""
    cost = 0.0
    for i in range(len(legs)):
        leg, turn = legs[i], abs(legs[i].turn)
        was_on_plan = i == 0 or legs[i - 1].on_plan
        if turn <= 1e-3 or (was_on_plan and leg.on_plan):
            continue
        cost += _A_TURN * (1 + turn) + _PER_RADIAN_BACKWARDS * max(turn - math.pi / 2, 0)
        cost += IMPOSSIBLE if turn > _SHARPEST and i else 0.0
        was_steady = abs(leg.alteration - leg.turn) < DETECTABLE and leg.acts
        if (was_on_plan or was_steady) and turn < helm.clear_turn:
            cost += _UNCLEAR_TURN * (1.25 - turn / helm.clear_turn)
        elif turn < helm.clear_turn / 3:
            cost += 2 * _A_TURN
    return cost


@jit
def _unfit_turns(legs: np.ndarray, helm: Helm) -> float:
    """The cost of arcs that have no room before the next waypoint, unless the plan made both.

    A change of speed is a waypoint too, and may not lie in an arc.
    """
    cost, spent, room, was_ours, is_first = 0.0, 0.0, 0.0, False, True
    for i in range(len(legs)):
        leg, before, turn = legs[i], legs[max(i - 1, 0)], abs(legs[i].turn)
        is_paced = abs(square(leg.velocity) - square(before.velocity)) > 1e-6
        if is_paced or turn > (1e-7 if i else DETECTABLE):
            lead = helm.radius * math.tan(min(turn, 3.1) / 2)
            is_ours = i == 0 or is_paced or not (before.on_plan and leg.on_plan)
            if spent + lead > room + 1e-6 and (is_ours or was_ours):
                cost += helm.swing * (1 - room / lead) if is_first else IMPOSSIBLE
            spent, room, was_ours, is_first = lead if i else 0.0, 0.0, is_ours and i > 0, False
        room += math.sqrt(square(leg.velocity)) * (leg.end - leg.start)
    return cost + (IMPOSSIBLE if spent > room + 1e-6 and was_ours else 0.0)


@jit
def round_turns(legs: np.ndarray, radius: float, sailed: np.ndarray) -> int:
    """Fill `sailed` with the legs and two chords for each arc, and give their number.

    An arc passes inside its waypoint and is shorter than the corner, so all that follows is early.
    """
    count, here = 0, legs[0].at
    for i in range(len(legs)):
        pace = math.sqrt(square(legs[i].velocity))
        along, corner = legs[i].velocity / pace, _end_of(legs[i])
        room = math.sqrt(square(corner - here))
        turn = min(abs(legs[i + 1].turn), 3.1) if i + 1 < len(legs) else 0.0
        if turn < DETECTABLE:
            count, here = _add(sailed, count, here, corner, room / pace), corner
            continue
        after = legs[i + 1]
        next_pace = math.sqrt(square(after.velocity))
        onward = after.velocity / next_pace
        lead = min(radius * math.tan(turn / 2), room, next_pace * (after.end - after.start))
        half = lead / math.tan(turn / 2) * turn / 2
        begin, end = corner - along * lead, corner + onward * lead
        inward = (onward - along) / math.sqrt(square(onward - along))
        middle = corner + inward * lead * math.tan(turn / 4)
        count = _add(sailed, count, here, begin, (room - lead) / pace)
        count = _add(sailed, count, begin, middle, half / pace)
        count, here = _add(sailed, count, middle, end, half / next_pace), end
    return count


@jit(inline="llvm")
def _end_of(leg: np.record) -> complex:
    return leg.at + leg.velocity * (leg.end - leg.start)


@jit
def _add(legs: np.ndarray, count: int, start: complex, end: complex, seconds: float) -> int:
    if count and seconds < 1e-9:
        return count
    leg, time = legs[count], legs[count - 1].end if count else 0.0
    leg.at, leg.velocity = start, (end - start) / max(seconds, 1e-9)
    leg.start, leg.end = time, time + seconds
    return count + 1
