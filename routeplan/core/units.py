"""Units, and lengths and speeds as people write them."""

import math
import re
from collections.abc import Iterable

from routeplan.core.errors import InputError

NAUTICAL_MILE = 1852.0
FOOT = 0.3048
KNOT = NAUTICAL_MILE / 3600

METRES = {"m": 1.0, "km": 1000.0, "cm": 0.01, "nm": NAUTICAL_MILE, "nmi": NAUTICAL_MILE, "ft": FOOT}
KNOTS = {
    "kn": 1.0,
    "kt": 1.0,
    "kts": 1.0,
    "m/s": 1 / KNOT,
    "km/h": 1 / 3.6 / KNOT,
    "mph": 0.44704 / KNOT,
}

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}


def _spelt(factors: dict[str, float], spellings: dict[str, str]) -> dict[str, float]:
    return factors | {w: factors[unit] for unit, words in spellings.items() for w in words.split()}


# The same with every spelling, in lower case, and with the units that only instruments use.
LENGTH_UNITS = _spelt(METRES | {"mm": 0.001}, {"m": "metre metres meter meters", "ft": "foot feet"})
SPEED_UNITS = _spelt(
    KNOTS | {"cm/s": 0.01 / KNOT, "ft/s": FOOT / KNOT},
    {"kn": "knot knots", "km/h": "kmh kph km/hr", "m/s": "mps ms ms-1 m/sec"},
)
TIME_UNITS = _spelt(
    SECONDS,
    {
        "s": "sec seconds",
        "ms": "millisecond milliseconds",
        "us": "\N{MICRO SIGN}s \N{GREEK SMALL LETTER MU}s microseconds",
        "min": "minutes",
        "h": "hours",
    },
)
ANGLE_UNITS = dict.fromkeys(("rad", "radians"), 180 / math.pi)

_QUANTITY = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*([a-z/]*)")


def parse_length(text: str | float, unit: str = "") -> float:
    """Metres from `30`, `0.2nm` or `20 feet`. A bare number is in `unit`, or else in metres."""
    return _parse(text, LENGTH_UNITS, METRES, "length", unit)


def is_length_unit(word: str) -> bool:
    return word in LENGTH_UNITS


def parse_speed(text: str | float) -> float:
    """Knots from `12`, `5m/s` or `20 km/h`."""
    return _parse(text, SPEED_UNITS, KNOTS, "speed")


def format_length(metres: float) -> str:
    """A length for a message, to the precision that its size deserves."""
    if metres >= 10_000:
        return f"{metres / 1000:,.1f} km"
    return f"{metres:,.0f} m" if metres >= 100 else f"{metres:.3g} m"


def _parse(
    text: str | float, factors: dict[str, float], usual: Iterable[str], what: str, default: str = ""
) -> float:
    match = _QUANTITY.fullmatch(str(text).strip().lower())
    unit = (match and match[2]) or default
    if match and (not unit or unit in factors):
        value = float(match[1]) * factors.get(unit, 1.0)
        if math.isfinite(value):
            return value
    raise InputError(
        f"{text!r} is not a {what}. Write a number with a decimal point, "
        f"and if you like one of these units: {', '.join(usual)}."
    )
