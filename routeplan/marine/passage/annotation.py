"""What turns a checked route into a passage plan: names, remarks and cross-track limits."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, count, groupby

import numpy as np
import shapely

from routeplan.charts.scene import Scene, shapes
from routeplan.core.units import NAUTICAL_MILE, format_length
from routeplan.marine.passage.buoyage import Marks, channel_and_number
from routeplan.marine.passage.planning import STEERING_LENGTHS, least_vessel
from routeplan.marine.scene import vessel_of
from routeplan.marine.vessel import Vessel
from routeplan.route.itinerary import Itinerary
from routeplan.route.legs import LegLimits

# A waypoint is not named for anything farther away.
_NAMING_RANGE = 3 * NAUTICAL_MILE
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
# Marks within this distance, or three lengths, are remarked on.
_IN_PASSING = 400.0
# A mark that faces the route less than this is of a channel that branches off.
_SQUARELY = 0.8


@dataclass(frozen=True)
class _Passing:
    """A mark abeam of a leg, `run` along the route and `offset` to starboard of it."""

    mark: int
    leg: int
    run: float
    offset: float
    heading: complex


def passage_plan(itinerary: Itinerary, points: np.ndarray, scene: Scene, marks: Marks) -> Itinerary:
    """`points` are the itinerary's waypoints in the frame."""
    vessel = vessel_of(scene)
    in_sight = _passings(points, marks, NAUTICAL_MILE / 2)
    near = max(_IN_PASSING, 3 * (vessel.length or 0))
    passings = [each for each in in_sight if abs(each.offset) < near]
    limits = tuple(_steering_limits(each, vessel) for each in itinerary.soundings)
    remarks = [
        _sides_of([each for each in passings if each.leg == leg], marks)
        for leg in range(len(points))
    ]
    least = STEERING_LENGTHS * (vessel.length or 0)
    narrow = [
        leg
        for leg, own in enumerate(limits)
        if min(own.xtd_port or 0, own.xtd_starboard or 0) < least
    ]
    for leg in narrow:
        remarks[leg].append("Narrow: go slowly, and hold the track closely.")
    warnings = [*_contradictions(passings, in_sight, marks), *_short_legs(itinerary, vessel)]
    if narrow:
        legs = f"leg{'s' * (len(narrow) > 1)} {', '.join(str(leg + 1) for leg in narrow)}"
        warnings.append(
            f"On {legs} the water allows a cross-track limit of less than {format_length(least)}, "
            "which is about what the vessel can steer within. Go slowly there."
        )
    return replace(
        itinerary,
        waypoint_names=_names(points, scene),
        remarks=tuple(" ".join(each) for each in remarks),
        soundings=limits,
        warnings=(*itinerary.warnings, *warnings),
    )


def _sides_of(passings: list[_Passing], marks: Marks) -> list[str]:
    """Such as "To port: Ambrose Channel 3, 5." and "To starboard: 4, 6.", short enough to print."""
    sentences, channel = [], ""
    for side, sign in (("port", -1), ("starboard", 1)):
        labels = []
        names = Counter(marks.names[each.mark] for each in passings if each.offset * sign > 0)
        for name, times in names.items():
            own, number = channel_and_number(name)
            if number:
                labels.append(number if own == channel and own else f"{own or 'No.'} {number}")
            else:
                # Marks with no name are all "the port-hand mark", or the like.
                is_many = times > 1 and name.startswith("the ")
                labels.append(f"{times} {name[4:]}s" if is_many else name)
            channel = own
        if labels:
            sentences.append(f"To {side}: {', '.join(labels)}.")
    return sentences


def _names(points: np.ndarray, scene: Scene) -> tuple[str, ...]:
    """Each waypoint's nearest named mark or place, or else its number."""
    tables = [table[table["name"] != ""] for table in (scene.marks, scene.places, scene.spans)]
    named = np.concatenate([shapes(table) for table in tables])
    labels = [name for table in tables for name in table["name"]]
    # A bay says less of where a waypoint is than a buoy does, though the waypoint lies in it.
    vagueness = np.minimum(np.sqrt(shapely.area(named)) / 2, _NAMING_RANGE / 2)
    gaps = shapely.distance(shapely.points(points)[:, None], named) + vagueness
    nearest = gaps.min(axis=1, initial=np.inf)
    names = [f"WP{number}" for number in range(1, len(points) + 1)]
    # The nearest waypoint has the plain name, and others say where they lie from it.
    for row in (row for row in nearest.argsort(kind="stable") if nearest[row] < _NAMING_RANGE):
        feature = gaps[row].argmin()
        label = f"Mark {labels[feature]}" if labels[feature].isdecimal() else labels[feature]
        east, north = points[row] - shapely.get_coordinates(named[feature].centroid)[0]
        point = _COMPASS[round(np.arctan2(east, north) / np.pi * 4) % 8]
        choices = chain([label, f"{label} {point}"], (f"{label} {point}{n}" for n in count(2)))
        names[row] = next(name for name in choices if name not in names)
    return tuple(names)


def _passings(points: np.ndarray, marks: Marks, within: float) -> list[_Passing]:
    """The marks near the route, in the order in which they come abeam."""
    corners = points @ (1, 1j)
    steps = np.diff(corners)
    lengths = np.abs(steps)
    seen = (marks.at[:, None] - corners[:-1]) / (steps / lengths)
    along = np.clip(seen.real, 0, lengths)
    gaps, runs = np.abs(seen - along), np.cumsum(lengths) - lengths + along
    found = []
    for mark in np.flatnonzero(gaps.min(axis=1) < within).tolist():
        leg = int(gaps[mark].argmin())
        if 0 < runs[mark, leg] < lengths.sum() * (1 - 1e-9):
            offset = -np.copysign(gaps[mark, leg], seen[mark, leg].imag)
            found.append(_Passing(mark, leg, runs[mark, leg], offset, steps[leg] / lengths[leg]))
    return sorted(found, key=lambda each: each.run)


def _steering_limits(safe: LegLimits, vessel: Vessel) -> LegLimits:
    """The safe room, in round figures and no wider than would let the ship wander unnoticed."""
    widest = min(max(vessel.length or 0, 25.0) * 2, NAUTICAL_MILE / 4)
    least = STEERING_LENGTHS * (vessel.length or 0)
    extra = vessel.clearance - least_vessel(vessel).clearance

    def limit(room: float | None) -> float | None:
        if room is None:
            return None
        spare = min(room - extra, widest)
        # Room to steer in comes before the part of a default clearance that may give way.
        return float(max(spare // 5 * 5 if spare > 20 else spare // 1, min(room, least)))

    return replace(safe, xtd_port=limit(safe.xtd_port), xtd_starboard=limit(safe.xtd_starboard))


def _contradictions(passings: list[_Passing], in_sight: list[_Passing], marks: Marks) -> list[str]:
    """Warnings of the marks on the way that cannot all be right."""
    notes = [
        f"The depths contradict {marks.names[each.mark]}: the side that it shows is too shallow."
        for each in in_sight
        if marks.against_depths[each.mark] and abs(_facing(each, marks)) > _SQUARELY
    ]
    lateral = [
        each
        for each in passings
        if marks.hand[each.mark] and (_facing(each, marks) > _SQUARELY or not marks.side[each.mark])
    ]
    # Buoyage may well turn round where one channel meets another.
    for series in dict.fromkeys(marks.series[each.mark] for each in lateral):
        for odd in _odd_ones(
            [each for each in lateral if marks.series[each.mark] == series], marks
        ):
            names = " and ".join(marks.names[each.mark] for each in odd)
            notes.append(
                f"The marks contradict each other on leg {odd[0].leg + 1}: {names} would have the "
                "buoyage run the other way."
            )
    return [
        f"{note} The route keeps to safe water; check the notices to mariners." for note in notes
    ]


def _odd_ones(passings: list[_Passing], marks: Marks) -> Iterator[list[_Passing]]:
    """A mark or a pair that has the ship going in while those round it have her going out."""
    runs = [
        [*run] for _, run in groupby(passings, lambda each: marks.hand[each.mark] * each.offset > 0)
    ]
    for before, run, after in zip([[], *runs], runs, [*runs[1:], []], strict=False):
        outvoted = before and after and len(before) + len(after) > len(run)
        crowded = (len(before) >= len(run) and _abreast(before[-1], run[0])) or (
            len(after) > len(run) and _abreast(run[-1], after[0])
        )
        if len(run) <= 2 and (outvoted or crowded or len(before) + len(after) >= 2 * len(run) + 2):
            yield run


def _facing(passing: _Passing, marks: Marks) -> float:
    """1 for a mark whose good side is squarely towards the route, and -1 for one turned away."""
    return float((marks.side[passing.mark] / passing.heading).imag * np.sign(passing.offset))


def _abreast(first: _Passing, second: _Passing) -> bool:
    across = abs(first.offset - second.offset)
    return first.offset * second.offset < 0 and second.run - first.run < across


def _short_legs(itinerary: Itinerary, vessel: Vessel) -> list[str]:
    return [
        f"Leg {number} is {format_length(leg.distance)} long, which is shorter than the ship."
        for number, leg in enumerate(itinerary.legs, 1)
        if leg.distance < (vessel.length or 0)
    ]
