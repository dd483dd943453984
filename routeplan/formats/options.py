"""The choices that some route formats leave open."""

from dataclasses import dataclass

from routeplan.core.errors import require_choice
from routeplan.core.positions import PositionLike, as_position

RTZ_VERSIONS = ("1.0", "1.1", "1.2")


@dataclass(frozen=True, kw_only=True)
class FormatOptions:
    """Each format reads its own options and ignores the rest.

    Attributes:
        rtz_version: The schema of an RTZ file. 1.0 is the one that older equipment knows.
        moos_origin: The LatOrigin and LongOrigin of a MOOS mission; by default the route's start.
    """

    rtz_version: str = "1.0"
    moos_origin: PositionLike | None = None

    def __post_init__(self) -> None:
        require_choice("RTZ version", self.rtz_version, RTZ_VERSIONS)
        if self.moos_origin is not None:
            as_position(self.moos_origin)
