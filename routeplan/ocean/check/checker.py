"""The check of a whole passage: the coast on the globe, the user's charts in their frames."""

import re
from dataclasses import dataclass, replace

import numpy as np

from routeplan.charts.scene import Scene
from routeplan.marine.passage.planning import least_vessel
from routeplan.ocean.charts import CoastalCharts
from routeplan.ocean.check import frames, land
from routeplan.ocean.check.pieces import Pieces, halts, passage_findings
from routeplan.ocean.check.verdicts import Verdicts
from routeplan.ocean.globe import the_globe
from routeplan.ocean.passages import Passage
from routeplan.pipeline.workspaces import voyage_days
from routeplan.route.findings import CheckReport, Finding
from routeplan.route.itinerary import Itinerary
from routeplan.route.legs import LegLimits

_LONGEST_PIECE = 200_000.0
_CHECKS = ("land", "depth", "hazards", "overhead", "marks", "schemes")
NO_DEPTHS = "The chart shows only land and water: depth was not checked, nor were rocks or wrecks."
_SOME_DEPTHS = (
    "Depths are charted for only part of the route. On the rest, which has no least depth, "
    "neither depth nor rocks nor wrecks were checked."
)


@dataclass(frozen=True, eq=False)
class Assessment:
    """The check's verdict, and what a planner and a map need of its work.

    Attributes:
        passages: Each with the leg, from 0, that crosses its gate.
        scenes: Those of the frames in which the user's charts were judged.
        faults: Every error, where the report has one of a kind for each leg.
    """

    report: CheckReport
    limits: tuple[LegLimits, ...]
    passages: dict[Passage, int]
    pieces: Pieces
    scenes: list[Scene]
    faults: list[Finding]

    @property
    def errors(self) -> list[Finding]:
        return [each for each in self.report.findings if each.severity == "error"]


def assess(charts: CoastalCharts, route: Itinerary) -> Assessment:
    """Judge a route of two or more waypoints, of any length."""
    longest = frames.LONGEST_PIECE if charts.sources else _LONGEST_PIECE
    pieces = Pieces.of(route, longest, with_canals=charts.on_world)
    verdicts = Verdicts.blank(len(pieces.legs))
    days = voyage_days(route.departure, route.duration) if route.departure else None
    judged, by_cells = frames.check_in_frames(charts, route, pieces, days, verdicts)
    elsewhere = ~judged & (pieces.canals == 0)
    if charts.on_world:
        _check_land(charts, route, pieces, ~by_cells & (pieces.canals == 0), verdicts)
        is_bare = elsewhere.any() or not judged.any()
        verdicts.checked += [("land", *_shown_everywhere(charts))] * int(is_bare)
    else:
        verdicts.checked += [()] * int(elsewhere.any())
        verdicts.findings += _outside(pieces, elsewhere) if charts.chart.sources else []
    verdicts.findings += passage_findings(pieces, charts.vessel)
    report = CheckReport(
        min_clearance=min(verdicts.clearances, default=None),
        findings=_distinct(verdicts.findings),
        checked=tuple(x for x in _CHECKS if all(x in each for each in verdicts.checked or [()])),
    )
    report = replace(report, warnings=_warnings(charts, report, verdicts))
    passages = {each: int(pieces.legs[piece]) for each, piece in pieces.passages.items()}
    faults = [each for each in verdicts.findings if each.severity == "error"]
    limits = verdicts.by_leg(pieces.legs)
    return Assessment(report, limits, passages, pieces, verdicts.scenes, faults)


def _check_land(
    charts: CoastalCharts, route: Itinerary, pieces: Pieces, wanted: np.ndarray, verdicts: Verdicts
) -> None:
    coast, vessel = the_globe().coast, least_vessel(charts.vessel)
    land.check_legs(coast, pieces, wanted, vessel.clearance, verdicts)
    failed = [each.leg - 1 for each in verdicts.findings if each.severity == "error"]
    legs = np.setdiff1d(pieces.legs, [*pieces.legs[~wanted], *failed])
    verdicts.findings += land.other_lines(coast, route, legs) if len(legs) else []
    # A vessel cannot turn tighter than it can, whatever the route asks.
    radii = np.maximum(route.turn_radii or [0.0] * len(route.waypoints), vessel.turn_radius or 0)
    radii[halts(route)] = 0
    firsts = np.flatnonzero(np.diff(pieces.legs)) + 1
    radii[1:-1] *= wanted[firsts] & wanted[firsts - 1]
    verdicts.findings += land.check_turns(coast, route, radii, vessel.clearance)


def _shown_everywhere(charts: CoastalCharts) -> list[str]:
    """Beyond the bounds of a file of the world's schemes there are none to break."""
    whole = [each for each in charts.sources if each.bounds and each.bounds.width > 300]
    return [name for each in whole for name in each.shows if name == "schemes"]


def _outside(pieces: Pieces, uncharted: np.ndarray) -> list[Finding]:
    rows = np.flatnonzero(uncharted)
    legs, firsts = np.unique(pieces.legs[rows], return_index=True)
    return [
        pieces.finding(row, "error", "outside", f"Leg {leg + 1} leaves the area that is charted.")
        for leg, row in zip(legs, rows[firsts], strict=True)
    ]


def _distinct(findings: list[Finding]) -> tuple[Finding, ...]:
    """One for each thing on each leg, though several pieces or frames may have found it."""
    kept: dict[tuple, Finding] = {}
    for each in findings:
        what = "" if each.severity == "error" else re.sub(r"[\d.,]+", "", each.message)
        kept.setdefault((each.leg, each.severity, each.kind, what), each)
    return tuple(sorted(kept.values(), key=lambda each: (each.leg, each.severity != "error")))


def _warnings(charts: CoastalCharts, report: CheckReport, verdicts: Verdicts) -> tuple[str, ...]:
    notes = list(verdicts.warnings)
    if charts.on_world and "depth" not in report.checked:
        # A frame with no depths says so of itself, which may not be true of the whole.
        bare = [note for note in notes if note.startswith("The chart shows only")]
        notes = [note for note in notes if note not in bare]
        is_bare = np.isnan(verdicts.depths).all()
        notes.append(max([NO_DEPTHS, *bare], key=len) if is_bare else _SOME_DEPTHS)
    return tuple(dict.fromkeys(notes))
