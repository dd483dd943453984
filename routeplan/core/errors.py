"""The errors that routeplan raises on purpose. Each message names the cause and the remedy."""

from collections.abc import Collection
from typing import Any

from routeplan.core.option_names import for_caller


class RouteplanError(Exception):
    """The base of every error that routeplan raises on purpose.

    Example:
        >>> issubclass(InputError, RouteplanError)
        True
    """

    def __str__(self) -> str:
        return for_caller(super().__str__())


class InputError(RouteplanError, ValueError):
    """A file, an argument or a position cannot be used. It is a ValueError too.

    Example:
        >>> try:
        ...     Position(lat=120, lon=55)
        ... except InputError as error:
        ...     print(error)
        Latitude 120 is beyond 90: latitude comes first. Did you mean 55,120?
    """


class MissingExtraError(RouteplanError, ImportError):
    """The work needs an optional dependency that is not installed. The message names the extra.

    Example:
        >>> issubclass(MissingExtraError, ImportError)
        True
    """


class NoRouteError(RouteplanError):
    """No safe route was found.

    Args:
        reason: What closes the way, and what would pass.
        status: "unreachable" when no route exists, and "budget-exhausted" when a longer search
            might find one.

    Example:
        >>> router = Router(read_chart("charts/new_york.gpkg"))
        >>> try:
        ...     router.plan("40.60,-74.04", "40.765,-74.01", planner="rrt-star", nodes=2)
        ... except NoRouteError as error:
        ...     print(error.status)
        budget-exhausted
    """

    def __init__(self, reason: str, status: str = "unreachable") -> None:
        super().__init__(reason)
        self.reason = for_caller(reason)
        self.status = status
        self.planner: str | None = None
        self.seed: int | None = None
        self.warnings: tuple[str, ...] = ()
        self.stats: dict[str, float | None] = {}

    def to_dict(self) -> dict[str, Any]:
        """Give the failure as plain values.

        Returns:
            The object that `plan --json` prints when there is no route.

        Example:
            >>> NoRouteError("A bridge is too low.").to_dict()["status"]
            'unreachable'
        """
        return {
            "status": self.status,
            "reason": self.reason,
            "length_m": None,
            "duration_s": None,
            "departure": None,
            "cost": None,
            "checked": [],
            "caveat": None,
            "min_clearance_m": None,
            "waypoints": [],
            "altitude_reference": None,
            "legs": [],
            "passages": [],
            "findings": [],
            "encounters": [],
            "vehicle": None,
            "planner": self.planner,
            "seed": self.seed,
            "warnings": list(self.warnings),
            "stats": self.stats,
        }


def require_choice(what: str, value: object, choices: Collection[str]) -> None:
    """Refuse a `value` that is not one of `choices`, and list them."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"Unknown {what} {value!r}. Choose one of: {', '.join(choices)}.")
