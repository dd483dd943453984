"""What ArduPilot and PX4 take. The counts are those of their boards with 16 kB of storage."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Autopilot:
    """One autopilot's limits.

    Attributes:
        number: Its MAV_AUTOPILOT, as in a heartbeat.
        home_is_an_item: Whether item 0 of a mission is home.
        follows_terrain: Whether it takes altitudes above the terrain (frame 10).
        fixed_radius: The metres by which it changes legs early by default, if its rovers and
            multicopters ignore a waypoint's own radius; else 0.
    """

    title: str
    number: int
    home_is_an_item: bool
    follows_terrain: bool
    fixed_radius: float
    most_items: int
    most_fence_points_flying: int
    most_fence_points_afloat: int

    def most_fence_points(self, *, flies: bool) -> int:
        return self.most_fence_points_flying if flies else self.most_fence_points_afloat


AUTOPILOTS = {
    "ardupilot": Autopilot(
        title="ArduPilot",
        number=3,
        home_is_an_item=True,
        follows_terrain=True,
        fixed_radius=2.0,
        most_items=650,
        most_fence_points_flying=70,
        most_fence_points_afloat=84,
    ),
    "px4": Autopilot(
        title="PX4",
        number=12,
        home_is_an_item=False,
        follows_terrain=False,
        fixed_radius=0.0,
        most_items=500,
        most_fence_points_flying=64,
        most_fence_points_afloat=64,
    ),
}
