"""The check's test of closest approach. It shares no geometry with the planner's.

The planner solves for straight motions in the chart's frame. This steps both ships along their
rhumb lines on the ellipsoid, and measures in three dimensions from the Earth's centre.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from routeplan.core.errors import InputError
from routeplan.core.frame import GEOD, Frame
from routeplan.core.positions import Position
from routeplan.core.units import format_length
from routeplan.marine.encounters.distances import NEAR_TERM, Distances
from routeplan.marine.encounters.snapshot import Snapshot
from routeplan.route.findings import CheckReport, Finding
from routeplan.route.itinerary import Itinerary

# In a step of this many seconds, a rhumb line leaves its chord by centimetres.
_STEP, _MOST_STEPS, _AT_ONCE = 60.0, 3000, 500_000


@dataclass(frozen=True, eq=False)
class Approaches:
    """For each ship: the least distance, its time, our place then, and what was to be kept."""

    distances: np.ndarray
    times: np.ndarray
    places: np.ndarray
    required: np.ndarray


def closest_approaches(
    route: Itinerary, snapshot: Snapshot, cpa: float | None, distances: Distances, frame: Frame
) -> Approaches:
    """A ship with a way of her own is judged on it, and in the near term on her course too."""
    if not route.times:
        raise InputError("To be checked against --targets a route needs times. Give --speed.")
    ours = np.column_stack([route.times, route.coordinates[:, :2]])
    times = _steps(ours[:, 0], [NEAR_TERM])
    own, ships = _in_space(_along(ours, times)), snapshot.ships
    gaps, when = np.empty((2, len(ships)))
    for rows in np.array_split(np.arange(len(ships)), len(ships) * len(times) // _AT_ONCE + 1):
        gaps[rows], when[rows] = _least(_in_space(_held(ships[rows], times)) - own, times)
    for row, way in snapshot.ways.items():
        soon, all_ = times[times <= NEAR_TERM], _steps(ours[:, 0], way[:, 0])
        if row in snapshot.fading:
            all_ = all_[all_ <= way[-1, 0]]
        straight = _in_space(_held(ships[[row]], soon)) - own[: len(soon)]
        turning = _in_space(_along(way, all_)) - _in_space(_along(ours, all_))
        found = _least(straight, soon), _least(turning[None], all_)
        gaps[row], when[row] = min((gap[0], time[0]) for gap, time in found)
    return judged(Approaches(gaps, when, _along(ours, when), gaps), ships, cpa, distances, frame)


def judged(
    found: Approaches, ships: np.ndarray, cpa: float | None, distances: Distances, frame: Frame
) -> Approaches:
    """`found` with the distances that were to be kept at its places."""
    if cpa is not None or not len(ships):
        return replace(found, required=np.full(len(ships), cpa, float))
    return replace(found, required=distances.required(frame.to_metres(found.places), ships))


def with_close_quarters(
    report: CheckReport, times: Sequence[float], snapshot: Snapshot, found: Approaches
) -> CheckReport:
    """The report with an error for each ship that comes too near. `times` are the waypoints'."""
    errors, legs = [], np.searchsorted(times, found.times).clip(1, len(times) - 1)
    for row in np.flatnonzero(found.distances < found.required).tolist():
        leg = int(legs[row])
        gap, wanted = found.distances[row], format_length(found.required[row])
        minutes, seconds = divmod(round(found.times[row]), 60)
        message = (
            f"Leg {leg} passes {format_length(gap)} from {snapshot.label(row)} after {minutes} min "
            f"{seconds} s, and {wanted} is to be kept."
            if minutes or seconds
            else f"Leg 1 starts {format_length(gap)} from {snapshot.label(row)}, so the distance "
            f"of {wanted} is lost already."
        )
        lon, lat = found.places[row].round(7).tolist()
        place = Position(lat=lat, lon=(lon + 180) % 360 - 180)
        errors.append(
            Finding(
                severity="error", leg=leg, kind="close-quarters", message=message, position=place
            )
        )
    return replace(
        report,
        findings=tuple(sorted([*report.findings, *errors], key=lambda finding: finding.leg)),
        checked=report.checked if snapshot.is_blind else (*report.checked, "targets"),
    )


def _steps(own: np.ndarray, others: np.ndarray | list[float]) -> np.ndarray:
    even = np.linspace(0, own[-1], int(min(own[-1] / _STEP, _MOST_STEPS)) + 2)
    return np.unique(np.concatenate([even, own, others]).clip(0, max(own[-1], 1e-3)))


def _along(way: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Lon and lat on rhumb lines through rows of time, lon and lat, and on beyond the last."""
    leg = np.searchsorted(way[:, 0], times).clip(1, len(way) - 1)
    (t0, lon0, lat0), (t1, lon1, lat1) = way[leg - 1].T, way[leg].T
    share = (times - t0) / np.maximum(t1 - t0, 1e-9)
    lat = (lat0 + share * (lat1 - lat0)).clip(-89.9, 89.9)
    rise = _isometric(lat1) - _isometric(lat0)
    level = np.abs(rise) < 1e-9
    share = np.where(level, share, (_isometric(lat) - _isometric(lat0)) / np.where(level, 1, rise))
    return np.column_stack([lon0 + share * ((lon1 - lon0 + 180) % 360 - 180), lat])


def _held(ships: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Lon and lat for each ship and time, if she holds her course and speed."""
    run, course = np.outer(ships["speed"], times), np.radians(ships["course"])[:, None]
    lon0, lat0 = ships["lon"][:, None], ships["lat"][:, None]
    north = run * np.cos(course)
    middle = np.radians(lat0) + north / (2 * GEOD.a)
    meridian = GEOD.a * (1 - GEOD.es) / (1 - GEOD.es * np.sin(middle) ** 2) ** 1.5
    lat = (lat0 + np.degrees(north / meridian)).clip(-89.9, 89.9)
    parallel = GEOD.a * np.cos(middle) / np.sqrt(1 - GEOD.es * np.sin(middle) ** 2)
    east = np.where(
        np.abs(np.cos(course)) < 1e-4,
        run * np.sin(course) / parallel,
        np.tan(course) * (_isometric(lat) - _isometric(lat0)),
    )
    return np.stack([lon0 + np.degrees(east), lat], axis=-1)


def _isometric(lat: np.ndarray) -> np.ndarray:
    sine, eccentricity = np.sin(np.radians(lat)), GEOD.es**0.5
    return np.arctanh(sine) - eccentricity * np.arctanh(eccentricity * sine)


def _in_space(coordinates: np.ndarray) -> np.ndarray:
    lon, lat = np.radians(np.moveaxis(coordinates, -1, 0))
    radius = GEOD.a / np.sqrt(1 - GEOD.es * np.sin(lat) ** 2)
    across = radius * np.cos(lat)
    up = radius * (1 - GEOD.es) * np.sin(lat)
    return np.stack([across * np.cos(lon), across * np.sin(lon), up], axis=-1)


def _least(apart: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least length of each ship's vectors, which change evenly between `times`, and when."""
    start, change = apart[:, :-1], np.diff(apart, axis=1)
    share = (-(start * change).sum(2) / np.maximum((change**2).sum(2), 1e-12)).clip(0, 1)
    gaps = np.linalg.norm(start + share[..., None] * change, axis=2)
    step, ship = gaps.argmin(axis=1), np.arange(len(gaps))
    return gaps[ship, step], times[step] + share[ship, step] * np.diff(times)[step]
