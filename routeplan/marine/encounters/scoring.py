"""The cost of timed routes among other ships, in seconds: time, nearness and broken rules.

Routes and angles are as in `handling`.
"""

import math

import numpy as np

from routeplan.core.jit import jit, jit_entry, record
from routeplan.marine.encounters.handling import (
    DETECTABLE,
    IMPOSSIBLE,
    Helm,
    fill_legs,
    foot,
    handling,
    round_turns,
    square,
)

# A ship's straight run from `start` to `end` seconds. One with a `weight` is not certain: it costs
# that much at no distance, and nothing beyond her distance and the `spread`.
RUN = record(
    [("ship", "i8"), ("at", "c16"), ("velocity", "c16")]
    + [(name, "f8") for name in ("start", "end", "spread", "weight")]
)
# What is owed to a ship. From `onset` we hold on until `hold`, and have acted by `act_by`. The
# rest are costs: of altering to port, of turning back that way in the last `closing` seconds before
# she is past, of passing starboard to starboard, and of crossing her bow.
DUTY = record(
    [(name, "f8") for name in ("keep", "onset", "hold", "act_by", "closing")]
    + [(name, "f8") for name in ("port", "back", "green_to_green", "close_ahead", "far_ahead")]
)
# How a route meets a ship: `bow` is how far ahead of her it crosses, and `side` hers when closest.
MEETING = record([(name, "f8") for name in ("gap", "time", "side", "bow", "doubt", "cost")])

# Costs are in units of the time that we take to run the passing distance. Any loss of distance
# outweighs every rule, and every rule outweighs the usual delay.
_TOO_NEAR, _PER_SHARE_LOST, BROKEN_RULE = 200.0, 5000.0, 30.0
_PER_SECOND_LATE, _PER_SECOND_EARLY = 1.0, 2.0
# Bows are not crossed within this many passing distances.
BOW_RANGE = 2.0


@jit_entry
def score(
    points: np.ndarray,
    speeds: np.ndarray,
    plan: np.ndarray,
    helm: Helm,
    runs: np.ndarray,
    duties: np.ndarray,
    legs: np.ndarray,
    arcs: np.ndarray,
    meetings: np.ndarray,
    gaps: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Fill `costs`. `legs`, `meetings` and each run's `gaps` are left with the last route's.

    If there is room in `arcs`, the distances hold both on the legs and round their turns.
    """
    for route in range(len(points)):
        count = fill_legs(points[route], speeds[route], plan, helm, legs)
        sailed = legs[:count]
        cost = handling(sailed, helm) if count else math.inf
        if count and (cost < IMPOSSIBLE * helm.unit or len(points) == 1):
            _forget(meetings)
            _meet(sailed, runs, duties, meetings, gaps)
            if len(arcs) and count > 1 and helm.radius:
                _meet(arcs[: round_turns(sailed, helm.radius, arcs)], runs, duties, meetings, gaps)
            for ship in range(len(duties)):
                meetings[ship].cost = _conduct(sailed, duties[ship], meetings[ship], helm)
                cost += meetings[ship].cost
        costs[route] = cost


@jit
def _forget(meetings: np.ndarray) -> None:
    for ship in range(len(meetings)):
        meetings[ship].gap = meetings[ship].bow = math.inf
        meetings[ship].doubt = meetings[ship].time = meetings[ship].side = 0.0


@jit
def _meet(
    legs: np.ndarray, runs: np.ndarray, duties: np.ndarray, meetings: np.ndarray, gaps: np.ndarray
) -> None:
    first = 0
    for r in range(len(runs)):
        run, gaps[r] = runs[r], math.inf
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
            lapse = foot(apart, closing, end - start)
            nearest = apart - closing * lapse
            gap = math.sqrt(square(nearest))
            gaps[r] = min(gaps[r], gap)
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
    return ahead / math.sqrt(square(velocity)) if ahead > 0 else math.inf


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
        # The wheel goes over before the waypoint.
        lead = helm.radius * math.tan(min(abs(leg.turn), 3.1) / 2) / helm.speed
        if leg.start - 1.5 * lead > meeting.time:
            break
        if leg.end <= duty.onset:
            continue
        if leg.acts:
            acted = min(acted, leg.start)
        if leg.turn < -DETECTABLE:
            to_port = to_port or (leg.acts and leg.alteration < -DETECTABLE)
            is_ours = not (leg.on_plan and (i == 0 or legs[i - 1].on_plan))
            back = back or (is_ours and leg.start > meeting.time - duty.closing)
    cost, seconds = duty.port * to_port + duty.back * back, 0.0
    if acted < duty.hold:
        seconds += _PER_SECOND_EARLY * (duty.hold - acted)
    if duty.act_by < acted < math.inf:
        seconds += _PER_SECOND_LATE * (acted - duty.act_by)
    return cost + seconds / helm.unit
