"""From a passage plan and the ships round it to a timed route that keeps clear of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from routeplan.charts.scene import shapes
from routeplan.marine.encounters import rules
from routeplan.marine.encounters.distances import AT_SEA, NARROW, Distances
from routeplan.marine.encounters.forecast import along_channel, runs_of, state_at, warily
from routeplan.marine.encounters.handling import SLOWING, Helm
from routeplan.marine.encounters.manoeuvres import Batch
from routeplan.marine.encounters.prediction import TIMES, Predictor
from routeplan.marine.encounters.scoring import BROKEN_RULE, RUN
from routeplan.marine.encounters.search import Search, Water
from routeplan.marine.encounters.snapshot import Snapshot, reckoned
from routeplan.marine.encounters.timed import Scorer, TimedPath, as_rows
from routeplan.marine.waters import Waters

# For each ship whose encounter has begun: her situation and our role, or the whole verdict.
Verdicts = Mapping[int | str, tuple]

# Kept on top of the distance, for rounding, for the arcs of turns and for the Earth's curve.
MARGIN = 1.02
# A ship within this many passing distances is searched among. Others join if a route nears them.
_NEAR, _PASSES = 3.5, 3
# An alteration that is readily apparent at sea, and the least in a channel.
_CLEAR_TURN, _CLEAR_IN_A_CHANNEL = np.radians(30), np.radians(10)
_SHORTEST_UNIT, _SIGHTING, _STAYING_NEAR, _SMALL_CRAFT = 30.0, 2100.0, 20.0, 20.0
# The cost of a second off the passage plan. It matters more where that follows banks or traffic.
_AWAY_AT_SEA, _AWAY_INSHORE = 0.01, 0.15
# Within this many metres, a ship that turns leaves little time to answer.
_SEA_ROOM = 500.0
# A ship whose predicted way ends within this share of its length from her course goes on beyond it.
_STEADY = 0.25
# Made once for a prepared area, and shared by its queries.
_AIDS: WeakKeyDictionary[object, tuple[Distances, Predictor | None]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False, kw_only=True)
class Outlook:
    """The ships as seen from one route. `verdicts` are by row, for those that are engaged."""

    snapshot: Snapshot
    scorer: Scorer
    verdicts: dict[int, rules.Verdict]
    stops: np.ndarray


class Stretch(NamedTuple):
    """The part of the passage plan that is in question, its stops, and the seconds to foresee."""

    plan: TimedPath
    stops: np.ndarray
    horizon: float


def aids_of(waters: Waters) -> tuple[Distances, Predictor | None]:
    if (aids := _AIDS.get(waters.checker)) is None:
        traffic = waters.traffic
        predictor = Predictor(traffic.kde, traffic.history, waters.scene) if traffic else None
        aids = _AIDS[waters.checker] = Distances(waters.scene), predictor
    return aids


def predicted(waters: Waters, snapshot: Snapshot) -> tuple[Snapshot, dict[int, np.ndarray]]:
    """The snapshot with the ways that the traffic suggests, and their spreads."""
    predictor, frame = aids_of(waters)[1], waters.scene.frame
    if predictor is None or not len(snapshot.ships):
        return snapshot, {}
    here, next_ = (frame.to_metres(reckoned(snapshot.ships, t)) @ (1, 1j) for t in (0.0, 1.0))
    ways, spreads, fading = dict(snapshot.ways), {}, set()
    rows, points, widths = predictor.predict(here, next_ - here)
    degrees = frame.to_degrees(as_rows(points)).reshape(*points.shape, 2)
    for row, way, end, spread in zip(rows.tolist(), degrees, points[:, -1], widths, strict=True):
        if row not in ways:
            ways[row], spreads[row] = np.column_stack([TIMES, way]), spread
            held = (next_[row] - here[row]) * TIMES[-1]
            if abs(end - here[row] - held) > _STEADY * abs(held):
                fading.add(row)
    return replace(snapshot, ways=ways, fading=frozenset(fading)), spreads


@dataclass(frozen=True, eq=False, kw_only=True)
class Navigator:
    """Keeps one voyage clear of ships.

    Attributes:
        plan: The passage plan, at full speed.
        stops: The points of it that every route must pass through.
        margin: The multiple of the passing distance that it aims for.
        alarm: The multiple within which there is a risk.
        swing: The cost of turning at once, with no room for the turn's arc.
        slowing: The cost of a change of speed.
        loyalty: The cost of changing a route that is being sailed.
        berth: Metres that a new leg should have on each side, to steer in.
        is_wary: Whether to allow for turns that nothing foretells.
    """

    waters: Waters
    plan: TimedPath
    stops: np.ndarray
    radius: float
    cpa: float | None
    seed: int = 0
    margin: float = MARGIN
    alarm: float = MARGIN
    swing: float = BROKEN_RULE / 3
    slowing: float = SLOWING
    loyalty: float = 0.0
    berth: float = 5.0
    is_wary: bool = False

    @cached_property
    def distances(self) -> Distances:
        return aids_of(self.waters)[0]

    def outlook(
        self,
        snapshot: Snapshot,
        path: TimedPath,
        heading: complex,
        earlier: Verdicts,
        stretch: Stretch | None = None,
    ) -> Outlook:
        """What to expect along `path` and what the rules ask, for a `stretch` or the whole plan."""
        snapshot, spreads = predicted(self.waters, snapshot)
        scorer = self._scorer(snapshot, spreads, path, heading, stretch)
        meetings = scorer.review(path)[2]
        keeps = scorer.duties["keep"] = self.keeps(snapshot, path, meetings)
        scorer = replace(scorer, helm=self._scaled(scorer, path, meetings))
        verdicts = self._judge(snapshot, scorer, path, meetings, earlier)
        helm, duties = scorer.helm, scorer.duties
        # In a channel there is no room to hold a new course until she is past.
        room = (helm.clear_turn - _CLEAR_IN_A_CHANNEL) / (_CLEAR_TURN - _CLEAR_IN_A_CHANNEL)
        duties["back"] *= room**4
        rules.discount(duties, meetings["time"], max(_SIGHTING, 15 * helm.unit))
        rules.giving_way_first(duties, helm.unit)
        scorer = _opening(replace(scorer, runs=self._doubts(snapshot, scorer.runs, keeps)), path)
        stops = stretch.stops if stretch else self.stops
        return Outlook(snapshot=snapshot, scorer=scorer, verdicts=verdicts, stops=stops)

    def _scorer(
        self,
        snapshot: Snapshot,
        spreads: dict[int, np.ndarray],
        path: TimedPath,
        heading: complex,
        stretch: Stretch | None,
    ) -> Scorer:
        """One that knows where the ships go, and as yet owes them nothing."""
        plan, widest = stretch.plan if stretch else self.plan, self.cpa or self.distances.at_sea
        longest = 4 * stretch.horizon if stretch else 2 * path.times[-1] + 30 * widest / self.speed
        helm = Helm(
            speed=self.speed,
            heading=complex(heading),
            radius=float(self.radius),
            clear_turn=0.0,
            unit=1.0,
            swing=float(self.swing),
            slowing=float(self.slowing),
            away=self._away,
            to_go=float(plan.run[-1]),
        )
        runs = runs_of(snapshot, self.waters.scene.frame, longest, spreads)
        duties = rules.no_duties(np.full(len(snapshot.ships), widest * self.margin))
        scorer = Scorer(plan=plan.points, helm=helm, runs=runs, duties=duties)
        if not stretch:
            return scorer
        # Ships beyond the horizon can wait. The others stay, or slowing would shake them off.
        distant = (scorer.review(path)[2]["time"] > stretch.horizon)[runs["ship"]]
        runs["end"][distant] = runs["end"][distant].clip(max=stretch.horizon)
        return replace(scorer, runs=runs[runs["start"] < runs["end"]])

    def _scaled(self, scorer: Scorer, path: TimedPath, meetings: np.ndarray) -> Helm:
        """The helm with the clear turn and the unit of time that suit the ships near `path`."""
        keeps, at_sea = scorer.duties["keep"], self.distances.at_sea
        near = meetings["gap"] < _NEAR * keeps
        usual = np.median(keeps[near]) / self.margin if near.any() else self.cpa or at_sea
        room = min(usual / at_sea, 1)
        if self.cpa and near.any():  # A small distance at sea is no reason for a small turn.
            room = np.median(self.distances.openness(as_rows(path.at_time(meetings["time"][near]))))
        clear, unit = max(_CLEAR_TURN * room, _CLEAR_IN_A_CHANNEL), usual / self.speed
        return scorer.helm._replace(clear_turn=float(clear), unit=float(max(unit, _SHORTEST_UNIT)))

    def _doubts(self, snapshot: Snapshot, runs: np.ndarray, keeps: np.ndarray) -> np.ndarray:
        """Under way, `runs` and what else ships may do where there is little time to answer it."""
        if not (self.is_wary and self._is_confined):
            return runs
        unforeseen = snapshot.ships["speed"] > 0
        unforeseen[list(snapshot.ways)] = False
        room = np.minimum(keeps, _SEA_ROOM - keeps)
        return along_channel(warily(runs, room), self.plan, unforeseen)

    def clear_of(
        self, outlook: Outlook, path: TimedPath, offers: Batch | None = None
    ) -> list[TimedPath]:
        """Routes from the best down to `path`. It stands if it is no trouble."""
        scorer, found = outlook.scorer, [path]
        keeps = scorer.duties["keep"]
        searched = np.zeros(len(keeps), bool)
        for number in range(_PASSES):
            meetings = scorer.review(found[0])[2]
            # The new route may meet a ship in wider water, where more is to be kept.
            wanted = self.keeps(outlook.snapshot, found[0], meetings)
            raised = (wanted > keeps) & (meetings["gap"] < wanted)
            troubled = meetings["cost"] > 0.3 * scorer.helm.unit
            if not ((troubled & ~searched) | raised).any():
                break
            keeps[raised] = 1.1 * wanted[raised]
            searched |= (meetings["gap"] < _NEAR * keeps) | troubled
            searched[meetings["gap"].argmin()] = True
            search = self.search(scorer.among(searched), outlook.stops)
            found = search.improved(found[0], None if number else offers)[:-1] + found
        return found

    def search(self, scorer: Scorer, stops: np.ndarray) -> Search:
        return Search(scorer, self._water, stops, self.seed, self.loyalty)

    @cached_property
    def speed(self) -> float:
        return float(self.plan.speeds[1:].max())

    @cached_property
    def _is_confined(self) -> bool:
        along = as_rows(self.plan.at(np.linspace(0, self.plan.run[-1], 30)))
        return bool(self.distances.openness(along).min() < 1)

    @property
    def _away(self) -> float:
        return _AWAY_INSHORE if self._is_confined or self.waters.kde is not None else _AWAY_AT_SEA

    @cached_property
    def _water(self) -> Water:
        waters, line = self.waters, as_rows(self.plan.points)
        cost, vessel = waters.cost, waters.vessel
        if vessel.length and (self._is_confined or len(waters.scene.marks)):
            cost = waters.pilotage.voyage(waters.space, line).added_to(cost)
        berth = max(0.4 * (vessel.beam or 0) + 0.15 * (vessel.length or 0), self.berth)
        return Water(space=waters.space, cost=cost, berth=berth)

    def keeps(self, snapshot: Snapshot, path: TimedPath, meetings: np.ndarray) -> np.ndarray:
        """The metres to aim for from each ship, where `path` meets her."""
        keeps = np.full(len(meetings), self.cpa or self.distances.at_sea, float)
        if self.cpa is None:
            near = meetings["gap"] < _NEAR * max(self.distances.at_sea, AT_SEA)
            places = as_rows(path.at_time(meetings["time"][near]))
            keeps[near] = self.distances.required(places, snapshot.ships[near])
        return keeps * self.margin + 1

    def _judge(
        self,
        snapshot: Snapshot,
        scorer: Scorer,
        path: TimedPath,
        meetings: np.ndarray,
        earlier: Verdicts,
    ) -> dict[int, rules.Verdict]:
        """Fill in the scorer's duties, and give the verdicts on the ships that are engaged."""
        keeps, verdicts = scorer.duties["keep"], {}
        # On our present course there may be a risk that the route's first turn hides.
        reach = scorer.helm.heading * scorer.helm.speed * min(12 * scorer.helm.unit, path.times[-1])
        held = TimedPath(path.points[0] + np.array([0, reach]), np.full(2, scorer.helm.speed))
        is_turning = abs(np.angle(reach / (path.points[1] - path.points[0]))) > np.radians(2)
        ahead = scorer.review(held)[2] if is_turning else meetings
        known = np.array([name in earlier for name in snapshot.names], bool)
        near = (np.minimum(meetings["gap"], ahead["gap"]) < _NEAR * keeps) | known
        for row in np.flatnonzero(near & (snapshot.ships["speed"] > 0)).tolist():
            now = is_turning and ahead["gap"][row] < keeps[row] and ahead["time"][row] > 0
            route, meeting = (held, ahead[row]) if now else (path, meetings[row])
            time, name = float(meeting["time"]), snapshot.names[row]
            if not np.isfinite(meeting["gap"]):
                continue
            ours = complex(route.at_time(time))
            place, velocity = state_at(scorer.runs, row, time, ours)
            own = complex(route.velocity_at_time(time))
            approach = rules.Approach(time, place - ours, own, velocity, meeting["bow"])
            yields = self._must_not_impede(ours, snapshot.ships["length"][row])
            # The margin is ours, and makes no risk.
            keep = (keeps[row] - 1) / self.margin * self.alarm
            verdict = rules.verdict_on(approach, keep, earlier.get(name), must_not_impede=yields)
            # Once the range opens she is past, and coming back to the plan breaks no rule.
            is_engaged = verdict.at_risk or (known[row] and _is_closing(scorer, row, path))
            scorer.duties[row] = rules.duty_to(approach, verdict, keeps[row], is_engaged=is_engaged)
            if is_engaged:
                verdicts[row] = verdict
        return verdicts

    def _must_not_impede(self, place: complex, length: float) -> bool:
        """Rules 9 and 10: small craft keep out of the way of ships in a channel or a lane."""
        if not self.waters.vessel.is_small_craft or length < _SMALL_CRAFT:
            return False
        is_narrow = self.distances.openness(as_rows(np.array([place])))[0] < NARROW
        return bool(is_narrow or self.in_lane(place))

    def in_lane(self, place: complex) -> bool:
        return bool(shapely.contains_xy(self._lanes, place.real, place.imag).any())

    @cached_property
    def _lanes(self) -> np.ndarray:
        lanes = self.waters.scene.lanes
        return shapes(lanes[lanes["kind"] == "lane"])


def _is_closing(scorer: Scorer, row: int, path: TimedPath) -> bool:
    start = complex(path.points[0])
    place, velocity = state_at(scorer.runs, row, 0.0, start)
    closing = scorer.helm.heading * path.speeds[1] - velocity
    return bool((closing * (place - start).conjugate()).real > 0)


def _opening(scorer: Scorer, path: TimedPath) -> Scorer:
    """With a reason to open the range from ships that are too near already.

    No route can better that first distance, so it alone would not tell routes apart.
    """
    runs, unit = scorer.runs, scorer.helm.unit
    lost = np.abs(runs["at"] - path.points[0]) < scorer.duties["keep"][runs["ship"]]
    later = runs[lost & (runs["weight"] == 0) & (runs["start"] == 0) & (runs["end"] > 2 * unit)]
    later["at"] += later["velocity"] * 2 * unit
    later["start"], later["weight"] = 2 * unit, _STAYING_NEAR
    return replace(scorer, runs=np.concatenate([runs, later], dtype=RUN))
