"""Legs that an autopilot can follow: a string of tiny ones becomes a few that stand further off.

An autopilot changes legs a little before each waypoint and so cuts the corner. A waypoint that is
made or moved here leaves room for that cut.
"""

from dataclasses import dataclass

import numpy as np

from routeplan.motion.costs.cost import Cost
from routeplan.motion.spaces.space import Space

# How far a new waypoint is tried outside the corner, in arrival radii.
_STAND_OFFS = np.array([0, 0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 3])
# A sharper turn would be overshot by more than its tiny legs were cut.
_SHARPEST = np.radians(100)


@dataclass(frozen=True, kw_only=True)
class LegRules:
    """What a vehicle asks of legs. Lengths and costs are in the units of the space.

    Attributes:
        shortest: A shorter leg is removed at any cost.
        tiny: A shorter leg is removed while the allowance lasts.
        arrival_radius: How early the autopilot changes legs.
        allowance: The cost that may be added in all.
        worst_allowance: The same, for tiny legs that come in a string, or are under half of `tiny`.
    """

    shortest: float
    tiny: float
    arrival_radius: float
    allowance: float
    worst_allowance: float


def with_long_legs(
    space: Space, cost: Cost, route: np.ndarray, pinned: np.ndarray, rules: LegRules
) -> np.ndarray:
    """A free route with fewer tiny legs. Waypoints that are `pinned` stay, as both ends must."""
    is_tiny = _lengths(route) < rules.tiny
    in_string = is_tiny & (np.append(is_tiny[1:], False) | np.append(False, is_tiny[:-1]))
    is_worst = in_string | (_lengths(route) < rules.tiny / 2)
    corner = _Corners(space, cost, rules.arrival_radius)
    spent = 0.0
    while True:
        lengths, offers = _lengths(route), []
        for leg in np.flatnonzero(lengths < rules.tiny).tolist():
            is_forced = lengths[leg] < rules.shortest
            allowance = rules.worst_allowance if is_worst[leg] else rules.allowance
            if pinned[leg] or pinned[leg + 1]:
                continue
            extra, point = corner.merged(route[leg - 1 : leg + 3], at_any_cost=is_forced)
            if point is not None and (is_forced or spent + extra <= allowance):
                offers.append((not is_forced, extra, leg, point))
        if not offers:
            return _clear_of_stops(corner, route, pinned, rules.shortest)
        _, extra, leg, point = min(offers, key=lambda offer: offer[:3])
        route = np.vstack([route[:leg], point, route[leg + 2 :]])
        pinned, is_worst = np.delete(pinned, leg), np.delete(is_worst, leg)
        spent += extra


def with_room_to_turn(
    space: Space, cost: Cost, route: np.ndarray, pinned: np.ndarray, arrival_radius: float
) -> np.ndarray:
    """The route with each turn moved outwards, where it can be, until it may be cut that early."""
    # Moved by r times the change of heading, a turn's cut lies on the old leg out of it. Turns move
    # together, since in an S-bend one alone would swing its leg into the other's corner.
    headings, moves = _unit(np.diff(route, axis=0)), np.zeros_like(route)
    moves[1:-1] = arrival_radius * (headings[:-1] - headings[1:])
    moves[pinned] = 0
    shares = np.ones(len(route))
    # More than a move's own metres is the price of a lane that the leg has strayed into.
    most_cost = cost.of_edges(route[:-1], route[1:]) + 4 * arrival_radius * (1 + cost.climb)
    while True:
        moved = route + shares[:, None] * moves
        blocked = ~space.segments_free(moved[:-1], moved[1:])
        blocked |= cost.of_edges(moved[:-1], moved[1:]) > most_cost
        shrinking = (np.append(blocked, False) | np.append(False, blocked)) & (shares > 0)
        if not shrinking.any():
            break
        shares[shrinking] -= 0.25
    corner = _Corners(space, cost, arrival_radius)
    # Going backwards, the waypoint that a cut heads for is already in its place.
    for index in np.flatnonzero(~pinned & (shares < 1))[::-1]:
        _, point = corner.cheapest(moved[index - 1 : index + 2], moved[index : index + 1])
        moved[index] = moved[index] if point is None else point
    return moved


class _Corners:
    """Finds the one waypoint that best stands for those between the ends of a stretch."""

    def __init__(self, space: Space, cost: Cost, radius: float) -> None:
        self.space, self._cost, self._radius = space, cost, radius
        self._merged: dict[bytes, tuple[float, np.ndarray | None]] = {}

    def merged(self, stretch: np.ndarray, *, at_any_cost: bool) -> tuple[float, np.ndarray | None]:
        """The extra cost, and the waypoint in place of the middle two of four; or None."""
        if (key := stretch.tobytes()) not in self._merged:
            bases = np.vstack([_meeting(stretch), stretch[1:3]])
            found = self.cheapest(stretch, bases, sharpest=np.pi if at_any_cost else _SHARPEST)
            if found[1] is None and at_any_cost:
                found = self.cheapest(stretch, bases, is_cut=False)
            self._merged[key] = found
        return self._merged[key]

    def cheapest(
        self,
        stretch: np.ndarray,
        bases: np.ndarray,
        *,
        sharpest: float = np.pi,
        is_cut: bool = True,
    ) -> tuple[float, np.ndarray | None]:
        """The extra cost and the place of the cheapest free turn at or outside any of `bases`."""
        before, after = stretch[0], stretch[-1]
        outwards = _unit(_unit(bases - before) + _unit(bases - after))
        steps = self._radius * _STAND_OFFS[:, None, None] * outwards
        points = (bases + steps).reshape(-1, len(before))
        starts, ends = (np.broadcast_to(end, points.shape) for end in (before, after))
        into = _unit(points - starts)
        fit = (into * _unit(ends - points)).sum(axis=1) >= np.cos(sharpest)
        early = np.minimum(self._radius, np.linalg.norm(points - starts, axis=1))[:, None]
        tests = [(starts, points), (points, ends), *[(points - early * into, ends)] * is_cut]
        for froms, tos in tests:
            fit[fit] = self.space.segments_free(froms[fit], tos[fit])
        if not fit.any():
            return np.inf, None
        starts, points, ends = starts[fit], points[fit], ends[fit]
        costs = self._cost.of_edges(starts, points) + self._cost.of_edges(points, ends)
        return float(costs.min()) - self._cost.of_route(stretch), points[costs.argmin()]


def _clear_of_stops(
    corner: _Corners, route: np.ndarray, pinned: np.ndarray, shortest: float
) -> np.ndarray:
    """The route with each waypoint that crowds a pinned one dropped, or moved away from it."""
    route, kept = route.copy(), np.ones(len(route), bool)
    for index in np.flatnonzero(~pinned).tolist():
        stretch = route[[np.flatnonzero(kept[:index])[-1], index, index + 1]]
        gaps = _lengths(stretch)
        if gaps.min() >= shortest:
            continue
        if corner.space.segments_free(stretch[:1], stretch[2:])[0]:
            kept[index] = False
            continue
        stop = stretch[0 if gaps[0] < gaps[1] else 2]
        bases = stop + shortest * np.array([[1.01], [1.5], [2]]) * _unit(stretch[1:2] - stop)
        _, point = corner.cheapest(stretch, bases, is_cut=False)
        route[index] = route[index] if point is None else point
    return route[kept]


def _meeting(stretch: np.ndarray) -> np.ndarray:
    """Where the outer two of three legs, carried on, come nearest to each other."""
    into, back = _unit(stretch[[1, 2]] - stretch[[0, 3]])
    across = stretch[2] - stretch[1]
    reaches = np.linalg.lstsq(np.column_stack([into, -back]), across, rcond=1e-6)[0]
    on, off = reaches.clip(0, 4 * np.linalg.norm(across))
    return (stretch[1] + on * into + stretch[2] + off * back) / 2


def _lengths(route: np.ndarray) -> np.ndarray:
    return np.linalg.norm(np.diff(route, axis=0), axis=1)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)
