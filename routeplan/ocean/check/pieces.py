"""A route in short pieces along its own lines, and the passages that they go through."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from routeplan.core.positions import Position
from routeplan.core.units import format_length
from routeplan.marine.vessel import Vessel
from routeplan.ocean.passages import Passage, gates_crossed, passages_in
from routeplan.ocean.sphere import RADIUS, norms, vectors
from routeplan.route.findings import Finding
from routeplan.route.itinerary import Itinerary
from routeplan.route.long_legs import divided, leg_ends, lengths_of, stated_lines

_IN_A_CANAL = 250.0
# A waypoint whose remark begins so has no turn: the vessel stops, and sets out again.
HALT = "Stop here."


@dataclass(frozen=True, eq=False)
class Pieces:
    """For each piece its `ends` in degrees, its leg from 0, its Line, and its canal's bit or 0."""

    ends: np.ndarray
    legs: np.ndarray
    lines: np.ndarray
    canals: np.ndarray

    @classmethod
    def of(cls, route: Itinerary, longest: float, *, with_canals: bool) -> "Pieces":
        ends, lines = leg_ends(route.coordinates), stated_lines(route)
        whole = cls(ends, np.arange(len(ends)), lines, np.zeros(len(ends), np.int64))
        pieces = whole._divided(np.full(len(ends), longest))
        used = [each for each in pieces.passages if each.line and with_canals]
        for canal in used:
            gaps = _offsets(canal, vectors(pieces.ends[:, 0]))[0]
            is_near = gaps < 1000 * canal.width + pieces.lengths
            pieces = pieces._divided(np.where(is_near, _IN_A_CANAL, np.inf))
            gaps, is_abreast = _offsets(canal, vectors(pieces.ends).mean(axis=1))
            is_short = pieces.lengths <= _IN_A_CANAL
            pieces.canals[(gaps < 1000 * canal.width) & is_abreast & is_short] = canal.bit
        return pieces

    @cached_property
    def lengths(self) -> np.ndarray:
        return lengths_of(self.ends)

    @cached_property
    def passages(self) -> dict[Passage, int]:
        """In the order in which they come, each with the piece that crosses its gate."""
        masks = gates_crossed(*vectors(self.ends).transpose(1, 0, 2))
        found: dict[Passage, int] = {}
        for piece in np.flatnonzero(masks).tolist():
            for passage in passages_in(masks[piece]):
                found.setdefault(passage, piece)
        return found

    def runs(self, wanted: np.ndarray) -> list[np.ndarray]:
        """The wanted pieces, in groups that follow on from each other."""
        rows = np.flatnonzero(wanted)
        return np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else []

    def finding(self, piece: int, severity: str, kind: str, message: str) -> Finding:
        leg = int(self.legs[piece]) + 1
        return finding_at(self.ends[piece, 0], leg, severity, kind, message)

    def _divided(self, longest: np.ndarray) -> "Pieces":
        counts = (self.lengths // longest).astype(int) + 1
        ends, rows = divided(self.ends, self.lines, counts)
        return Pieces(ends, self.legs[rows], self.lines[rows], self.canals[rows])


def halts(route: Itinerary) -> np.ndarray:
    """The waypoints, from 0, at which the vessel stops."""
    return np.flatnonzero([remark.startswith(HALT) for remark in route.remarks])


def finding_at(point: np.ndarray, leg: int, severity: str, kind: str, message: str) -> Finding:
    position = Position(lon=round(float(point[0]), 7), lat=round(float(point[1]), 7))
    return Finding(severity=severity, leg=leg, kind=kind, message=message, position=position)


def passage_findings(pieces: Pieces, vessel: Vessel) -> Iterator[Finding]:
    """What a canal leaves unchecked on each leg, and the passages that do not suit the vessel."""
    for passage, gate in pieces.passages.items():
        inside = np.flatnonzero(pieces.canals == passage.bit)
        note = (
            f"The {format_length(pieces.lengths[inside].sum())} through {passage.title} are not "
            "checked: the coastline cannot vouch for a canal. Follow its own chart and its pilot."
        )
        for piece in inside[np.unique(pieces.legs[inside], return_index=True)[1]]:
            yield pieces.finding(piece, "warning", "unchecked", note)
        subject = f"Leg {pieces.legs[gate] + 1} goes by {passage.title}"
        if refusal := passage.refusal(vessel):
            # A strait may have a deeper or a higher way than the usual one, and a lock has not.
            severity = "error" if passage.line else "warning"
            yield pieces.finding(gate, severity, "too-big", f"{subject}: {refusal}.")
        elif passage.kind == "ice":
            yield pieces.finding(gate, "warning", "ice", f"{subject}, which is ice-bound.")
        elif passage.kind == "bank" and vessel.draught is None:
            yield pieces.finding(gate, "warning", "bank", f"{subject}, too shallow for a ship.")


def _offsets(canal: Passage, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Metres from each point to a canal's line, and whether it is not beyond either end."""
    line = canal.centre_line
    steps, seen = np.diff(line, axis=0), points[:, None] - line[:-1]
    shares = np.clip((seen * steps).sum(axis=2) / (steps**2).sum(axis=1), 0, 1)
    gaps = RADIUS * norms(seen - shares[..., None] * steps)
    nearest = gaps.argmin(axis=1)
    along = nearest + shares[np.arange(len(points)), nearest]
    return gaps.min(axis=1), (along > 0) & (along < len(steps))
