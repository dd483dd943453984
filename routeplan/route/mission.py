"""What an autopilot needs besides the waypoints: a home, a take-off, an end and a fence."""

from dataclasses import dataclass

from routeplan.core.positions import Position

# DJI's autopilots refuse waypoints that are nearer to each other than this, in metres.
LEAST_SPACING = 0.5


@dataclass(frozen=True, kw_only=True)
class FenceZone:
    """A polygon or a circle of a geofence, at every height.

    Attributes:
        inclusion: Whether the vehicle must stay inside it. Otherwise it must stay out.
        vertices: A polygon's corners, without the first repeated; or a circle's centre.
        radius: A circle's radius in metres.
    """

    inclusion: bool
    vertices: tuple[Position, ...]
    radius: float | None = None


@dataclass(frozen=True, kw_only=True)
class Mission:
    """How a route begins and ends on an autopilot, and the fence round it.

    Attributes:
        autopilot: "ardupilot" or "px4", or None for no one in particular.
        home: Where the vehicle sets out. Its altitude, if known, is the ground's above sea level.
        takes_off: Whether a drone climbs straight up from home to the first waypoint's altitude.
        end: "hover" stays at the last waypoint, and "land" descends straight down from it.
            "return" has the way back among the waypoints, and a drone then lands.
        stopovers: The waypoints, counted from 0, below which a drone lands and takes off again.
        refusal: Why the route must not be flown as a mission, though its legs are safe.
    """

    autopilot: str | None = None
    home: Position | None = None
    takes_off: bool = False
    end: str = "hover"
    stopovers: tuple[int, ...] = ()
    fence: tuple[FenceZone, ...] = ()
    refusal: str = ""

    @property
    def lands(self) -> bool:
        """Whether a drone descends to the ground from the last waypoint."""
        return self.end != "hover"
