"""Planning a stretch of a passage again, exactly, on the user's charts and in its own frame."""

from dataclasses import replace
from functools import partial
from itertools import count, pairwise
from typing import cast

import numpy as np
import shapely

from routeplan.charts.areas import with_room
from routeplan.charts.periods import Days
from routeplan.charts.scene import shapes
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError, NoRouteError
from routeplan.core.geometry import merged
from routeplan.core.positions import Position
from routeplan.marine.waters import Waters
from routeplan.ocean.charts import CoastalCharts, near
from routeplan.ocean.passages import Passage
from routeplan.ocean.sphere import degrees, densified, vectors
from routeplan.ocean.waypoints import Waypoint, coordinates_of, position_of
from routeplan.pipeline.check import checked_itinerary
from routeplan.pipeline.mission import with_long_legs
from routeplan.pipeline.query import Query
from routeplan.pipeline.search import Search
from routeplan.route.itinerary import Itinerary
from routeplan.route.long_legs import Line, divided, leg_ends, lengths_of, points_on, stated_lines

SAMPLE = 4_000.0
# How many samples ahead one plan looks, among cells and elsewhere, and the share that is kept.
_AMONG_CELLS, _ELSEWHERE, _KEPT_SHARE = 30, 100, 0.65
_WIDENINGS = 2
# Land is given this berth in metres, or this share of its distance from the track if that is less.
_OFFING, _OFFING_SHARE = 6_000.0, 0.6
_BERTH = 300.0  # From the user's obstacles, where there is the room.


class Samples:
    """Points along a route: `coordinates`, the `legs` that they begin a piece of, and `runs`."""

    def __init__(self, route: Itinerary) -> None:
        ends = leg_ends(route.coordinates)
        counts = (lengths_of(ends) // SAMPLE).astype(int) + 1
        pieces, legs = divided(ends, stated_lines(route), counts)
        self.coordinates = np.vstack([pieces[:, 0], ends[-1, 1]])
        self.legs = np.append(legs, len(ends))
        self.runs = np.append(0, np.cumsum(lengths_of(pieces)))
        self.is_waypoint = np.diff(self.legs, prepend=-1) > 0

    def within(self, marked: np.ndarray, metres: float) -> np.ndarray:
        """Which are within this run of a marked one."""
        runs = self.runs[marked]
        return np.searchsorted(runs, self.runs - metres) < np.searchsorted(
            runs, self.runs + metres, "right"
        )


class StretchPlanner:
    """One voyage's. `warnings` and `searches` gather what its plans have to tell."""

    def __init__(
        self, charts: CoastalCharts, query: Query, closed: list[Passage], days: Days | None
    ) -> None:
        self._charts, self._query, self._closed, self._days = charts, query, closed, days
        self.warnings: list[str] = []
        self.searches: list[Search] = []

    def replanned(
        self, waypoints: list[Waypoint], samples: Samples, wanted: np.ndarray
    ) -> list[Waypoint]:
        """The route with the stretches between wanted samples planned again. Canals stay."""
        own = [waypoints[leg] for leg in samples.legs]
        wanted = wanted[:-1] & wanted[1:] & ~np.array([each.in_canal for each in own[:-1]])
        points = [
            each if is_waypoint else Waypoint(position=position_of(point), is_join=True)
            for each, is_waypoint, point in zip(
                own, samples.is_waypoint, samples.coordinates, strict=True
            )
        ]
        result, first = [points[0]], 0
        while first < len(wanted):
            last = first + 1
            if wanted[first]:
                while last < len(wanted) and wanted[last] and not points[last].stop:
                    last += 1
                if not samples.is_waypoint[first]:
                    result.append(points[first])
                along = [result[-1], *points[first + 1 : last + 1]]
                result[-1:] = self._stretch(along, may_move=len(result) == 1)
            elif samples.is_waypoint[last]:
                result.append(points[last])
            first = last
        return result

    def _stretch(self, along: list[Waypoint], *, may_move: bool) -> list[Waypoint]:
        """Each plan looks farther than is kept of it, so that its end does not mislead it."""
        cells = [each.bounds for each in self._charts.cells]
        result = along[:1]
        while True:
            coordinates = coordinates_of(along)
            by_cells = np.flatnonzero(near(cells, coordinates[:_ELSEWHERE], SAMPLE))
            ahead = min(by_cells[0] + _AMONG_CELLS, _ELSEWHERE) if len(by_cells) else _ELSEWHERE
            is_last = len(along) <= 1.3 * ahead
            part = along if is_last else along[:ahead]
            planned = self._part(part, moves=(may_move and len(result) == 1, is_last))
            if is_last:
                return [*result[:-1], *planned]
            result[-1:] = _beginning(planned)
            passed = vectors(coordinates[:ahead]) @ vectors(result[-1].position.coordinates)
            along = [result[-1], *along[max(int(passed.argmax()) + 1, ahead // 4) :]]

    def _part(self, along: list[Waypoint], moves: tuple[bool, bool]) -> list[Waypoint]:
        """One frame's plan. `moves` says of each end whether it is still to be placed."""
        ends = [along[0], along[-1]]
        wished = [
            each.stop.position if each.stop and move else each.position
            for each, move in zip(ends, moves, strict=True)
        ]
        places = np.vstack([coordinates_of(along), [each.coordinates for each in wished]])
        # A port far inland would ask for more than a frame, and for no good.
        places = places if self._is_charted(places[-2:]) else places[:-2]
        for widen in count():
            area = with_room(Bounds.around(places), least=25_000.0, widen=widen)
            waters = self._gated(self._charts.waters(area, self._days, with_land=True))
            try:
                ends = self._placed(waters, along, moves)
                return self._planned(waters, ends, coordinates_of(along))
            except NoRouteError as error:
                if widen == _WIDENINGS or error.status != "unreachable":
                    where = f"Between {ends[0].position} and {ends[1].position}"
                    remedy = "If the passage can go another way, give --avoid or --via."
                    raise NoRouteError(f"{where}: {error.reason} {remedy}", error.status) from None
        raise AssertionError

    def _is_charted(self, coordinates: np.ndarray) -> bool:
        return bool(near([each.bounds for each in self._charts.cells], coordinates, 0).any())

    def _placed(
        self, waters: Waters, along: list[Waypoint], moves: tuple[bool, bool]
    ) -> list[Waypoint]:
        """The two ends, in free water. A port is placed anew, as near as these charts allow."""
        points = waters.points([each.position for each in along])
        free = points[waters.space.contains(points)]
        ends = []
        for end, move in zip((0, -1), moves, strict=True):
            waypoint, stop = along[end], along[end].stop
            is_fixed = stop is not None and stop.port is None
            anew = stop and move and self._is_charted(np.array([stop.position.coordinates]))
            position = stop.position if stop and (anew or is_fixed) else waypoint.position
            point = waters.points([position])[0]
            # The track's middle lies in the sea that the passage goes on by.
            sea = free[len(free) // 2 :][:1]
            is_free = waters.space.contains(point[None])[0]
            if is_fixed and not is_free:
                raise InputError(f"{stop} {waters.refusal(point, sea)}")
            is_shut_in = is_free and len(sea) and waters.space.separates(point, sea[0])
            may_shift = not is_fixed and (move or end == -1 or stop is None)
            if may_shift and (not is_free or (is_shut_in and waters.is_enclosed(point))):
                position = _nearest_free(waters, point, sea)
            ends.append(replace(waypoint, position=position))
        return ends

    def _planned(self, waters: Waters, ends: list[Waypoint], track: np.ndarray) -> list[Waypoint]:
        positions = [each.position for each in ends]
        points = waters.points([*positions])
        roomy = waters.without(_offing(waters, track))
        if roomy.space.contains(points).all() and not roomy.space.separates(*points):
            waters = roomy
        search = Search(self._query, waters, points)
        self.searches.append(search)
        path = with_long_legs(waters, search.path(), points)
        route = checked_itinerary(waters, path, [*positions], partial(Itinerary))[0]
        self.warnings += path.warnings
        blank = [""] * len(route.waypoints)
        inner = [
            Waypoint(position=cast(Position, at), name=name, remark=remark, radius=path.turn_radius)
            for at, name, remark in zip(
                route.waypoints, route.waypoint_names or blank, route.remarks or blank, strict=True
            )
        ]
        return [replace(ends[0], remark=inner[0].remark), *inner[1:-1], ends[1]]

    def _gated(self, waters: Waters) -> Waters:
        """The waters with the closed passages shut."""
        lines = [line for passage in self._closed for line in passage.gate_lines]
        frame, middle = waters.scene.frame, vectors(waters.area.centre)
        bars = []
        for points in (densified(line, 20_000.0)[0] for line in lines):
            is_near = points @ middle > 0.98
            pairs = np.flatnonzero(is_near[:-1] & is_near[1:])[:, None] + (0, 1)
            if len(pairs):
                bars += list(shapely.linestrings(frame.to_metres(degrees(points))[pairs]))
        shut = shapely.multilinestrings(bars).buffer(50, quad_segs=1) if bars else None
        return waters.without(shut) if shut and shut.intersects(waters.scene.limit) else waters


def _nearest_free(waters: Waters, point: np.ndarray, sea: np.ndarray) -> Position:
    """The nearest place in the water that is joined to `sea`, with room to get under way."""
    starts, ends = waters.space.walls(sea[0] if len(sea) else None).transpose(1, 0, 2)
    if len(starts):
        along = ends - starts
        lengths = np.hypot(*along.T)[:, None]
        shares = np.clip(((point - starts) * along).sum(axis=1, keepdims=True) / lengths**2, 0, 1)
        room = max(10.0, (waters.vessel.length or 0) / 2)
        places = starts + shares * along + room * along[:, ::-1] * (-1, 1) / lengths
        places = places[np.argsort(np.hypot(*(places - point).T))[:20_000]]
        places = places[waters.space.contains(places)]
        for place in places[waters.space.room(places, 0.8 * room * np.eye(2)) >= 1][:200]:
            if not (len(sea) and waters.space.separates(place, sea[0])):
                return position_of(waters.coordinates(place[None])[0])
    where = waters.scene.frame.position(point)
    raise NoRouteError(f"No water near {where} is safe for the vessel. Check her --draught.")


def _offing(waters: Waters, track: np.ndarray) -> shapely.Geometry:
    """The water under the land that a passing ship stays out of, unless a cell or lane leads there.

    It leaves the track free, so that it is no more than the search of the globe could keep.
    """
    scene = waters.scene
    land = shapes(scene.hazards)[(scene.hazards["kind"] == "land").to_numpy()]
    points = shapely.get_coordinates(land)
    points = points[np.unique((points // 500) @ (1, 1j), return_index=True)[1]]
    line = shapely.linestrings(scene.frame.to_metres(track))
    radii = np.minimum(_OFFING_SHARE * shapely.distance(line, shapely.points(points)), _OFFING)
    # One disc stands for those of its size that lie within a third of their radius of it.
    sizes = 2 ** np.floor(np.log2(np.maximum(radii, 1) / 2))
    cells = np.column_stack([sizes, points // sizes[:, None]])
    kept = np.unique(cells, axis=0, return_index=True)[1]
    kept = kept[radii[kept] > 100]
    discs = shapely.buffer(shapely.points(points[kept]), radii[kept], quad_segs=2)
    charted = shapes(scene.coverage)[(scene.coverage["kind"] == "cell").to_numpy()]
    lanes = shapes(scene.lanes)[(scene.lanes["kind"] == "lane").to_numpy()]
    spared = merged([shapely.Polygon(), *charted, *shapely.buffer(lanes, 1_000, quad_segs=1)])
    obstacles = shapes(scene.hazards)[(scene.hazards["kind"] == "obstacle").to_numpy()]
    # An outline of few corners makes a route of few waypoints.
    rough = np.minimum(np.sqrt(shapely.area(obstacles)) / 20, 2_000.0)
    berths = shapely.buffer(shapely.simplify(obstacles, rough), rough + _BERTH, join_style="mitre")
    return shapely.union_all([*discs, *berths]).difference(spared)


def _beginning(planned: list[Waypoint]) -> list[Waypoint]:
    """The part of a plan that is kept. It ends within a leg, clear of the turns at its ends."""
    ends = leg_ends(coordinates_of(planned))
    runs = np.append(0, np.cumsum(lengths_of(ends)))
    wished = _KEPT_SHARE * runs[-1]
    places = [np.clip(wished, a + 0.3 * (b - a), b - 0.3 * (b - a)) for a, b in pairwise(runs)]
    # A long leg is worth going some way for.
    leg = int(np.argmin(abs(np.array(places) - wished) - 3 * np.minimum(np.diff(runs), 5_000)))
    share = (places[leg] - runs[leg]) / (runs[leg + 1] - runs[leg])
    point = points_on(ends[leg : leg + 1], Line.GEODESIC, np.array([share]))[0]
    return [*planned[: leg + 1], Waypoint(position=position_of(point), is_join=True)]
