"""How near a run really came to each ship, measured between the two tracks."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from routeplan.core.frame import Frame
from routeplan.core.units import format_length
from routeplan.marine.encounters.advice import encounter, when
from routeplan.marine.encounters.check import Approaches, judged, with_close_quarters
from routeplan.marine.encounters.replay import MOST_SHOWN, vehicle
from routeplan.marine.encounters.snapshot import Snapshot
from routeplan.marine.encounters.targets import REPORT
from routeplan.marine.encounters.timed import as_rows
from routeplan.marine.vessel import Vessel
from routeplan.route.encounter import Encounter
from routeplan.route.findings import CheckReport, Finding
from routeplan.simulation.among_ships import Voyage
from routeplan.simulation.run import Run

# The length of a hull for which none is given, in metres.
_SOME_LENGTH = 15.0
# The steps that are compared at first, and the fastest that two ships close between them, in m/s.
_FIRST_STEPS, _FASTEST = 400, 60.0


class _Passing(NamedTuple):
    """`step` is the run's at the least `gap`, and `contact` the first at which the hulls touch."""

    ship: np.void
    is_unknown: bool
    track: np.ndarray
    gap: float
    step: int
    contact: int | None


@dataclass(frozen=True, kw_only=True)
class Passings:
    """`report` has the chart's findings too. `replayed` are the nearest ships, for the map."""

    report: CheckReport
    encounters: tuple[Encounter, ...]
    replayed: tuple[dict[str, Any], ...]


def judge_passings(voyage: Voyage, report: CheckReport) -> Passings:
    run, navigator, movements = voyage.run, voyage.watch.navigator, voyage.movements
    frame, length = navigator.waters.scene.frame, navigator.waters.vessel.length
    tracks = movements.tracks(run.times[-1])
    met = [each for track in tracks if (each := _passing(run, length, frame, *track))]
    ships, steps = np.array([each.ship for each in met], REPORT), [each.step for each in met]
    first = movements.heard(0)
    snapshot = Snapshot(
        names=tuple(movements.targets.names[ship] for ship in ships["ship"]),
        ships=ships,
        unknown=np.array([each.is_unknown for each in met], bool),
        left_out={**movements.targets.dropped, "stale": first.left_out.get("stale", 0)},
        is_blind=first.is_blind and not met,
    )
    gaps = np.array([each.gap for each in met])
    found = Approaches(gaps, run.times[steps], frame.to_degrees(run.points[steps]), gaps)
    found = judged(found, ships, navigator.cpa, navigator.distances, frame)
    hits = [
        _collision(run, frame, snapshot.label(row), each.contact)
        for row, each in enumerate(met)
        if each.contact is not None
    ]
    notes = (*report.warnings, *movements.targets.warnings, *snapshot.notes)
    report = replace(report, findings=(*hits, *report.findings), warnings=notes)
    ends = run.times[
        np.searchsorted(run.legs, np.arange(run.legs[-1] + 2)).clip(max=len(run.legs) - 1)
    ]
    return Passings(
        report=with_close_quarters(report, ends.tolist(), snapshot, found),
        encounters=tuple(
            _encounter(voyage, snapshot, found, row) for row in found.times.argsort(kind="stable")
        ),
        replayed=tuple(
            vehicle(
                snapshot.label(row),
                ships["length"][row],
                *_drawn(met[row].track, run),
                found.required[row],
            )
            for row in gaps.argsort()[:MOST_SHOWN]
        ),
    )


def _passing(
    run: Run, length: float | None, frame: Frame, ship: np.void, is_unknown: bool, track: np.ndarray
) -> _Passing | None:
    """None if she was not there during the run."""
    hers = np.full(len(track), np.nan, complex)
    known = np.isfinite(track[:, 1])
    hers[known] = frame.to_metres(track[known, 1:]) @ (1, 1j)

    def places(times: np.ndarray) -> np.ndarray:
        return np.interp(times, track[:, 0], hers, left=np.nan, right=np.nan)

    def gaps_at(steps: np.ndarray) -> np.ndarray:
        gaps = np.abs(places(run.times[steps]) - run.points[steps] @ (1, 1j))
        return np.where(np.isfinite(gaps), gaps, np.inf)

    sizes = [each if each and each > 0 else _SOME_LENGTH for each in (length, ship["length"])]
    stride = len(run.times) // _FIRST_STEPS + 1
    rough = gaps_at(np.arange(0, len(run.times), stride))
    slack = _FASTEST * run.times[min(stride, len(run.times) - 1)] + sum(sizes)
    near = np.convolve(rough <= rough.min() + slack, np.ones(3))[1:-1] > 0
    steps = np.flatnonzero(near.repeat(stride)[: len(run.times)])
    gaps = gaps_at(steps)
    if not np.isfinite(gaps.min()):
        return None
    close = steps[gaps < sum(sizes) / 2]
    ahead, astern = np.minimum(close + 1, len(run.times) - 1), np.maximum(close - 1, 0)
    ours = run.points[close] @ (1, 1j), (run.points[ahead] - run.points[astern]) @ (1, 1j)
    times = run.times[close]
    # The heading of a ship that is not under way is not known, so only her middle is certain.
    way = np.nan_to_num(places(times + 1) - places(times - 1))
    theirs = places(times), np.where(np.abs(way) > 0.5, way, 0)
    touching = close[_hulls_touch(ours, theirs, sizes)] if len(close) else close
    contact = int(touching[0]) if len(touching) else None
    return _Passing(ship, is_unknown, track, gaps.min(), int(steps[gaps.argmin()]), contact)


def _hulls_touch(ours: tuple, theirs: tuple, lengths: list[float]) -> np.ndarray:
    """Each is places and headings. A hull is its keel, widened to the usual beam."""
    keels, reach = [], 0.0
    for (places, headings), length in zip((ours, theirs), lengths, strict=True):
        beam = Vessel(length=float(np.clip(length, 1, 1000))).beam or 0.0
        half = headings / np.maximum(np.abs(headings), 1e-9) * (length - beam) / 2
        keels.append(
            shapely.linestrings(np.stack([as_rows(places - half), as_rows(places + half)], 1))
        )
        reach += beam / 2
    return shapely.distance(*keels) < reach


def _collision(run: Run, frame: Frame, label: str, step: int) -> Finding:
    leg = int(run.legs[step]) + 1
    message = f"On leg {leg} the hull touches that of {label}, {when(run.times[step])}."
    place = frame.position(run.points[step])
    return Finding(severity="error", leg=leg, kind="collision", message=message, position=place)


def _encounter(voyage: Voyage, snapshot: Snapshot, found: Approaches, row: int) -> Encounter:
    passing = (
        f"She was closest {when(found.times[row])}, {format_length(found.distances[row])} off."
    )
    account = voyage.watch.accounts.get(snapshot.names[row])
    return encounter(snapshot, row, found, account, passing)


def _drawn(track: np.ndarray, run: Run) -> tuple[np.ndarray, np.ndarray]:
    """The times and places of the part that the run lasts for."""
    track = track[np.isfinite(track[:, 1])]
    times = np.unique(track[:, 0].clip(0, run.times[-1]))
    times = times if len(times) > 1 else times[0] + np.array([0, 1.0])
    lon = np.interp(times, track[:, 0], np.unwrap(track[:, 1], period=360))
    return times, np.column_stack(
        [(lon + 180) % 360 - 180, np.interp(times, track[:, 0], track[:, 2])]
    )
