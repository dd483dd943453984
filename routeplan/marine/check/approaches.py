"""How near a route comes to each danger, and how to say so."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from routeplan.core.frame import Frame
from routeplan.core.units import format_length
from routeplan.marine.check.dangers import Danger, Hazards, Shore
from routeplan.marine.check.outlines import Lines
from routeplan.route.curves import Stretch, true_distances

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
        line = shapely.linestrings(stretch.line) if stretch.moves else stretch.ways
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


def approaches_of(
    frame: Frame, groups: Groups, stretches: list[Stretch], needed: float, reach: float
) -> tuple[list[Approach], list[Approach]]:
    """All that comes nearer than `needed`, and the nearest of all; and what the legs begin in.

    The nearest is found soonest if it is within `reach`, which is at least `needed`.
    """
    lines = traces_of(stretches)
    # No distance in the frame is longer than the true one, so this loses nothing.
    found = [group.outlines.near(lines, reach) for group in groups]
    begun = [
        Approach(stretches[line], group, int(row), 0.0, stretches[line].line[[0, 0]])
        for group, met in zip(groups, found, strict=True)
        for line, row in group.begun_in(met, len(stretches))
        if not stretches[line].is_turn
    ]
    found = [met[met["distance"] <= reach] for met in found]
    if not any(map(len, found)):
        found = [group.outlines.nearest(lines, 4 * reach) for group in groups]
    owners = [group for group, met in zip(groups, found, strict=True) for _ in range(len(met))]
    gaps = np.concatenate([met["gap"] for met in found]).reshape(-1, 2, 2)
    which, rows = (np.concatenate([met[name] for met in found]) for name in ("line", "row"))
    distances = true_distances(frame, gaps)
    worth = distances <= max(needed, distances.min(initial=np.inf))
    near = [
        Approach(stretches[which[i]], owners[i], int(rows[i]), float(distances[i]), gaps[i])
        for i in np.flatnonzero(worth).tolist()
    ]
    return near, begun


def traces_of(stretches: list[Stretch]) -> Lines:
    return Lines.of([stretch.trace for stretch in stretches])
