"""Choosing a departure, and saying when a way that the tide has closed will open."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import takewhile
from typing import Any, cast

import numpy as np

from routeplan.core.errors import InputError, NoRouteError
from routeplan.core.units import KNOT
from routeplan.currents.roadmap import bounds_round, roadmap
from routeplan.currents.search import NO_GATES, Graph, TimedPoints, medium_of, quickest
from routeplan.marine.tides.closures import blur
from routeplan.marine.tides.gates import TidalGraph, deep_ways, tidal_rows
from routeplan.marine.tides.limits import HORIZON
from routeplan.metocean.field import span_of
from routeplan.metocean.times import DAY, HOUR, MINUTE, format_span, format_time, seconds_of
from routeplan.motion.spaces.paths import length_of
from routeplan.pipeline.timed.attempts import Attempts, ClosedError
from routeplan.pipeline.timed.judging import Judged
from routeplan.pipeline.timed.quickest import Recorder
from routeplan.pipeline.timed.timing import USUAL_DELAY, Timer, departure_of, longest_time

_STEP, _MOST_IN_A_CURRENT = 10 * MINUTE, 144
# Of the passages that are this near to the quickest, the earliest is taken.
_AS_QUICK = 1.003
_MOST_TRIES = 6
# A channel may lead this many metres away from even a short voyage.
_LEAST_REACH = 3000.0
Ways = list[TimedPoints]


class Departures:
    """A voyage's roadmaps, one for each stage, in which departures are tried before planning."""

    def __init__(self, attempts: Attempts, first: datetime) -> None:
        self._attempts, self._first, self._begun = attempts, first, seconds_of(first)
        voyage, workspace = attempts.voyage, attempts.workspace(first)
        self._speed = attempts.vehicle.speed * KNOT
        self._timer = voyage.field and Timer.of(voyage.field, workspace)
        search = Recorder(voyage.query, workspace, workspace.points(voyage.stops))
        self._path, self._length = search.path().points, 0.0
        share = max(1.0, _LEAST_REACH / length_of(self._path))
        self._bounds = bounds_round(workspace.space, self._path, share)
        self._stages = [
            self._stage(workspace, *each) for each in zip(search.stages, search.costs, strict=True)
        ]

    def best(self, within: float) -> Judged:
        """The quickest passage in a current or a wind; on the tide alone, the first to arrive."""
        step = _STEP if within >= 6 * _STEP else 5 * MINUTE
        if self._timer:
            step *= np.ceil(within / step / (_MOST_IN_A_CURRENT * (1 + bool(self._attempts.local))))
        delays = np.unique(np.append(np.arange(0, within, step), within))
        ways = self._scouted(delays)
        found = self._first_planned(ways, step, by_arrival=not self._timer)
        if found is None:
            try:
                found = self._attempts.at(self._first)
            except ClosedError as error:
                raise self.opening(error, within) from None
        return replace(found, route=self._told(found.route, within))

    def at_once(self, error: ClosedError) -> Judged:
        """The first departure again, by other channels and times than the direct route's."""
        with suppress(ClosedError):
            if ways := self._scouted(np.zeros(1)):
                return self._attempts.at(self._first, ways[0.0])
        raise self.opening(error, 0.0)

    def opening(self, error: ClosedError, within: float) -> NoRouteError:
        """Why the way is closed, when it opens after `within`, and for how long."""
        until = f" to {format_time(self._begun + within)}" if within else ""
        closed = f"The tide closes the way for a departure at {format_time(self._begun)}{until}."
        last = min(self._covered_until() - self._begun, HORIZON)
        for day in np.arange(within // _STEP * _STEP + _STEP, last, DAY / 2):
            step = _STEP if day < within + DAY else 2 * _STEP
            ways = self._scouted(np.arange(day, min(day + DAY / 2, last), step))
            if found := self._first_planned(ways, step, by_arrival=None):
                return NoRouteError(" ".join([closed, *self._cause(found), self._window(found)]))
        why = "where the files end" if last < HORIZON else "in a whole cycle of springs and neaps"
        return NoRouteError(
            f"{closed} {error}".strip()
            + f" No opening was found before {format_time(self._begun + last)}, {why}. Try a "
            "smaller --draught or --air-draught, or a lower --speed, which lessens squat."
        )

    def _stage(self, workspace: Any, guide: np.ndarray, cost: Any) -> tuple[Graph, Any]:
        guides, closures = [guide], None
        more: list[np.ndarray] = []
        if self._attempts.local:
            closures, span = (
                self._attempts.closures(workspace),
                (self._begun, self._begun + HORIZON),
            )
            rows = tidal_rows(closures, self._bounds, *span)
            deep, more = deep_ways(closures, rows, guide[0], guide[-1])
            guides += {round(length_of(path)): path for path in deep}.values()
        longest = max(map(length_of, guides))
        self._length += longest
        room = 2.0 if self._timer else 1.5
        graph = roadmap(workspace.space, cost, guides, self._bounds, room * longest, more)
        if closures is None:
            return graph, None
        reach = closures.vessel.clearance + 1
        around = np.array([graph.points.min(axis=0) - reach, graph.points.max(axis=0) + reach])
        return graph, TidalGraph.of(closures, graph, tidal_rows(closures, around, *span))

    def _covered_until(self) -> float:
        local, timer = self._attempts.local, self._timer
        return min(local.span[1] if local else np.inf, span_of(timer.field)[1] if timer else np.inf)

    def _scouted(self, delays: np.ndarray) -> dict[float, Ways]:
        """The roadmaps' ways for those of the delays that have any."""
        still, drift, found = self._length / self._speed, None, {}
        longest = longest_time(still) if self._timer else USUAL_DELAY * still
        if self._timer:
            span = self._begun + delays[0], self._begun + delays[-1] + longest
            drift = self._timer.drift(self._path, self._bounds, *span)
        medium, progress = (
            medium_of(drift, self._speed, self._length),
            self._attempts.voyage.query.progress,
        )
        spare = blur(self._length, self._speed / KNOT)
        for number, delay in enumerate(delays.tolist()):
            if progress:
                progress(number / len(delays))
            ways: Ways = []
            for graph, tidal in self._stages:
                gates = tidal.gates(self._begun + delay, longest, spare) if tidal else NO_GATES
                begun = ways[-1].times[-1] if ways else self._begun + delay
                if (way := quickest(medium, graph, begun, gates)) is None:
                    break
                ways.append(way)
            else:
                found[delay] = ways
        return found

    def _first_planned(
        self, ways: dict[float, Ways], step: float, *, by_arrival: bool | None
    ) -> Judged | None:
        """Plan the best of the scouted departures that can be. With None, best means earliest."""
        left = dict(ways)
        for tries in range(_MOST_TRIES):
            if not left:
                break
            delay = min(left) if by_arrival is None else self._choice(left, by_arrival)
            try:
                return self._attempts.at(self._first + timedelta(seconds=delay), left[delay])
            except (NoRouteError, InputError):
                # The real route is a little slower or wider, so go ever deeper into the window.
                left = {
                    at: way
                    for at, way in left.items()
                    if abs(at - delay) > step * (tries - 0.5) and at != delay
                }
        return None

    def _choice(self, ways: dict[float, Ways], by_arrival: bool) -> float:
        if by_arrival:
            return min(ways, key=lambda delay: ways[delay][-1].times[-1])
        seconds = {delay: way[-1].times[-1] - way[0].times[0] for delay, way in ways.items()}
        return min(delay for delay in ways if seconds[delay] <= _AS_QUICK * min(seconds.values()))

    def _told(self, route: Any, within: float) -> Any:
        """The route with a warning if the files did not let every departure be tried."""
        if self._begun + within + route.times[-1] <= self._covered_until():
            return route
        note = (
            f"The files end at {format_time(self._covered_until())}, so the departures whose "
            "voyages would go on after that were not tried."
        )
        return replace(route, warnings=(*route.warnings, note))

    def _cause(self, found: Judged) -> list[str]:
        """What the route that opens later would meet at the departure that was asked for."""
        early = replace(cast(Any, found.route), departure=self._first)
        with suppress(InputError):
            report = self._attempts.judged(self._attempts.workspace(self._first), early).report
            for it in report.findings:
                if it.severity == "error":
                    cause = it.message.removeprefix(f"Leg {it.leg} ")
                    return [
                        f"Near {it.position} the vessel {cause}" if cause != it.message else cause
                    ]
        return []

    def _last_open(self, last: float) -> float:
        """Another line may still be open after `last`, when the first one closes."""
        delays = last - self._begun + np.arange(_STEP, DAY / 2, _STEP)
        delays = delays[self._begun + delays < self._covered_until()]
        ways = self._scouted(delays[:1]) and self._scouted(delays) if len(delays) else {}
        run = [*takewhile(ways.__contains__, delays.tolist())]
        for delay in run[:-3:-1]:
            with suppress(NoRouteError, InputError):
                self._attempts.at(self._first + timedelta(seconds=delay), ways[delay])
                return self._begun + delay
        return last

    def _window(self, found: Judged) -> str:
        opens = departure_of(found.route)
        later = opens + np.arange(0, DAY + HOUR, 5 * MINUTE)
        is_open = found.open_at(later, blur(found.route.length, self._speed / KNOT) + MINUTE)
        is_open[0] = True
        last = later[-1] if is_open.all() else later[is_open.argmin() - 1]
        last = self._last_open(last)
        ends_unseen = (
            is_open.all() or last + 1.2 * found.route.times[-1] + HOUR > self._covered_until()
        )
        wait = int((opens - self._begun) // HOUR) + 1
        wider = f", or `--depart-within {wait}h`" if wait <= 7 * 24 else ""
        return (
            f"It opens for a departure at {format_time(opens)}, and stays open for "
            f"{'at least ' * bool(ends_unseen)}{format_span(max(last - opens, MINUTE))}, until "
            f"{format_time(last)}. Give that --departure{wider}."
        )
