"""A passage's way from its stops to a Route: the globe, the coastal stretches, the check."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime
from functools import partial
from itertools import pairwise

import numpy as np

from routeplan.core.errors import NoRouteError
from routeplan.core.jit import clock
from routeplan.motion.planners.problem import stats_without_search
from routeplan.ocean.annotation import annotated, passage_warnings
from routeplan.ocean.charts import CoastalCharts, near
from routeplan.ocean.check.checker import Assessment, assess
from routeplan.ocean.drawing import passage_layers
from routeplan.ocean.globe import the_globe
from routeplan.ocean.passages import Passage
from routeplan.ocean.sphere import vectors
from routeplan.ocean.stops import Stop
from routeplan.ocean.stretches import SAMPLE, Samples, StretchPlanner
from routeplan.ocean.track import TrackFinder
from routeplan.ocean.waypoints import (
    Waypoint,
    itinerary_of,
    safe_on_every_line,
    waypoints_of,
    with_approaches,
)
from routeplan.pipeline.query import Query
from routeplan.pipeline.workspaces import voyage_days
from routeplan.route.findings import Finding
from routeplan.route.itinerary import Itinerary
from routeplan.route.route import Route

_CELL_APPROACH = 15_000.0
# The metres before and after a fault that are planned again, in each attempt to mend it.
_MENDING = (20_000.0, 60_000.0, 150_000.0)


@dataclass(frozen=True, kw_only=True)
class Voyage:
    stops: Sequence[Stop]
    avoided: Sequence[Passage]
    name: str
    departure: datetime | None
    notes: Sequence[str] = ()


class PassagePlanner:
    """One voyage's."""

    def __init__(self, charts: CoastalCharts, voyage: Voyage, query: Query) -> None:
        self._charts, self._voyage, self._query = charts, voyage, query
        self._globe, self._vessel = the_globe(), charts.vessel

    def route(self) -> Route:
        voyage, query = self._voyage, self._query
        finder = TrackFinder(self._globe, self._charts, self._stops(), voyage.avoided)
        self._globe.prepare(query.progress)
        began = clock()
        self._tell(0.8)
        track = finder.track()
        waypoints = with_approaches(self._globe.coast, waypoints_of(track))
        waypoints = safe_on_every_line(self._globe.coast, waypoints, finder.clearance)
        first = self._itinerary(waypoints)
        seconds = 1.2 * (first.duration or 0)
        days = voyage_days(voyage.departure, seconds) if voyage.departure else None
        quiet = replace(query, progress=query.progress and (lambda _: self._tell(0.9)))
        stretches = StretchPlanner(self._charts, quiet, list(finder.closed), days)
        waypoints, verdict = self._mended(self._on_charts(waypoints, first, stretches), stretches)
        waypoints, verdict = self._without_joins(waypoints, verdict)
        itinerary = annotated(self._itinerary(waypoints), waypoints, verdict)
        warnings = [
            *voyage.notes,
            *passage_warnings(waypoints, verdict, self._vessel),
            *track.warnings,
            *verdict.report.warnings,
            *stretches.warnings,
            *self._about_options(bool(stretches.searches)),
            *(each.message for each in verdict.report.findings if each.severity == "warning"),
        ]
        facts = {field.name: getattr(itinerary, field.name) for field in fields(itinerary)}
        facts["warnings"] = tuple(dict.fromkeys(warnings))
        return Route(
            **facts,
            cost=itinerary.length,
            report=replace(verdict.report, warnings=()),
            planner=query.planner,
            seed=query.seed,
            stats=stats_without_search(clock() - began, found=True),
            vehicle=self._vessel,
            passages=tuple(passage.name for passage in verdict.passages),
            _draw=partial(passage_layers, itinerary, self._vessel, verdict, on_world=True),
        )

    def _tell(self, share: float) -> None:
        if self._query.progress:
            self._query.progress(share)

    def _stops(self) -> list[Stop]:
        cells = [each.bounds for each in self._charts.cells]
        places = np.array([stop.position.coordinates for stop in self._voyage.stops])
        return [
            replace(stop, is_charted=bool(is_charted))
            for stop, is_charted in zip(self._voyage.stops, near(cells, places, 0), strict=True)
        ]

    def _itinerary(self, waypoints: list[Waypoint]) -> Itinerary:
        voyage, vessel = self._voyage, self._vessel
        times = {"speed": vessel.speed, "departure": voyage.departure}
        return itinerary_of(self._globe.coast, waypoints, vessel, name=voyage.name, **times)

    def _on_charts(
        self, waypoints: list[Waypoint], route: Itinerary, stretches: StretchPlanner
    ) -> list[Waypoint]:
        """The route planned again wherever there are cells or traffic to go by."""
        charts = self._charts
        if not (charts.cells or charts.kde):
            return waypoints
        samples = Samples(route)
        places = [each.bounds for each in charts.cells]
        places += [charts.kde.bounds] if charts.kde and self._query.follow != 0 else []
        wanted = samples.within(near(places, samples.coordinates, SAMPLE), _CELL_APPROACH)
        return stretches.replanned(waypoints, samples, wanted) if wanted.any() else waypoints

    def _mended(
        self, waypoints: list[Waypoint], stretches: StretchPlanner
    ) -> tuple[list[Waypoint], Assessment]:
        """The route planned again round whatever the check finds, until it passes."""
        for reach in (*_MENDING, None):
            route = self._itinerary(waypoints)
            verdict = assess(self._charts, route)
            if not verdict.errors:
                return waypoints, verdict
            if reach:
                samples = Samples(route)
                faults = _at_faults(samples, verdict.faults)
                waypoints = stretches.replanned(waypoints, samples, samples.within(faults, reach))
        error = verdict.errors[0]
        raise NoRouteError(
            f"The best route failed the safety check at {error.position}, so it is withheld. "
            f"{error.message} Give a --via point that leads round it.",
            "budget-exhausted",
        )

    def _without_joins(
        self, waypoints: list[Waypoint], verdict: Assessment
    ) -> tuple[list[Waypoint], Assessment]:
        """The route without those ends of stretches that it does as well without."""
        dropped = {row for row, each in enumerate(waypoints) if each.is_join}
        known = _troubles(verdict, list(range(len(waypoints))))
        while dropped:
            rows = [row for row in range(len(waypoints)) if row not in dropped]
            fewer = [waypoints[row] for row in rows]
            trial = assess(self._charts, self._itinerary(fewer))
            needed = set()
            for leg, (first, last) in enumerate(pairwise(rows)):
                before = {kind for row, kind in known if first <= row < last}
                after = {kind for row, kind in _troubles(trial, rows) if row == first}
                old = min(_room(verdict, row) for row in range(first, last))
                if after - before or _room(trial, leg) < 0.7 * old:
                    # A turn that no longer fits may be due to the leg on either side of it.
                    needed |= set(range(rows[max(leg - 1, 0)], rows[min(leg + 2, len(rows) - 1)]))
            if not trial.errors and not needed and trial.passages.keys() == verdict.passages.keys():
                return fewer, trial
            dropped = dropped - needed if dropped & needed else set()
        return waypoints, verdict

    def _about_options(self, has_stretches: bool) -> list[str]:
        query, notes = self._query, []
        if self._voyage.departure and not self._vessel.speed:
            notes.append("Times of arrival need a speed as well as a departure. Give --speed.")
        if query.autopilot:
            notes.append("A passage has no fence: no autopilot holds one so long.")
        if query.planner != "auto" or query.sampler or query.cost is not None or query.mid_channel:
            notes.append(
                "The planner, sampler and costs that were asked for count only where a passage is "
                "planned on other charts than the world's coastline"
                + ("." if has_stretches else ", which this one nowhere is.")
            )
        return notes


def _at_faults(samples: Samples, faults: list[Finding]) -> np.ndarray:
    """The samples that are nearest to each fault, on its own leg."""
    marked, points = np.zeros(len(samples.runs), bool), vectors(samples.coordinates)
    for fault in faults:
        rows = np.flatnonzero(np.isin(samples.legs, (fault.leg - 1, fault.leg)))
        marked[rows[(points[rows] @ vectors(fault.position.coordinates)).argmax()]] = True
    return marked


def _troubles(verdict: Assessment, rows: list[int]) -> set[tuple[int, str]]:
    """The kinds of errors and warnings, each with the row of its leg's first waypoint."""
    findings = verdict.report.findings
    return {(rows[each.leg - 1], each.kind) for each in findings if each.severity != "info"}


def _room(verdict: Assessment, leg: int) -> float:
    limits = verdict.limits[leg]
    return min(limits.xtd_port or 0, limits.xtd_starboard or 0)
