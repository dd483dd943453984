"""The choices that some route formats leave open."""

from dataclasses import dataclass

from routeplan.core.errors import InputError, require_choice
from routeplan.core.positions import PositionLike, as_position
from routeplan.route.autopilots import AUTOPILOTS

RTZ_VERSIONS = ("1.0", "1.1", "1.2")


@dataclass(frozen=True, kw_only=True)
class FormatOptions:
    """Choices for `write_route` and `Route.save`. Each format reads its own, and ignores the rest.

    Args:
        rtz_version: The schema of an RTZ file: "1.0", which older equipment knows, "1.1" or "1.2".
        moos_origin: The LatOrigin and LongOrigin of a MOOS mission; by default the route's start.
        moos_zone: The UTM zone of a MOOS mission; by default the one that MOOS-IvP takes for
            that origin.
        autopilot: "ardupilot" or "px4", for `.plan` and `.waypoints`; by default the one that the
            route was planned for. A mission that it would not take is refused.

    Raises:
        InputError: A choice is unknown, or the origin is no position.

    Example:
        >>> ends = Position(lat=55.5, lon=9.7), Position(lat=55.6, lon=9.8)
        >>> options = FormatOptions(rtz_version="1.2")
        >>> write_route(Itinerary(waypoints=ends), "belt.rtz", options=options)
        >>> 'version="1.2"' in open("belt.rtz").read()
        True
    """

    rtz_version: str = "1.0"
    moos_origin: PositionLike | None = None
    moos_zone: int | None = None
    autopilot: str | None = None

    def __post_init__(self) -> None:
        require_choice("RTZ version", self.rtz_version, RTZ_VERSIONS)
        if self.moos_origin is not None:
            as_position(self.moos_origin)
        if self.moos_zone is not None and self.moos_zone not in range(1, 61):
            raise InputError(f"--moos-zone is a UTM zone from 1 to 60, not {self.moos_zone!r}.")
        if self.autopilot is not None:
            require_choice("autopilot", self.autopilot, AUTOPILOTS)
