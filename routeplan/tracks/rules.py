"""What counts as a stop, a jump and a gap for each kind of vehicle."""

import math
from dataclasses import dataclass, field

from routeplan.core.bounds import Bounds
from routeplan.tracks.options import Filters


@dataclass(frozen=True, kw_only=True)
class Rules:
    """What counts as travel, in metres and seconds.

    Attributes:
        slowest: Below this speed, taken over `window` seconds each way, a vehicle is stationary.
        fastest: A step that is longer than this speed and `noise` explain is a jump.
        gap: Fixes farther apart in time than this are not joined.
        speeds: The range of speeds that the user asked for.
        filters: What else the user asked for, of which cleaning applies type, length and draught.
    """

    slowest: float
    fastest: float
    noise: float
    window: float
    gap: float
    georeferenced: bool = True
    dimension: int = 2
    bbox: Bounds | None = None
    speeds: tuple[float, float] = (0.0, math.inf)
    filters: Filters = field(default_factory=Filters)


SHIP = Rules(slowest=0.5, fastest=40, noise=150, window=15, gap=900)
FLIGHT = Rules(slowest=0.2, fastest=120, noise=15, window=1, gap=120)
LOCAL = Rules(slowest=0.02, fastest=200, noise=0.5, window=0.25, gap=900, georeferenced=False)
