"""The errors that routeplan raises on purpose. Each message names the cause and the remedy."""

from collections.abc import Collection
from typing import Any

from routeplan.core.option_names import for_caller


class RouteplanError(Exception):
    """The base of every error that routeplan raises on purpose."""

    def __str__(self) -> str:
        return for_caller(super().__str__())


class InputError(RouteplanError, ValueError):
    """A file, an option or a position cannot be used."""


class MissingExtraError(RouteplanError, ImportError):
    """The work needs an optional dependency that is not installed."""


class NoRouteError(RouteplanError):
    """No safe route was found.

    `status` is "unreachable" when none exists, and "budget-exhausted" when a longer search
    might find one.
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
        """The object that `plan --json` prints when there is no route."""
        return {
            "status": self.status,
            "reason": self.reason,
            "length_m": None,
            "cost": None,
            "min_clearance_m": None,
            "waypoints": [],
            "altitude_reference": None,
            "legs": [],
            "findings": [],
            "planner": self.planner,
            "seed": self.seed,
            "warnings": list(self.warnings),
            "stats": self.stats,
        }


def require_choice(what: str, value: object, choices: Collection[str]) -> None:
    """Refuse a `value` that is not one of `choices`, and list them."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"Unknown {what} {value!r}. Choose one of: {', '.join(choices)}.")
