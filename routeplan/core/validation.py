"""Checks on arguments, whose errors name the argument and its range."""

import math
from numbers import Integral, Real

from routeplan.core.errors import InputError


def require_numbers(vehicle: object, *names: str, least: float) -> None:
    for name in names:
        value = getattr(vehicle, name)
        # Only what is None by default may be left out.
        if value is None and getattr(type(vehicle), name) is None:
            continue
        try:
            usable = math.isfinite(value) and value >= least
        except TypeError:
            usable = False
        if not usable:
            limit = f" of at least {least:g}" if math.isfinite(least) else ""
            raise InputError(
                f"The {name.replace('_', ' ')} must be a number{limit}, not {value!r}."
            )


def require_range(
    what: str, value: float | None, low: float, high: float, kind: type = Real
) -> None:
    """`require_number` for an argument that may be left out as None."""
    if value is not None:
        require_number(what, value, low, high, kind)


def require_number(what: str, value: float, low: float, high: float, kind: type = Real) -> None:
    """Refuse a value that is not of `kind` and from `low` to `high`, and so None too."""
    if not (isinstance(value, kind) and low <= value <= high):
        number = "a whole number" if kind is Integral else "a number"
        raise InputError(
            f"The {what} must be {number} from {low:,.10g} to {high:,.10g}, not {value!r}."
        )
