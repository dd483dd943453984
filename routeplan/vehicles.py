"""What is to travel: a vessel or a drone. Lengths are metres, and speeds knots."""

import math
from dataclasses import dataclass

from routeplan.errors import InputError, require_choice

REFERENCE_WORDS = {"ground": "the ground", "takeoff": "take-off", "sea": "sea level"}
ALTITUDE_REFERENCES = tuple(REFERENCE_WORDS)
_HIGHEST = 100_000.0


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

    Attributes:
        altitude_reference: What every altitude of a plan is measured from: "ground", "takeoff"
            or "sea". With terrain, a leg above "ground" follows it.
        takeoff_elevation: The height of the place of take-off above sea level.
        clearance: The least distance, in three dimensions, from every obstacle and the ground.
        climb_cost: A metre gained costs as much as this many more metres of flight.
        max_climb_angle: The steepest leg, up or down, in degrees.
        assume_height: The height of obstacles that state none. Without it they have no top.
    """

    altitude: tuple[float, float]
    altitude_reference: str = "ground"
    takeoff_elevation: float | None = None
    clearance: float = 0.0
    speed: float | None = None
    climb_cost: float = 1.0
    max_climb_angle: float | None = None
    assume_height: float | None = None

    def __post_init__(self) -> None:
        require_choice("altitude reference", self.altitude_reference, ALTITUDE_REFERENCES)
        _require_numbers(self, "clearance", "climb_cost", "assume_height", least=0)
        _require_numbers(self, "speed", "max_climb_angle", least=1e-3)
        _require_numbers(self, "takeoff_elevation", least=-math.inf)
        if (self.max_climb_angle or 0) > 90:
            raise InputError(f"A climb angle is at most 90 degrees, not {self.max_climb_angle:g}.")
        try:
            low, high = map(float, self.altitude)
        except (TypeError, ValueError):
            low = high = math.nan
        if not -_HIGHEST <= low < high <= _HIGHEST:
            raise InputError(
                f"The altitude {self.altitude} must be MIN,MAX, with MIN below MAX, and both "
                f"within {_HIGHEST:,.0f} m."
            )
        object.__setattr__(self, "altitude", (low, high))

    @property
    def steepest(self) -> float:
        """The most metres up or down for a metre along."""
        angle = self.max_climb_angle or 90
        return math.inf if angle == 90 else math.tan(math.radians(angle))


Vehicle = Vessel | Drone


def _require_numbers(vehicle: object, *names: str, least: float) -> None:
    for name in names:
        value = getattr(vehicle, name)
        # Only what is None by default may be left out.
        if value is None and getattr(type(vehicle), name) is None:
            continue
        try:
            usable = math.isfinite(value) and value >= least
        except TypeError:
            usable = False
        if not usable:
            limit = f" of at least {least:g}" if math.isfinite(least) else ""
            raise InputError(
                f"The {name.replace('_', ' ')} must be a number{limit}, not {value!r}."
            )
