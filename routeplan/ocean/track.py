"""The search of the globe: a line from stop to stop that keeps off the world's coastline."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np

from routeplan.core.errors import InputError, NoRouteError
from routeplan.core.units import format_length
from routeplan.ocean.barriers import Barriers
from routeplan.ocean.charts import CoastalCharts
from routeplan.ocean.globe import Globe
from routeplan.ocean.graph_search import Links, cheapest_path
from routeplan.ocean.harbours import FARTHEST_INLAND, Exit, Fit, exit_from
from routeplan.ocean.passages import Passage, closures, mask_of, passages_in
from routeplan.ocean.roadmap import Roadmap
from routeplan.ocean.sea_room import is_water, rooms
from routeplan.ocean.smoothing import Smoother
from routeplan.ocean.sphere import degrees, metres, vectors
from routeplan.ocean.stops import Stop

# The sphere's metres are up to 0.6% longer than the Earth's.
_SCALE, _ROUNDING = 1.007, 0.5
_LEAST_SPARE = 12.0
# More than any way round, so that a search that may use closed passages uses as few as it can.
_PROHIBITIVE = 1e8

# Points, and whether they are a canal's.
Part = tuple[np.ndarray, bool]


@dataclass(frozen=True, eq=False)
class Track:
    """Vectors, for each the stop that it is or None, and for each leg whether it is a canal's."""

    points: np.ndarray
    stops: list[Stop | None]
    in_canal: list[bool]
    warnings: list[str]


class TrackFinder:
    """One voyage's search."""

    def __init__(
        self, globe: Globe, charts: CoastalCharts, stops: Sequence[Stop], avoided: Sequence[Passage]
    ) -> None:
        vessel = self._vessel = charts.vessel
        self._globe, self._stops, self._lanes = globe, stops, charts.lanes
        places = np.array([stop.position.coordinates for stop in stops])
        self._barriers = Barriers(charts.chart.obstacles, places, vessel.clearance)
        asked = [passage for stop in stops for passage in stop.by]
        self.closed = closures(vessel, avoided, asked)
        for passage in (each for each in asked if each in self.closed):
            raise NoRouteError(f"The route cannot go by {passage.title}: {self.closed[passage]}.")
        self.clearance = max(vessel.clearance, (vessel.beam or 0) / 2)
        self._fit = Fit(
            clearance=_SCALE * self.clearance + _ROUNDING,
            spare=max(_LEAST_SPARE, (vessel.length or 0) / 5, vessel.clearance / 5),
            closed=mask_of(self.closed),
        )
        self._warnings: list[str] = []

    @cached_property
    def _roadmap(self) -> Roadmap:
        return self._barriers.cut(self._globe.roadmap)

    def track(self) -> Track:
        exits = [self._exit(stop) for stop in self._stops]
        points, in_canal = [exits[0].line[:1]], []
        marks: list[Stop | None] = [self._stops[0]]
        for ends, (start, goal) in zip(pairwise(self._stops), pairwise(exits), strict=True):
            for part, is_canal in self._stage(*ends, start, goal):
                points.append(part[1:])
                in_canal += [is_canal] * (len(part) - 1)
                marks += [None] * (len(part) - 1)
            marks[-1] = ends[1]
        return Track(np.vstack(points), marks, in_canal, self._warnings)

    def _exit(self, stop: Stop) -> Exit:
        point = vectors(stop.position.coordinates)
        if stop.port and stop.port.on_the_lakes:
            raise NoRouteError(
                f"{stop} is on the Great Lakes, which the world's coastline takes for land, so no "
                "sea leads there. Plan to Quebec, or between positions on a chart of the lakes."
            )
        place, fit = tuple(point.tolist()), self._fit
        may_move = stop.port is not None or stop.is_charted
        if not may_move:
            self._require_afloat(stop, point)
            # Whoever gives a position knows that the vessel is there, however tight the place.
            fit = replace(fit, spare=_LEAST_SPARE / 2 + self._vessel.clearance / 20)
        if found := exit_from(self._globe, place, fit, may_move=may_move):
            return found
        if stop.port:
            raise NoRouteError(
                f"{stop} lies over {format_length(FARTHEST_INLAND)} from any water that leads to "
                "the sea: the world's coastline shows no lakes, and only the mouths of rivers. "
                "Choose a port nearer the coast."
            )
        raise NoRouteError(
            f"{stop} is in water that the world's coastline does not join to the sea, with a "
            f"clearance of {self._vessel.clearance:g} m.{self._nearest_water(point)}"
        )

    def _require_afloat(self, stop: Stop, point: np.ndarray) -> None:
        coast = self._globe.coast
        if not is_water(coast, point[None])[0]:
            raise InputError(f"{stop} is on land.{self._nearest_water(point)}")
        if (room := rooms(coast, point[None])[0]) < self._fit.clearance + _LEAST_SPARE / 2:
            raise InputError(
                f"{stop} is about {format_length(room)} from land, too near to begin or end a "
                f"passage with a clearance of {self._vessel.clearance:g} m."
                + self._nearest_water(point)
            )

    def _nearest_water(self, point: np.ndarray) -> str:
        found = exit_from(self._globe, tuple(point.tolist()), self._fit, may_move=True)
        if found is None:
            return " Check that the latitude comes first."
        lon, lat = degrees(found.line[0])
        gap = format_length(float(metres(point, found.line[0])))
        return f" Water that leads to the sea is {gap} away, at {lat:.6f},{lon:.6f}."

    def _stage(self, origin: Stop, destination: Stop, start: Exit, goal: Exit) -> Iterator[Part]:
        ends, by = (start.links, goal.links), destination.by
        if not by and metres(start.line[0], goal.line[0]) < 1:
            raise InputError(
                f"The nearest water is the same for {origin} and {destination}. Give positions, "
                "and a chart that shows the water between them."
            )
        nodes = self._search(*ends, by, self._tolls(self.closed, np.inf))
        if nodes is None:
            raise NoRouteError(self._why_not(origin, destination, *ends))
        self._tell_of_detours(*ends, by)
        roadmap = self._globe.roadmap
        head, tail = start.to(nodes[0]), goal.to(nodes[-1])[::-1]
        path = np.vstack([head, roadmap.nodes[nodes], tail])
        canal_of = np.concatenate([[0] * len(head), roadmap.canal_of[nodes], [0] * len(tail)])
        return self._smoothed(path, canal_of, mask_of(by))

    def _smoothed(self, path: np.ndarray, canal_of: np.ndarray, kept: int) -> Iterator[Part]:
        """Each part at sea is smoothed, and a canal keeps its line."""
        fit = self._fit
        smoother = Smoother(self._globe.coast, fit.clearance, fit.closed, kept, self._barriers)
        in_canal = (canal_of[:-1] != 0) & (canal_of[:-1] == canal_of[1:])
        first = 0
        for is_canal, legs in groupby(in_canal.tolist()):
            part = path[first : first + len(list(legs)) + 1]
            first += len(part) - 1
            if not is_canal:
                part = smoother.smoothed(part)
            if self._lanes and not is_canal:
                # Rule 10 of the COLREGs leaves the inshore zones to small craft.
                part = self._lanes.followed(
                    part, smoother, 0.1 if self._vessel.is_small_craft else 1
                )
            yield part, is_canal

    def _tolls(self, passages: Sequence[Passage] | dict[Passage, str], toll: float) -> np.ndarray:
        return np.where(self._globe.roadmap.gates & mask_of(passages), toll, 0.0)

    def _search(
        self, start: Links, goal: Links, by: Sequence[Passage], tolls: np.ndarray
    ) -> np.ndarray | None:
        found = self._path(start, goal, tolls)
        if found is None:
            return None
        nodes, gates = found
        canal_of = self._roadmap.canal_of
        # Only a route that goes through a canal may follow its sketch, which is never checked.
        if stray := int(canal_of[nodes[0]] | canal_of[nodes[-1]]) & ~gates:
            start, goal = (_without(x, canal_of[x.nodes] & stray != 0) for x in (start, goal))
            return self._search(start, goal, by, tolls)
        gates |= start.gates[start.nodes == nodes[0]][0] | goal.gates[goal.nodes == nodes[-1]][0]
        # To ask for ice or a bank only opens it: it has no one gate that every way through crosses.
        wanted = [passage.bit for passage in by if passage.kind in ("canal", "strait")]
        if any(not bit & gates for bit in wanted):
            found = self._path(start, goal, tolls, wanted)
        return found and found[0]

    def _path(
        self, start: Links, goal: Links, tolls: np.ndarray, through: Sequence[int] = ()
    ) -> tuple[np.ndarray, int] | None:
        roadmap, clearance = self._roadmap, self._fit.clearance
        return cheapest_path(
            roadmap, start, goal, clearance=clearance, tolls=tolls, through=through
        )

    def _tell_of_detours(self, start: Links, goal: Links, by: Sequence[Passage]) -> None:
        """Name the passages that a smaller vessel would have taken."""
        too_big = [each for each, why in self.closed.items() if why == each.refusal(self._vessel)]
        if by or not too_big:
            return
        others = [passage for passage in self.closed if passage not in too_big]
        found = self._path(start, goal, self._tolls(others, np.inf))
        for passage in passages_in(found[1] & mask_of(too_big) if found else 0):
            self._warnings.append(f"The route avoids {passage.title}: {self.closed[passage]}.")

    def _why_not(self, origin: Stop, destination: Stop, start: Links, goal: Links) -> str:
        ends = " and ".join(str(stop.port or stop.position) for stop in (origin, destination))
        tolls = self._tolls(self.closed, _PROHIBITIVE)
        found = self._path(start, goal, tolls)
        if found and (blocking := passages_in(found[1] & self._fit.closed)):
            causes = " ".join(
                f"{each.title[0].upper()}{each.title[1:]} is closed: {self.closed[each]}."
                for each in blocking
            )
            return f"No open way joins {ends}. {causes}"
        if found:
            titles = " and then ".join(passage.title for passage in destination.by)
            return f"No way between {ends} goes by {titles}. Check --via, and its order."
        is_joined = cheapest_path(self._globe.roadmap, start, goal, clearance=0, tolls=tolls)
        if is_joined and not cheapest_path(self._roadmap, start, goal, clearance=0, tolls=tolls):
            return f"The --obstacles close every way between {ends}."
        if is_joined:
            return (
                f"No way between {ends} was found that keeps a clearance of "
                f"{self._vessel.clearance:g} m. Try a smaller --clearance."
            )
        return f"No sea joins {ends}. The world's coastline shows no rivers or inland canals."


def _without(links: Links, unwanted: np.ndarray) -> Links:
    return Links(*(column[~unwanted] for column in links))
