"""One command of a mission or a fence, and the protocol's numbers."""

from dataclasses import dataclass

# MAV_CMD numbers.
WAYPOINT, RETURN_HOME, LAND, TAKEOFF, JUMP, CHANGE_SPEED = 16, 20, 21, 22, 177, 178
# MAV_FRAME numbers.
ABOVE_SEA, NO_POSITION, ABOVE_HOME, ABOVE_TERRAIN = 0, 2, 3, 10


@dataclass(frozen=True)
class Item:
    """One command. The last three of its seven `params` are latitude, longitude and altitude.

    `number` is its place in the vehicle's list. A parameter that is None is NaN on a link.
    """

    number: int
    command: int
    frame: int
    params: tuple[float | None, ...]
