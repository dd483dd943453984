"""UAS geographical zones in EUROCAE ED-318: GeoJSON whose geometries have a `layer` or `extent`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from routeplan.core.units import FOOT

_UNITS = {"m": 1.0, "ft": FOOT}


def is_zone(geometry: Mapping) -> bool:
    return "layer" in geometry or "extent" in geometry


def zone_row(properties: Mapping, volume: Mapping) -> dict[str, Any] | None:
    """The columns of a plain obstacle for one volume of a zone. None if it restricts nothing."""
    if _is_open(properties):
        return None
    limits = volume.get("layer") or {}
    return {
        **{name: value for name, value in properties.items() if "radius" in name.lower()},
        **({"radius_m": float(volume["extent"]["radius"])} if volume.get("extent") else {}),
        "kind": "zone",
        "name": _name(properties),
        "floor": _limit(limits, "lower"),
        "ceiling": _limit(limits, "upper"),
        "floor_reference": _reference(limits, "lower"),
        "ceiling_reference": _reference(limits, "upper"),
    }


def zone_notes(zones: Sequence[Mapping], name: str) -> Iterator[str]:
    """Warnings about the zones with these properties."""
    closed = [zone for zone in zones if not _is_open(zone)]
    timed = [zone for zone in closed if zone.get("limitedApplicability")]
    for count, text in (
        (len(zones) - len(closed), "have no restriction, and were left out"),
        (len(timed), "apply only at certain times, but are avoided at all times"),
    ):
        if count:
            yield f"In {name}, {count:,} of {len(zones):,} zones {text}."


def _is_open(properties: Mapping) -> bool:
    return properties.get("type") == "NO_RESTRICTION"


def _limit(limits: Mapping, end: str) -> float:
    """Metres, or NaN for no limit."""
    unit = str(limits.get("uom") or "m").lower()
    if unit not in _UNITS:
        raise ValueError(f"a zone's heights are in {unit[:20]!r}, and not in m or ft")
    return math.nan if limits.get(end) is None else float(limits[end]) * _UNITS[unit]


def _reference(limits: Mapping, end: str) -> str:
    reference = limits.get(f"{end}Reference")
    if limits.get(end) and not reference:
        raise ValueError(f"a zone does not say what its {end} limit is measured from")
    return str(reference or "AGL")


def _name(properties: Mapping) -> str:
    """The English name if there are several, or else the identifier."""
    name = properties.get("name")
    if isinstance(name, list) and name:
        english = [each for each in name if str(each.get("lang")).startswith("en")]
        name = (english or name)[0].get("text")
    return str(name or properties.get("identifier") or "")
