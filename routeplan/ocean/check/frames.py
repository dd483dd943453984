"""The stretches of a route that the user's own charts cover, each judged in its own frame."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from routeplan.charts.areas import with_room
from routeplan.charts.periods import Days
from routeplan.charts.scene import Scene, shapes
from routeplan.core.bounds import Bounds
from routeplan.core.geometry import merged
from routeplan.core.positions import from_coordinates
from routeplan.ocean.charts import CoastalCharts, near
from routeplan.ocean.check.pieces import Pieces, halts
from routeplan.ocean.check.verdicts import Verdicts
from routeplan.route.findings import Finding
from routeplan.route.itinerary import Itinerary

# A frame's check takes a leg as every line that it could be. At this length they are as one.
LONGEST_PIECE = 10_000.0
# The metres of route that one frame judges, among cells and elsewhere.
_AMONG_CELLS, _ELSEWHERE = 80_000.0, 400_000.0
_ROOM = 5_000.0
_NUMBERED = re.compile(r"^(Leg|The turn at waypoint) \d+")


def check_in_frames(
    charts: CoastalCharts, route: Itinerary, pieces: Pieces, days: Days | None, verdicts: Verdicts
) -> tuple[np.ndarray, np.ndarray]:
    """Judge what the charts reach. Give which pieces were judged, and which for land as well."""
    reach, starts = LONGEST_PIECE + 2 * charts.vessel.clearance, pieces.ends[:, 0]
    judged = near([each.bounds for each in charts.sources], starts, reach) & (pieces.canals == 0)
    by_cells = judged & near([each.bounds for each in charts.cells], starts, reach)
    anew = np.isin(pieces.legs, halts(route)) & (np.diff(pieces.legs, prepend=0) > 0)
    for rows in _frames(pieces, judged, by_cells, anew):
        # One more piece at the end brings the turn there into this frame.
        more = rows[-1] + 1 < len(judged) and judged[rows[-1] + 1] and not anew[rows[-1] + 1]
        seen = np.append(rows, rows[-1] + 1) if more else rows
        part = _part(route, pieces, seen)
        area = with_room(Bounds.around(part.coordinates), least=_ROOM, widen=0)
        waters = charts.waters(area, days, with_land=bool(by_cells[rows[0]]))
        report, limits = waters.checker.assess(part)
        own = [_renumbered(found, pieces.legs[seen]) for found in report.findings]
        verdicts.findings += own
        # A frame with nothing near gives the distance to its own edge.
        if report.min_clearance is not None and (by_cells[rows[0]] or report.min_clearance < _ROOM):
            verdicts.clearances.append(report.min_clearance)
        is_sounded = _sounded(waters.scene, pieces.ends[rows])
        table = np.array([[x.least_depth, x.xtd_port, x.xtd_starboard] for x in limits], float)
        verdicts.depths[rows] = np.where(is_sounded, table[: len(rows), 0], np.nan)
        verdicts.limits[rows] = table[: len(rows), 1:]
        beyond = {"land", *waters.scene.seamarks}
        checked = (name for name in report.checked if is_sounded.all() or name in beyond)
        verdicts.checked.append(tuple(checked))
        verdicts.warnings += waters.scene.warnings
        verdicts.scenes.append(waters.scene)
    return judged, by_cells


def _frames(
    pieces: Pieces, judged: np.ndarray, by_cells: np.ndarray, anew: np.ndarray
) -> Iterator[np.ndarray]:
    """The pieces of each frame. One that sets out `anew` after a halt begins a frame."""
    for wanted, longest in ((by_cells, _AMONG_CELLS), (judged & ~by_cells, _ELSEWHERE)):
        for rows in pieces.runs(wanted):
            run = np.cumsum(pieces.lengths[rows])
            parts = run // (run[-1] / np.ceil(run[-1] / longest) + 1e-3) if run[-1] else 0 * run
            yield from np.split(rows, np.flatnonzero((np.diff(parts) != 0) | anew[rows[1:]]) + 1)


def _part(route: Itinerary, pieces: Pieces, rows: np.ndarray) -> Itinerary:
    points = [*pieces.ends[rows, 0].tolist(), pieces.ends[rows[-1], 1].tolist()]
    legs, radii = pieces.legs[rows], route.turn_radii
    inner = [radii[leg] if radii and leg != before else 0.0 for before, leg in pairwise(legs)]
    waypoints = tuple(from_coordinates(point, georeferenced=True) for point in points)
    return Itinerary(waypoints=waypoints, turn_radii=(0.0, *inner, 0.0))


def _renumbered(finding: Finding, legs: np.ndarray) -> Finding:
    leg = int(legs[finding.leg - 1]) + 1
    message = _NUMBERED.sub(lambda it: f"{it[1]} {leg + (it[1] != 'Leg')}", finding.message)
    return replace(finding, leg=leg, message=message)


def _sounded(scene: Scene, ends: np.ndarray) -> np.ndarray:
    """Which pieces lie wholly where depths are charted."""
    if not len(scene.coverage):
        return np.zeros(len(ends), bool)
    lines = shapely.linestrings(scene.frame.to_metres(ends.reshape(-1, 2)).reshape(-1, 2, 2))
    return shapely.covered_by(lines, merged(shapes(scene.coverage)).buffer(1.0))
