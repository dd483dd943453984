"""A passage's stops as they are given: positions, ports, and passages to go by."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

from routeplan.core.errors import InputError
from routeplan.core.place_names import is_place_name
from routeplan.core.positions import Position, as_position
from routeplan.ocean.passages import Passage, passage_named
from routeplan.ocean.ports import Port, port_named


@dataclass(frozen=True, kw_only=True)
class Stop:
    """A place that a passage begins at, calls at or ends at.

    Attributes:
        role: Such as "The start".
        by: The passages to go by on the way to it.
        is_charted: Whether a cell may show it afloat where the world's coastline does not.
    """

    position: Position
    role: str
    port: Port | None = None
    name: str = ""
    by: tuple[Passage, ...] = ()
    is_charted: bool = False

    def __str__(self) -> str:
        return str(self.port) if self.port else f"{self.role}, {self.position},"


def read_stops(given: Sequence[Any]) -> tuple[list[Stop], list[str]]:
    """The stops from the start to the goal, and notes on how their names were taken."""
    stops: list[Stop] = []
    notes: list[str] = []
    by: list[Passage] = []
    for number, value in enumerate(given):
        role = {0: "The start", len(given) - 1: "The goal"}.get(number, f"Via point {number}")
        is_name = is_place_name(value)
        if is_name and role.startswith("Via") and (passage := passage_named(value)):
            by.append(passage)
            continue
        asked = value if is_name else ""
        if is_name:
            value, note = port_named(value)
            notes += [note] if note else []
        stop = _stop(value, role, asked)
        if stops and not by and stop.position == stops[-1].position:
            raise InputError(f"{stop} is the same as the stop before it. Change one.")
        stops.append(replace(stop, by=tuple(dict.fromkeys(by))))
        by = []
    return stops, notes


def _stop(value: Any, role: str, asked: str) -> Stop:
    if isinstance(value, Port):
        return Stop(position=value.position, role=role, port=value, name=value.name_like(asked))
    stop = Stop(position=cast(Position, as_position(value)), role=role)
    if stop.position.alt is not None:
        raise InputError(f"{stop} has an altitude: drop it, or give --altitude.")
    return stop
