"""A vessel. Lengths are metres, and speeds knots."""

import math
from dataclasses import dataclass
from typing import ClassVar

from routeplan.core.errors import InputError
from routeplan.core.validation import require_numbers, require_range

_LONGEST = 1000
# Rule 9 of the COLREGs: a vessel shorter than this must not impede those that need a channel.
_SMALL_CRAFT = 20.0
# Work boats are broader than ships of their length, and turn more tightly.
_WORK_BOATS = ("fishing", "towing", "tug", "tender", "pilot")


class _Default(float):
    """A value that was not given. It stays one through `dataclasses.replace` and pickling."""


_NO_CLEARANCE = _Default(0.0)


@dataclass(frozen=True, kw_only=True)
class Vessel:
    """A ship or boat, or anything else that moves in two dimensions. Lengths are metres.

    With a `length`, a Router plans as a mariner would: by the fairways and the marks, to
    starboard, with sea room, in few legs. The length also gives defaults for the beam, the
    clearance and the turn radius, and `defaulted` names those that were taken. Where a default
    cannot be had it gives way, with a warning. A value that you give never does.

    Args:
        draught: Needed on a chart with depths.
        ukc: The under-keel clearance, by default a tenth of the draught.
        water_level: The height of the water above chart datum.
        air_draught: The height above the water. Without it, no bridge closes the way.
        clearance: The least distance from the track to every hazard. By default it is 0, or
            with a length one beam, which leaves half a beam beside the hull.
        turn_radius: By default turns are sharp, or with a length three lengths in radius (two
            for small craft and work boats).
        speed: Knots.
        kind: Such as "cargo", "tanker", "ferry", "tug" or "sailing", or an AIS type code.
        length: The length overall.
        beam: By default that of a usual vessel of this length and kind.

    Raises:
        InputError: A number is out of range, the kind is unknown, or the beam is given without a
            length or exceeds it.

    Example:
        >>> ship = Vessel(kind="cargo", length=150, draught=8, clearance=40)
        >>> ship.beam, ship.clearance, ship.turn_radius
        (26.0, 40, 450.0)
        >>> ship.defaulted
        ('beam', 'turn_radius')
    """

    draught: float | None = None
    ukc: float | None = None
    water_level: float = 0.0
    air_draught: float | None = None
    clearance: float = _NO_CLEARANCE
    turn_radius: float | None = None
    speed: float | None = None
    kind: str | None = None
    length: float | None = None
    beam: float | None = None

    dimension: ClassVar[int] = 2
    altitude_reference: ClassVar[None] = None

    def __post_init__(self) -> None:
        require_numbers(self, "draught", "ukc", "air_draught", "clearance", "turn_radius", least=0)
        require_numbers(self, "speed", least=1e-3)
        require_numbers(self, "water_level", least=-math.inf)
        require_range("length", self.length, 0.1, _LONGEST)
        if self.kind is not None:
            object.__setattr__(self, "kind", _known_kind(self.kind))
        if self.length is not None:
            self._take_defaults(self.length)
        elif self.beam is not None and not isinstance(self.beam, _Default):
            raise InputError("A beam needs a length as well. Give --length, or leave --beam out.")

    @property
    def needed_depth(self) -> float | None:
        """The least charted depth that is safe, or None with no draught.

        Example:
            >>> Vessel(draught=10, water_level=2).needed_depth
            9.0
        """
        if self.draught is None:
            return None
        ukc = self.draught / 10 if self.ukc is None else self.ukc
        return self.draught + ukc - self.water_level

    @property
    def level_under_bridges(self) -> float:
        """What comes off a charted height. That is from high water, so a low level adds nothing.

        Example:
            >>> Vessel(water_level=-1).level_under_bridges
            0.0
        """
        return max(self.water_level, 0.0)

    @property
    def defaulted(self) -> tuple[str, ...]:
        """Which of "beam", "clearance" and "turn_radius" were worked out from the length.

        Example:
            >>> Vessel(length=80, beam=14, clearance=0).defaulted
            ('turn_radius',)
        """
        names = ("beam", "clearance", "turn_radius") if self.length else ()
        return tuple(name for name in names if isinstance(getattr(self, name), _Default))

    @property
    def is_small_craft(self) -> bool:
        """Whether it must leave a deep channel to ships: it is under 20 m long, or sailing.

        Example:
            >>> Vessel(length=12).is_small_craft
            True
        """
        return self.length is not None and (self.length < _SMALL_CRAFT or self.kind == "sailing")

    def _take_defaults(self, length: float) -> None:
        works = self.kind in _WORK_BOATS
        # A curve through usual hulls: 3.4 m at 10 m, 16 m at 80 m and 32 m at 200 m.
        usual = min(0.62 * length**0.745 * (1.25 if works else 1), 0.6 * length)
        self._default("beam", float(f"{usual:.2g}"))
        require_range("beam", self.beam, 0.01, length)
        self._default("clearance", self.beam or 0.0)
        self._default(
            "turn_radius", round((2 if works or length < _SMALL_CRAFT else 3) * length, 2)
        )

    def _default(self, name: str, value: float) -> None:
        if isinstance(getattr(self, name), _Default | None):
            object.__setattr__(self, name, _Default(value))


def _known_kind(kind: object) -> str:
    from routeplan.tracks.parsing.vessel_types import wanted_codes

    name = str(kind).strip().lower()
    if "," in name:
        raise InputError(f"A vessel is of one kind, not {kind!r}. Give --vessel one name or code.")
    wanted_codes(name)
    return name
