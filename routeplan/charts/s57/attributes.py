"""The attributes of S-57 features, as plain values."""

import re
from typing import Any

# A feature's attributes, without those that are null. Its class is under "layer".
Feature = dict[str, Any]


def codes(value: Any) -> list[int]:
    """The codes of a list attribute: from a list, `7,8`, `["7", "8"]` or GDAL's `(2:7,8)`."""
    text = "" if value is None else re.sub(r"^\(\d+:", "", str(value))
    return [int(code) for code in re.findall(r"(?<![\d.])\d{1,6}", text)]


def vertical_clearance(feature: Feature) -> float | None:
    """A cable's safe clearance allows for arcing, and an opening bridge counts as closed."""
    return next((feature[key] for key in ("VERCSA", "VERCLR", "VERCCL") if key in feature), None)
