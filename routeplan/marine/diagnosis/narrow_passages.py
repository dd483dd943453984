"""Where a way passes that is open in one free area and closed in a smaller one."""

from collections import defaultdict, deque
from itertools import pairwise

import numpy as np
import shapely

from routeplan.core.geometry import polygons_in

_MOST_TRIES = 3000


def gates(
    closed: shapely.Geometry, opened: shapely.Geometry, ends: list[np.ndarray], slack: float
) -> list[np.ndarray]:
    """The points where a way through `opened` leaves `closed`.

    Of all ways between the two ends, each one or more points, it is one that leaves least often.
    Outlines within `slack` count as touching.
    """
    waters = polygons_in(closed)
    gaps = polygons_in(opened - closed)
    if not len(waters) or not len(gaps):
        return []
    tree = shapely.STRtree(waters)
    gap, water = tree.query(gaps, predicate="dwithin", distance=slack)
    links = defaultdict(list)
    for one, other in zip((len(waters) + gap).tolist(), water.tolist(), strict=True):
        links[one].append(other)
        links[other].append(one)
    chain = _fewest_links(links, *(tree.nearest(shapely.points(end)).tolist() for end in ends))
    return [
        _narrows(waters[here], waters[there], gaps[between - len(waters)], opened, slack)
        for (here, there), between in zip(pairwise(chain[::2]), chain[1::2], strict=True)
    ]


def _fewest_links(links: dict[int, list[int]], starts: list[int], goals: list[int]) -> list[int]:
    """A breadth-first search. Importing scipy's would take longer than the whole diagnosis."""
    chains, queue = {goal: [goal] for goal in goals}, deque(goals)
    while queue:
        if (node := queue.popleft()) in starts:
            return chains[node]
        for other in links[node]:
            if other not in chains:
                chains[other] = [other, *chains[node]]
                queue.append(other)
    return []


def _narrows(
    here: shapely.Polygon,
    there: shapely.Polygon,
    gap: shapely.Polygon,
    opened: shapely.Geometry,
    slack: float,
) -> np.ndarray:
    """The middle of the shortest hop from one water to the other that stays in `opened`."""
    rim = shapely.points(np.unique(shapely.get_coordinates(gap), axis=0))
    sides = []
    for water in (here, there):
        shapely.prepare(water)
        touching = rim[shapely.dwithin(water, rim, slack)]
        sides.append(touching if len(touching) else shapely.points(shapely.get_coordinates(water)))
    hops = shapely.shortest_line(sides[0], sides[1][shapely.STRtree(sides[1]).nearest(sides[0])])
    hops = hops[np.argsort(shapely.length(hops))[:_MOST_TRIES]]
    # The very shortest may jump over a spit of land, far from the real passage.
    middles = shapely.centroid(hops)
    shapely.prepare(opened)
    inside = shapely.dwithin(opened, middles, slack)
    return shapely.get_coordinates(middles)[np.argmax(inside)]
