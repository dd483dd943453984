"""Results as plain data, ready for strict JSON; and the values of a JSON sequence."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

# A sequence may put a record separator before each of its values.
_GAP = re.compile(r"[\s\x1e\x1a]*")


def json_values(text: str, decoder: json.JSONDecoder) -> Iterator[Any]:
    """Each value of text that holds one, or several in a row."""
    at = 0
    while (gap := _GAP.match(text, at)) and gap.end() < len(text):
        found, at = decoder.raw_decode(text, gap.end())
        yield found


def plain(value: Any) -> Any:
    """Arrays and tuples become lists, and a number that is not finite becomes None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
