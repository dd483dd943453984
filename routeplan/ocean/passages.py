"""Canals, straits and ice-bound ways by name, and which of them a voyage may use."""

import difflib
import re
import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.resources import files

import numpy as np
import shapely

from routeplan.core.errors import InputError
from routeplan.marine.vessel import Vessel
from routeplan.ocean.sphere import norms, vectors

_BANK_BERTH = 0.04  # Degrees.
_FILLERS = {"the", "of", "canal", "strait", "straits", "passage", "channel", "firth"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Passage:
    """An entry of data/passages.toml, which explains the fields. `bit` stands for it in a mask."""

    name: str
    bit: int
    title: str
    kind: str = "strait"
    aliases: Sequence[str] = ()
    limits: dict[str, float] = field(default_factory=dict)
    delay: float = 0.0
    width: float = 3.0
    gates: Sequence[Sequence[Sequence[float]]] = ()
    parallel: float | None = None
    line: Sequence[Sequence[float]] = ()
    narrows: Sequence[Sequence[float]] = ()

    @cached_property
    def centre_line(self) -> np.ndarray:
        return _points(self.line)

    @cached_property
    def gate_lines(self) -> list[np.ndarray]:
        if self.parallel is not None:
            return [_points([(self.parallel, lon + 0.37) for lon in range(0, 361, 10)])]
        if self.kind == "bank":
            # Nothing holds a route off a gate, so a bank's gate has its berth drawn round it.
            lines = shapely.MultiLineString([*self.gates])
            areas = lines.buffer(_BANK_BERTH, cap_style="square", join_style="bevel")
            rings = shapely.get_exterior_ring(shapely.get_parts(areas))
            return [_points(ring.coords) for ring in rings]
        return [_points(gate) for gate in self.gates]

    @property
    def largest(self) -> str:
        """Its limits, for people."""
        return ", ".join(f"{_word(name)} {most:g} m" for name, most in self.limits.items())

    def refusal(self, vessel: Vessel) -> str | None:
        """Why the vessel is too big for it, if she is known to be."""
        for name, most in self.limits.items():
            size = getattr(vessel, name)
            if size is not None and size > most:
                guess = " (taken from her length)" if name in vessel.defaulted else ""
                return (
                    f"its greatest {_word(name)} is {most:g} m, "
                    f"and the vessel's is {size:g} m{guess}"
                )
        return None


@cache
def all_passages() -> tuple[Passage, ...]:
    table = tomllib.loads((files("routeplan.ocean") / "data/passages.toml").read_text("utf-8"))
    return tuple(
        Passage(name=name, bit=1 << number, **entry)
        for number, (name, entry) in enumerate(table.items())
    )


def canals() -> list[Passage]:
    return [passage for passage in all_passages() if passage.line]


def passages_in(mask: int) -> list[Passage]:
    return [passage for passage in all_passages() if passage.bit & mask]


def mask_of(passages: Iterable[Passage]) -> int:
    return sum({passage.bit for passage in passages})


def passage_named(text: str) -> Passage | None:
    """The words suez, Suez Canal and the strait of Malacca all name one."""
    return _by_key().get(_key(text))


def require_passage(text: object) -> Passage:
    if isinstance(text, str) and (passage := passage_named(text)):
        return passage
    names = [passage.name for passage in all_passages()]
    near = difflib.get_close_matches(str(text).lower()[:100], names, 1)
    hint = f" Did you mean {near[0]}?" if near else ""
    raise InputError(f"Unknown passage {text!r:.60}.{hint} --avoid takes: {', '.join(names)}.")


def closures(
    vessel: Vessel, avoided: Sequence[Passage], asked: Sequence[Passage]
) -> dict[Passage, str]:
    """The passages that are closed to a voyage, each with the reason."""
    closed = {}
    for passage in all_passages():
        if passage in avoided and passage in asked:
            raise InputError(f"Both --via and --avoid name {passage.title}. Leave one out.")
        remedy = f"--via {passage.name} opens it"
        if passage in avoided:
            closed[passage] = "--avoid closes it"
        elif refusal := passage.refusal(vessel):
            closed[passage] = refusal
        elif passage.kind == "ice" and passage not in asked:
            closed[passage] = f"it is ice-bound; {remedy}"
        elif passage.kind == "bank" and passage not in asked and vessel.draught is None:
            closed[passage] = f"it is too shallow for a ship; {remedy}"
    return closed


@cache
def gate_table() -> tuple[np.ndarray, np.ndarray]:
    """Every straight piece of every gate as its ends and its pole, and its passage's bit."""
    lines = [(line, each.bit) for each in all_passages() for line in each.gate_lines]
    pieces = np.vstack([gate_pieces(line) for line, _ in lines])
    return pieces, np.concatenate([np.full(len(line) - 1, bit, np.int64) for line, bit in lines])


def gate_pieces(line: np.ndarray) -> np.ndarray:
    return np.stack([line[:-1], line[1:], np.cross(line[:-1], line[1:])], axis=1)


def gates_crossed(a: np.ndarray, b: np.ndarray, among: int = -1) -> np.ndarray:
    """For each leg, the mask of the passages whose gates it crosses."""
    pieces, bits = gate_table()
    wanted = bits & among != 0
    return arcs_crossed(a, b, pieces[wanted], bits[wanted])


def arcs_crossed(a: np.ndarray, b: np.ndarray, pieces: np.ndarray, bits: np.ndarray) -> np.ndarray:
    """For each leg, the union of the bits of the `gate_pieces` that it crosses."""
    wanted = np.ones(len(pieces), bool)
    if len(a) and wanted.any():
        # Most batches of legs lie together, far from nearly every gate.
        reach = norms(np.vstack([a, b]) - a[0]).max() + norms(pieces[:, 1] - pieces[:, 0])
        wanted &= (norms(pieces[:, 0] - a[0]) <= reach) | (reach > 1)
    if not wanted.any():
        return np.zeros(len(a), np.int64)
    c, d, poles = pieces[wanted].transpose(1, 0, 2)
    b_left = b @ poles.T > 0
    legs, gates = np.nonzero((a @ poles.T > 0) != b_left)
    lefts = np.cross(a[legs], b[legs] - a[legs])
    c_left, d_left = (np.einsum("ij,ij->i", lefts, ends[gates]) > 0 for ends in (c, d))
    crossing = (c_left != d_left) & (c_left == b_left[legs, gates])
    masks = np.zeros(len(a), np.int64)
    np.bitwise_or.at(masks, legs[crossing], bits[wanted][gates[crossing]])
    return masks


@cache
def _by_key() -> dict[str, Passage]:
    return {
        _key(name): each
        for each in all_passages()
        for name in (each.name, each.title, *each.aliases)
    }


def _key(text: str) -> str:
    return "".join(word for word in re.findall(r"\w+", text.casefold()) if word not in _FILLERS)


def _word(name: str) -> str:
    return name.replace("_", " ")


def _points(positions: Sequence[Sequence[float]]) -> np.ndarray:
    return vectors(np.array(positions, float)[:, ::-1])
