"""How much of a large chart to prepare for a voyage."""

import math

from routeplan.core.bounds import METRES_PER_DEGREE, Bounds
from routeplan.core.frame import LARGEST_SIDE, size_in_metres

_GROWTH = 3
_MOST_WIDENINGS = 4


def with_room(core: Bounds, *, least: float, widen: int, within: Bounds | None = None) -> Bounds:
    """`core` with a quarter of its size, and at least `least`, around it, inside `within`.

    Each step of `widen` triples the room, until one frame can hold no more.
    """
    room = max(max(size_in_metres(core)) / 4, least) * _GROWTH ** min(widen, _MOST_WIDENINGS)
    if not core.georeferenced:
        return _cut(core.padded(room), within)
    # Rounding outwards lets voyages that are much alike share one prepared area.
    area = _cut(_rounded(core.padded(room), room / 2), within)
    if fits_a_frame(area):
        return area
    room = LARGEST_SIDE
    while room > 1 and not fits_a_frame(_cut(core.padded(room), within)):
        room *= 0.9
    return _cut(core.padded(room), within)


def fits_a_frame(area: Bounds) -> bool:
    return not area.georeferenced or max(size_in_metres(area)) <= LARGEST_SIDE


def _rounded(bounds: Bounds, metres: float) -> Bounds:
    step = min(2.0 ** math.floor(math.log2(metres / METRES_PER_DEGREE)), 1.0)
    west, south, east, north = (value / step for value in bounds)
    low, high = math.floor, math.ceil
    return Bounds(low(west) * step, low(south) * step, high(east) * step, high(north) * step)


def _cut(area: Bounds, within: Bounds | None) -> Bounds:
    """The part of `area` inside `within`, or all of it if they do not meet."""
    if within is None:
        return area
    south, north = max(area.south, within.south), min(area.north, within.north)
    spans = [
        (max(ours[0], theirs[0]), min(ours[2], theirs[2]))
        for ours in area.boxes()
        for theirs in within.boxes()
    ]
    spans = [(west, east) for west, east in spans if west < east]
    if not spans or south >= north:
        return area
    return Bounds(spans[0][0], south, spans[-1][1], north, area.georeferenced)
