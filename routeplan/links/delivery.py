"""What a protocol is told when it sends a route, and what it answers."""

from dataclasses import asdict, dataclass
from typing import Any

from routeplan.core.positions import PositionLike

TIMEOUT = 10.0


@dataclass(frozen=True, kw_only=True)
class SendOptions:
    """As `send_route` describes them. Each protocol reads its own, and ignores the rest."""

    timeout: float = TIMEOUT
    replace_active: bool = False
    replace_fence: bool = False
    keep_fence: bool = False
    autopilot: str | None = None
    datum: PositionLike | None = None
    hold: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Receipt:
    """What a live system holds after `send_route`.

    Attributes:
        summary: One sentence for people.
        details: The protocol's own facts, such as the count of items or the route's id.
        malformed: How many messages from the link were skipped.
        warnings: What to know or to set before the route is followed.

    Example:
        >>> Receipt(summary="PX4 holds the mission.", details={"mission_items": 5}).details
        {'mission_items': 5}
    """

    summary: str
    details: dict[str, Any]
    malformed: int = 0
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The object that `send --json` prints.

        Returns:
            The attributes, and the `status` "sent".

        Example:
            >>> Receipt(summary="PX4 holds the mission.", details={}).to_dict()["status"]
            'sent'
        """
        return {"status": "sent", **asdict(self), "warnings": list(self.warnings)}
