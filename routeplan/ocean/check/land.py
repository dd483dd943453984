"""A route's legs and turns against the world's coastline."""

from collections.abc import Iterator

import numpy as np

from routeplan.core.frame import GEOD
from routeplan.core.units import format_length
from routeplan.ocean.check.distances import coast_distances, path_distance
from routeplan.ocean.check.pieces import Pieces, finding_at
from routeplan.ocean.check.verdicts import WIDEST_CORRIDOR, Verdicts
from routeplan.ocean.coast import Coast
from routeplan.ocean.sea_room import is_water
from routeplan.ocean.sphere import vectors
from routeplan.route.findings import Finding
from routeplan.route.itinerary import Itinerary
from routeplan.route.long_legs import Line, bows, corners, leg_ends, lengths_of, stated_lines

_HALF_THE_EARTH = 2e7
_ARC_STRAY = 0.02


def check_legs(
    coast: Coast, pieces: Pieces, wanted: np.ndarray, clearance: float, verdicts: Verdicts
) -> None:
    """Judge the wanted pieces, each on the line that the route states for it."""
    rows = np.flatnonzero(wanted)
    if not len(rows):
        return
    ends, lines = pieces.ends[rows], pieces.lines[rows]
    reach = clearance + WIDEST_CORRIDOR
    gaps, places = coast_distances(coast, ends, lines, reach, exact_within=1.02 * clearance)
    least = gaps.min()
    while least >= reach and reach < _HALF_THE_EARTH:
        reach *= 8
        least = coast_distances(coast, ends, lines, reach)[0].min()
    # A piece that meets no coast is all on one side of it, as are those that follow on from it.
    is_first = (np.diff(rows, prepend=-2) > 1) | np.append(False, gaps[:-1] == 0)
    ashore = ~is_water(coast, vectors(ends[is_first, 0]))[np.cumsum(is_first) - 1]
    places[ashore], gaps[ashore] = ends[ashore, 0], 0
    verdicts.clearances.append(float(min(least, gaps.min()) if ashore.any() else least))
    room = np.floor(np.maximum(gaps - clearance, 0))[:, None]
    verdicts.limits[rows] = np.fmin(verdicts.limits[rows], room)
    failing = np.flatnonzero((gaps == 0) | (gaps < clearance))
    failing = failing[np.argsort(gaps[failing], kind="stable")]
    for index in failing[np.unique(pieces.legs[rows[failing]], return_index=True)[1]]:
        leg = int(pieces.legs[rows[index]]) + 1
        message = f"Leg {leg} {_fault(gaps[index], clearance)}."
        verdicts.findings.append(finding_at(places[index], leg, "error", "land", message))


def other_lines(coast: Coast, route: Itinerary, legs: np.ndarray) -> Iterator[Finding]:
    """Warnings for those of `legs` that cross land if a receiver takes the other kind of line."""
    ends, stated = leg_ends(route.coordinates)[legs], stated_lines(route)[legs]
    bowed = bows(ends) > 1
    others = np.where(stated == Line.RHUMB, Line.GEODESIC, Line.RHUMB)[bowed]
    if not bowed.any():
        return
    gaps, places = coast_distances(coast, ends[bowed], others, 1.0)
    for index in np.flatnonzero(gaps == 0):
        leg, names = int(legs[bowed][index]) + 1, ["rhumb line", "great circle"]
        message = (
            f"Leg {leg} is clear as the {names[1 - others[index]]} that it is, but crosses land "
            f"if it is sailed as a {names[others[index]]}."
        )
        yield finding_at(places[index], leg, "warning", "other-line", message)


def check_turns(
    coast: Coast, route: Itinerary, radii: np.ndarray, clearance: float
) -> Iterator[Finding]:
    """An error for each turn that does not fit between its legs, or whose arc nears land."""
    points = route.coordinates[:, :2]
    # A waypoint that is given twice has one turn.
    rows = np.flatnonzero(np.append(True, lengths_of(leg_ends(points)) > 0))
    if len(rows) < 3 or not radii.any():
        return
    ends, radii = leg_ends(points[rows]), np.maximum.reduceat(radii, rows)
    headings, angles = corners(ends, stated_lines(route)[rows[1:] - 1])
    leads = np.concatenate([[0], radii[1:-1] * np.tan(np.radians(abs(angles)) / 2), [0]])
    lengths = lengths_of(ends)
    for turn in np.flatnonzero(leads).tolist():
        at, radius = int(rows[turn]), radii[turn]
        room = min(lengths[turn - 1] - leads[turn - 1], lengths[turn] - leads[turn + 1])
        subject = f"The turn at waypoint {at + 1}"
        if leads[turn] > room + 0.01:
            message = (
                f"{subject} does not fit: with a radius of {format_length(radius)} it needs "
                f"{format_length(leads[turn])} of each leg, and there is room for "
                f"{format_length(max(room, 0))}."
            )
            yield finding_at(points[at], at, "error", "turn", message)
            continue
        arc = _arc(points[at], headings[turn - 1], angles[turn - 1], radius)
        gap, place = path_distance(coast, arc, clearance + 1)
        if gap == 0 or gap < clearance:
            yield finding_at(place, at, "error", "turn", f"{subject} {_fault(gap, clearance)}.")


def _arc(corner: np.ndarray, heading: float, angle: float, radius: float) -> np.ndarray:
    """A turn's points. In the complex plane here, 1 is north and 1j is east."""
    swept = np.radians(angle)
    chords = min(int(abs(swept) * np.sqrt(radius / (8 * _ARC_STRAY))) + 1, 500)
    to_centre = 1j * np.copysign(radius, angle)
    start = -radius * np.tan(abs(swept) / 2)
    offsets = start + to_centre * (1 - np.exp(1j * np.linspace(0, swept, chords + 1)))
    lons, lats = np.tile(corner, (chords + 1, 1)).T
    return np.column_stack(
        GEOD.fwd(lons, lats, heading + np.angle(offsets, True), abs(offsets))[:2]
    )


def _fault(gap: float, clearance: float) -> str:
    if gap == 0:
        return "crosses land"
    return f"passes {format_length(gap)} from land, and {format_length(clearance)} is needed"
