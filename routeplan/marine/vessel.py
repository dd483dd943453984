"""A vessel. Lengths are metres, and speeds knots."""

import math
from dataclasses import dataclass
from typing import ClassVar

from routeplan.core.validation import require_numbers


@dataclass(frozen=True, kw_only=True)
class Vessel:
    """A ship or boat, or anything else that moves in two dimensions.

    `ukc` is the under-keel clearance, by default a tenth of the draught. `water_level` is the
    height of the water above chart datum. `clearance` is the least distance from every hazard.
    """

    draught: float | None = None
    ukc: float | None = None
    water_level: float = 0.0
    air_draught: float | None = None
    clearance: float = 0.0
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

    @property
    def needed_depth(self) -> float | None:
        """The least charted depth that is safe, or None with no draught."""
        if self.draught is None:
            return None
        ukc = self.draught / 10 if self.ukc is None else self.ukc
        return self.draught + ukc - self.water_level
