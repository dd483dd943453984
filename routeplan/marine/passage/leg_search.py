"""The cheapest chain of legs through a graph with no circles, where turns cost and need room."""

from typing import Any, NamedTuple

import numpy as np

from routeplan.core.jit import jit, jit_entry, record
from routeplan.motion.smoothing.hybrid_astar import Turning, arc_free
from routeplan.motion.spaces.space import segment_free

# A turn that cannot be made costs this much, so that a search can work its way out of one.
IMPOSSIBLE = 1e12
_KINK = np.radians(6.0)

# A leg between two points. `total`, `before` and `lead` are of the best chain that ends with it:
# its cost, the leg before, and how much of this leg the turn on to it takes.
LEG = record(
    [(name, "i8") for name in ("start", "end", "before")]
    + [(name, "f8") for name in ("cost", "heading", "length", "total", "lead")],
)


class Helm(NamedTuple):
    """A turn costs `waypoint`, and more if it is large or has less than `margin` inside it.

    One so slight that it is hardly a turn costs `kink` on top.
    """

    turning: Turning
    waypoint: float
    margin: float
    kink: float


@jit_entry
def chain_legs(
    space: Any,
    helm: Helm,
    points: np.ndarray,
    legs: np.ndarray,
    firsts: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Label `legs`, which are in the order of their starts. `firsts` indexes them by start."""
    radius = helm.turning.radius
    for number in range(len(legs)):
        leg = legs[number]
        for onward in range(firsts[leg.end], firsts[leg.end + 1] if leg.total < np.inf else 0):
            after = legs[onward]
            turn = (after.heading - leg.heading + np.pi) % (2 * np.pi) - np.pi
            total = leg.total + after.cost + helm.waypoint * (1 + turn * turn)
            total += helm.kink * (abs(turn) < _KINK)
            if total >= after.total:
                continue
            lead = radius * np.tan(min(abs(turn), 3.1) / 2)
            overlap = max(leg.lead + lead - leg.length, lead - after.length)
            if overlap > 0:
                total += IMPOSSIBLE * (1 + overlap / radius)
            elif radius:
                total += _turn_penalty(space, helm, points[leg.end], leg.heading, turn, scratch)
            if total < after.total:
                after.total, after.before, after.lead = total, number, lead


@jit
def _turn_penalty(
    space: Any, helm: Helm, corner: np.ndarray, heading: float, turn: float, scratch: np.ndarray
) -> float:
    """The arc must be free, and have nothing between it and its corner, such as a buoy."""
    inwards = heading + turn / 2 + np.copysign(np.pi / 2, turn)
    cut = helm.turning.radius * (1 / np.cos(turn / 2) - 1)
    penalty = 0.0
    for step in range(4):
        reach = (cut + helm.margin, cut + helm.margin / 2, cut, cut / 2)[step]
        scratch[0, 0] = corner[0] + reach * np.cos(inwards)
        scratch[0, 1] = corner[1] + reach * np.sin(inwards)
        if reach < helm.turning.sag or segment_free(space, corner, scratch[0]):
            break
        penalty += helm.waypoint if step < 2 else IMPOSSIBLE
    if penalty < IMPOSSIBLE and not arc_free(space, helm.turning, corner, heading, turn, scratch):
        penalty += IMPOSSIBLE
    return penalty
