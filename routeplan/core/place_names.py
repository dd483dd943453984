"""Telling the name of a port or a passage from a position."""

import re
from contextlib import suppress

from routeplan.core.errors import InputError
from routeplan.core.positions import as_position

_WORD = re.compile(r"\D*[^\W\d_]{2}")
_NUMBER = re.compile(r"(?i)\W*(nan|inf)\b")


def is_place_name(value: object) -> bool:
    """Whether it is text with a word before any digit. A mistyped position is still no name."""
    if not isinstance(value, str) or not _WORD.match(value[:200]) or _NUMBER.match(value[:200]):
        return False
    with suppress(InputError):
        as_position(value)
        return False
    return True
