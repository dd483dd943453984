"""A drone. Lengths are metres, and speeds knots."""

import math
from dataclasses import dataclass
from typing import ClassVar

from routeplan.core.altitudes import ALTITUDE_REFERENCES
from routeplan.core.errors import InputError, require_choice
from routeplan.core.validation import require_numbers

_HIGHEST = 100_000.0


@dataclass(frozen=True, kw_only=True)
class Drone:
    """An aircraft that keeps between the two heights of `altitude`. Lengths are metres.

    Args:
        altitude: The least and the greatest altitude allowed.
        altitude_reference: What every altitude of a plan is measured from: "ground", "takeoff"
            or "sea". With terrain, a leg above "ground" follows it.
        takeoff_elevation: The height of the place of take-off above sea level.
        confirm_takeoff: Accept a `takeoff_elevation` that is far from the terrain at the start,
            as it is on a roof, or when the route starts away from the take-off.
        clearance: The least distance, in three dimensions, from every obstacle and the ground.
        speed: In knots, for times of arrival and missions.
        climb_cost: A metre gained costs as much as this many more metres of flight.
        max_climb_angle: The steepest leg, up or down, in degrees.
        assume_height: The height of obstacles that state none. Without it they have no top.
            It never applies to a zone.
        max_height: The greatest height above the ground below, whatever the reference.
        range: The longest route that it can fly, climbs and descents included.

    Raises:
        InputError: A value is not a number within its limits, or the reference is unknown.

    Example:
        >>> drone = Drone(altitude=(5, 120), clearance=3, max_height=100, range=2000)
        >>> router = Router(read_chart(bbox="7.99,46.99,8.01,47.01"), drone)
        >>> round(router.plan("47,7.995,30", "47,8.005,30").length)
        761
    """

    altitude: tuple[float, float]
    altitude_reference: str = "ground"
    takeoff_elevation: float | None = None
    clearance: float = 0.0
    speed: float | None = None
    climb_cost: float = 1.0
    max_climb_angle: float | None = None
    assume_height: float | None = None
    max_height: float | None = None
    range: float | None = None
    confirm_takeoff: bool = False

    dimension: ClassVar[int] = 3

    def __post_init__(self) -> None:
        require_choice("altitude reference", self.altitude_reference, ALTITUDE_REFERENCES)
        require_numbers(self, "clearance", "climb_cost", "assume_height", least=0)
        require_numbers(self, "speed", "max_climb_angle", "max_height", "range", least=1e-3)
        require_numbers(self, "takeoff_elevation", least=-math.inf)
        if not isinstance(self.confirm_takeoff, bool):
            raise InputError(f"--confirm-takeoff is True or False, not {self.confirm_takeoff!r}.")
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
