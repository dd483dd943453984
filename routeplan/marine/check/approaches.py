"""How near a route comes to each danger, and how to say so."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from routeplan.core.frame import Frame
from routeplan.core.units import format_length
from routeplan.marine.check.dangers import Danger, Hazards, Shore
from routeplan.route.curves import Stretch, boxes_along, true_distances

Groups = tuple[Hazards | Shore, ...]
# What a stretch does to a danger, in words, and the point where it does.
Incident = tuple[Danger, str, np.ndarray]

# A curve that strays this many metres from the straight line is worth naming as the cause.
_NOTABLE_STRAY = 0.1


@dataclass(frozen=True)
class Approach:
    """How near a stretch comes to one hazard. `gap` is the nearest point of each."""

    stretch: Stretch
    group: Hazards | Shore
    row: int
    distance: float
    gap: np.ndarray

    def entries(self) -> list[Incident]:
        """What the straight line or the arc runs into."""
        stretch = self.stretch
        line = shapely.linestrings(stretch.line) if stretch.ways.length else stretch.ways
        found = []
        for danger, part in self.group.entered(self.row, line):
            if len(points := shapely.get_coordinates(part)):
                first = points[np.argmin(np.hypot(*(points - stretch.line[0]).T))]
                found.append((danger, f"runs into {danger.name}", first))
        return found

    def nearness(self, needed: float, *, touches: bool) -> Incident:
        danger = self.group.beside(self.row, shapely.points(self.gap[1]))
        gap, clearance = format_length(self.distance), format_length(needed)
        if gap == clearance:
            gap = f"{math.floor(self.distance * 1000) / 1000:.3f} m"
        text = f"comes within {gap} of {danger.name}, and the clearance is {clearance}"
        text = f"touches {danger.name}" if touches else text
        if (
            shapely.linestrings(self.stretch.line).distance(shapely.points(self.gap[0]))
            > _NOTABLE_STRAY
        ):
            text = f"as a rhumb line or great circle {text}"
        return danger, text, self.gap[0]


def nearest(frame: Frame, groups: Groups, stretches: list[Stretch], reach: float) -> list[Approach]:
    """All that comes within `reach`; or failing that, the nearest thing of all."""
    found = _within(frame, groups, stretches, reach)
    if not found:
        lines = np.array([shapely.linestrings(stretch.line) for stretch in stretches])
        reach = min(group.edges.distance(lines) for group in groups)
        found = _within(frame, groups, stretches, reach * 1.001) if math.isfinite(reach) else []
    return found


def begun_in(groups: Groups, legs: list[Stretch]) -> list[Approach]:
    """The hazards that legs begin in."""
    return [
        Approach(leg, group, row, 0.0, leg.line[[0, 0]])
        for leg in legs
        for group in groups
        for row in group.holding(shapely.points(leg.line[0]))
    ]


def _within(frame: Frame, groups: Groups, stretches: list[Stretch], reach: float) -> list[Approach]:
    """For each stretch, its nearest approach to each hazard that is within `reach`."""
    ways = np.array([stretch.ways for stretch in stretches])
    boxes = boxes_along(stretches, reach)
    found = []
    for group in groups:
        which, pieces = group.edges.near(*boxes)
        gaps = shapely.shortest_line(ways[which], group.edges.pieces[pieces])
        # No distance in the frame is longer than the true one, so this loses nothing.
        near = shapely.length(gaps) <= reach
        ends = shapely.get_coordinates(gaps[near]).reshape(-1, 2, 2)
        distances = true_distances(frame, ends)
        pairs = np.column_stack([which[near], group.edges.owners[pieces[near]]]).tolist()
        best = {tuple(pairs[index]): index for index in np.argsort(-distances).tolist()}
        found += [
            Approach(stretches[stretch], group, row, float(distances[index]), ends[index])
            for (stretch, row), index in best.items()
        ]
    return found
