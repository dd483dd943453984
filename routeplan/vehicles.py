"""What is to travel: a vessel or a drone. Lengths are metres, and speeds knots."""

import math
from dataclasses import dataclass

from routeplan.errors import InputError, require_choice

ALTITUDE_REFERENCES = ("ground", "takeoff", "sea")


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

    def __post_init__(self) -> None:
        _require_numbers(self, "draught", "ukc", "air_draught", "clearance", "turn_radius", least=0)
        _require_numbers(self, "speed", least=1e-3)
        _require_numbers(self, "water_level", least=-math.inf)

    @property
    def needed_depth(self) -> float | None:
        """The least charted depth that is safe, or None with no draught."""
        if self.draught is None:
            return None
        ukc = self.draught / 10 if self.ukc is None else self.ukc
        return self.draught + ukc - self.water_level


@dataclass(frozen=True, kw_only=True)
class Drone:
    """An aircraft that keeps between the two heights of `altitude`.

    Every altitude of a plan is measured from `altitude_reference`: "ground", "takeoff" or "sea".
    """

    altitude: tuple[float, float]
    altitude_reference: str = "ground"
    clearance: float = 0.0
    speed: float | None = None

    def __post_init__(self) -> None:
        require_choice("altitude reference", self.altitude_reference, ALTITUDE_REFERENCES)
        _require_numbers(self, "clearance", least=0)
        _require_numbers(self, "speed", least=1e-3)
        if (
            len(self.altitude) != 2
            or not -math.inf < self.altitude[0] < self.altitude[1] < math.inf
        ):
            raise InputError(f"The altitude {self.altitude} must be MIN,MAX, with MIN below MAX.")


Vehicle = Vessel | Drone


def _require_numbers(vehicle: object, *names: str, least: float) -> None:
    for name in names:
        value = getattr(vehicle, name)
        try:
            usable = value is None or (math.isfinite(value) and value >= least)
        except TypeError:
            usable = False
        if not usable:
            limit = f" of at least {least:g}" if math.isfinite(least) else ""
            raise InputError(
                f"The {name.replace('_', ' ')} must be a number{limit}, not {value!r}."
            )
