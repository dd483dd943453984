"""Cutting text and lists down to what a page can hold."""

from collections.abc import Iterable
from typing import Any

from routeplan.maps.bundle import script_value

LONGEST_MESSAGE = 600
LONGEST_NAME = 120


def shortened(text: str, length: int = LONGEST_NAME) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def within(budget: int, items: Iterable[Any]) -> list[Any]:
    """The first items, as many as `budget` bytes of JSON hold."""
    kept = []
    for item in items:
        budget -= len(script_value(item))
        if budget < 0:
            break
        kept.append(item)
    return kept
