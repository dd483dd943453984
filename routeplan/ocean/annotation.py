"""What a passage's waypoints are called, and what there is to say of its ports and canals."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from routeplan.core.positions import Position
from routeplan.core.units import format_length
from routeplan.marine.vessel import Vessel
from routeplan.ocean.check.checker import Assessment
from routeplan.ocean.passages import Passage
from routeplan.ocean.sphere import metres, vectors
from routeplan.ocean.waypoints import Waypoint, with_arrival_radii
from routeplan.route.itinerary import Itinerary
from routeplan.route.long_legs import lengths_of
from routeplan.route.mission import Mission

# A waypoint is named for a strait if it is within this many metres of its gate.
_NAMING_RANGE = 80_000.0
# Ports are given to a minute of arc, so a smaller gap says nothing.
_WORTH_TELLING = 1.0


def annotated(route: Itinerary, waypoints: list[Waypoint], verdict: Assessment) -> Itinerary:
    """The route with its names, remarks and limits."""
    halts = route.remarks or [""] * len(waypoints)
    remarks = [[halt, each.remark] for halt, each in zip(halts, waypoints, strict=True)]
    for passage, leg in verdict.passages.items():
        if not passage.line:
            remarks[leg].append(f"By {passage.title}.")
    pieces = verdict.pieces
    for canal in (each for each in verdict.passages if each.line):
        for leg in np.unique(pieces.legs[pieces.canals == canal.bit]):
            remarks[leg].append(f"NOT CHECKED: {canal.title}.")
    route = replace(
        route,
        waypoint_names=_names(waypoints, verdict),
        remarks=tuple(" ".join(filter(None, each)) for each in remarks),
        soundings=verdict.limits,
        mission=Mission(home=waypoints[0].position),
    )
    return with_arrival_radii(route)


def passage_warnings(
    waypoints: list[Waypoint], verdict: Assessment, vessel: Vessel
) -> Iterator[str]:
    """How far from each port the route stops, and the limits that the vessel may exceed."""
    for row, waypoint in enumerate(waypoints):
        port = waypoint.stop and waypoint.stop.port
        if port and (gap := _gap(port.position, waypoint.position)) >= _WORTH_TELLING:
            verb = {0: "begins", len(waypoints) - 1: "ends"}.get(row, "calls")
            yield (
                f"The route {verb} {format_length(gap)} from {port}, at {waypoint.position}: "
                "the nearest charted water that has room and leads to the sea."
            )
    unknown = [
        f"{passage.title} ({passage.largest})"
        for passage in verdict.passages
        if any(getattr(vessel, name) is None for name in passage.limits)
    ]
    if unknown:
        yield (
            f"The vessel is taken to fit {' and '.join(unknown)}. Give her --length, --beam, "
            "--draught and --air-draught, or close a passage with --avoid."
        )


def _names(waypoints: list[Waypoint], verdict: Assessment) -> tuple[str, ...]:
    names = [
        (each.stop and each.stop.name) or re.sub(r"^WP\d+$", "", each.name) for each in waypoints
    ]
    points = vectors([each.position.coordinates for each in waypoints])
    pieces = verdict.pieces
    for passage, leg in verdict.passages.items():
        if passage.line:
            legs = np.unique(pieces.legs[pieces.canals == passage.bit]).tolist() or [leg]
            for number, row in enumerate([*legs, legs[-1] + 1], 1):
                names[row] = names[row] or f"{_label(passage)} {number}"
        elif passage.kind == "strait":
            gaps = metres(points[leg : leg + 2], vectors(pieces.ends[pieces.passages[passage], 1]))
            if gaps.min() < _NAMING_RANGE + pieces.lengths[pieces.passages[passage]] / 2:
                row = leg + int(gaps.argmin())
                names[row] = names[row] or _label(passage)
    for row, name in enumerate(names):
        if not name or name in names[:row]:
            names[row] = f"{name or 'WP'}{' ' * bool(name)}{row + 1}"
    return tuple(names)


def _label(passage: Passage) -> str:
    return re.sub(r"^the (way round (the )?)?", "", passage.title)


def _gap(a: Position, b: Position) -> float:
    return float(lengths_of(np.array([[a.coordinates, b.coordinates]]))[0])
