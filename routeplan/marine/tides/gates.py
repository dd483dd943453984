"""A roadmap's edges as tidal gates, so that many departures can be tried in it."""

from dataclasses import dataclass

import numpy as np
import shapely

from routeplan.currents.roadmap import middles_of
from routeplan.currents.search import Gates, Graph
from routeplan.marine.passage.planning import least_vessel
from routeplan.marine.tides.closures import Closures
from routeplan.metocean.times import MINUTE
from routeplan.motion.spaces.inflation import dilated
from routeplan.workspace.free_space import margin

_MOST_LEVELS = 5
_STEP = 2 * MINUTE


@dataclass(frozen=True, eq=False)
class TidalGraph:
    """What each edge of a graph asks of the tide. `speaking` is by gauge and zone."""

    closures: Closures
    floors: np.ndarray
    ceilings: np.ndarray
    zones: np.ndarray
    speaking: np.ndarray

    @classmethod
    def of(cls, closures: Closures, graph: Graph, rows: np.ndarray) -> "TidalGraph":
        """`rows` are the features that the tide ever closes."""
        bed, vessel, waters = closures.bed, closures.vessel, closures.waters
        starts = np.arange(len(graph.points)).repeat(np.diff(graph.firsts))
        pairs = np.sort(np.column_stack([starts, graph.targets]), axis=1)
        keys, edges = np.unique(pairs @ (len(graph.points), 1), return_inverse=True)
        lines = shapely.linestrings(
            graph.points[np.column_stack(np.divmod(keys, len(graph.points)))]
        )
        row, line = shapely.STRtree(lines).query(
            bed.shapes[rows], "dwithin", least_vessel(vessel).clearance
        )
        floors, ceilings = np.full(len(keys), -np.inf), np.full(len(keys), np.inf)
        np.maximum.at(floors, line, bed.floors(vessel, vessel.speed, rows)[row])
        np.minimum.at(ceilings, line, bed.ceilings(vessel, closures.tide, rows)[row])
        speaking = closures.tide.speaking_for(waters.coordinates(graph.points))
        patterns, zones = np.unique(speaking, axis=1, return_inverse=True)
        return cls(closures, floors[edges], ceilings[edges], zones.ravel()[starts], patterns)

    def gates(self, departure: float, longest: float, blur: float) -> Gates:
        """For a voyage of up to `longest` seconds, with `blur` seconds more in hand."""
        tide, begun = self.closures.tide, np.arange(0, longest, _STEP)
        slack = tide.slack(begun) + blur
        first = np.tile(begun - slack, (self.speaking.shape[1], 1))
        low, high = tide.extremes(self.speaking[..., None], departure, first, begun + _STEP + slack)
        return Gates(self.floors, self.ceilings, self.zones, low, high, departure, _STEP)


def tidal_rows(closures: Closures, bounds: np.ndarray, first: float, last: float) -> np.ndarray:
    """The features within `bounds` that are closed at some time from `first` to `last`."""
    bed, vessel, tide = closures.bed, closures.vessel, closures.tide
    first, last = np.clip([first, last], *tide.span)
    every = np.ones((len(tide.gauges), 1), bool)
    low, high = tide.extremes(every, first, np.zeros(1), np.array([last - first - 1e-3]))
    rows = bed.tree.query(shapely.box(*bounds.ravel()))
    closes = bed.floors(vessel, vessel.speed, rows) > low
    return rows[closes | (bed.ceilings(vessel, tide, rows) <= high)]


def deep_ways(
    closures: Closures, rows: np.ndarray, start: np.ndarray, goal: np.ndarray
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """At ever lower tides the shortest path, if there is one, and points in what water is left.

    They lead a roadmap through the channels, which its even points would miss.
    """
    bed, vessel, waters = closures.bed, closures.vessel, closures.waters
    floors = bed.floors(vessel, vessel.speed, rows)
    levels = np.unique(floors[bed.areas[rows]] if bed.areas[rows].any() else floors)
    levels = levels[np.isfinite(levels)][::-1]
    picks = np.unique(np.linspace(0, len(levels) - 1, _MOST_LEVELS).round().astype(int))
    distance = least_vessel(vessel).clearance + margin(waters.scene)
    space, above, paths, points = waters.space, np.inf, [], []
    for level in levels[picks] if len(levels) else ():
        space = space.without(
            dilated(bed.shapes[rows[(floors >= level) & (floors < above)]], distance)
        )
        above = level
        points.append(middles_of(space))
        if space.contains(np.array([start, goal])).all() and not space.separates(start, goal):
            paths += space.initial_paths(start, goal)
    return paths, points
