"""Heights and vertical limits as people write them: `12,5`, `40 ft`, `400' AGL`, `FL65`, `GND`."""

import math
import re
from typing import Any

from routeplan.core.errors import InputError
from routeplan.core.units import FOOT, is_length_unit, parse_length

# The references of a limit: ground, sea, takeoff, ellipsoid, and pressure for flight levels.
_REFERENCES = {
    **dict.fromkeys(("ground", "agl", "sfc", "asfc", "gnd", "agnd", "surface"), "ground"),
    **dict.fromkeys(("aboveground", "abovegroundlevel", "relativetoground"), "ground"),
    **dict.fromkeys(("sea", "amsl", "msl", "asl", "alt", "absolute"), "sea"),
    **dict.fromkeys(("sealevel", "abovesealevel", "abovemeansealevel"), "sea"),
    **dict.fromkeys(("ellipsoid", "wgs84", "w84", "hae"), "ellipsoid"),
    "takeoff": "takeoff",
    "std": "pressure",
}
FLIGHT_LEVELS = "fl"
_FEET_AND_INCHES = re.compile(r"""(\d+(?:\.\d+)?) ?'(?: ?(\d+(?:\.\d+)?) ?")?""")
_FLIGHT_LEVEL = re.compile(r"fl ?(\d{1,3})(?: ?std)?")
_WITH_REFERENCE = re.compile(r"(.*?\d.*?) ?\(?(a?msl|asl|agl|a?sfc|a?gnd|alt|std)\)?")
_LONGEST_TEXT = 60


def reference_named(word: Any) -> str | None:
    """The reference that a word such as AGL or `above sea level` names."""
    return _REFERENCES.get(re.sub(r"[\W_]", "", str(word).lower()))


def unit_named(word: Any) -> str | None:
    """The unit that a word such as `Feet` or `FL` names, as `parse_limit` takes it."""
    text = str(word).strip().lower().rstrip(".")
    if re.fullmatch(r"'|(us[ _-]?)?(survey[ _-]?)?(ft|feet|foot)([ _-]?us)?", text):
        return "ft"
    return text if text == FLIGHT_LEVELS or is_length_unit(text) else None


def parse_height(value: Any, unit: str = "") -> float:
    """Metres from `12`, `12.1 m`, `12,5`, `40 ft` or `12'6"`, or the most of `9;12`. Else NaN."""
    text = str(value).strip().lower()
    if len(text) > _LONGEST_TEXT:
        return math.nan
    if ";" in text:
        heights = [parse_height(part, unit) for part in text.split(";")]
        return math.nan if any(map(math.isnan, heights)) else max(heights)
    if match := _FEET_AND_INCHES.fullmatch(text):
        return (float(match[1]) + float(match[2] or 0) / 12) * FOOT
    try:
        return parse_length(re.sub(r"(?<=\d) ?f$", "ft", re.sub(r",(?=\d\d?\b)", ".", text)), unit)
    except InputError:
        return math.nan


def parse_limit(value: Any, unit: str = "") -> tuple[float, str]:
    """Metres, and the reference if the text names one. NaN if unreadable, infinite for `UNL`."""
    text = " ".join(str(value).lower().split())
    if len(text) > _LONGEST_TEXT:
        return math.nan, ""
    if text in ("gnd", "sfc", "ground", "surface"):
        return 0.0, "ground"
    if text.startswith("unl"):
        return math.inf, ""
    if unit == FLIGHT_LEVELS:
        text, unit = f"fl{text.removeprefix('fl').removesuffix('.0')}", ""
    if match := _FLIGHT_LEVEL.fullmatch(text):
        return int(match[1]) * 100 * FOOT, "pressure"
    if match := _WITH_REFERENCE.fullmatch(text):
        return parse_height(match[1], unit), _REFERENCES[match[2]]
    return parse_height(text, unit), ""
