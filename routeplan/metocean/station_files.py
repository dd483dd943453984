"""The JSON files that hold stations: tide gauges, or current stations."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from routeplan.core.errors import InputError

LARGEST_FILE = 64 << 20
Record = dict[str, Any]


def is_json(text: str) -> bool:
    return text.lstrip()[:1] in ("{", "[")


def parse_json(text: str, name: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not whole JSON ({error}). Fetch it again.") from None


def station_records(document: Any) -> list[Record]:
    """A list of stations, an object with `stations`, or one station. Each gets the file's unit."""
    shared = document if isinstance(document, dict) else {}
    listed = shared.get("stations", [document]) if shared else document
    return [
        {"units": shared.get("units", ""), **each}
        for each in (listed if isinstance(listed, list) else [])
        if isinstance(each, dict)
    ]


def constituents_of(record: Record) -> list[Record]:
    keys = ("constituents", "harmonic_constituents", "HarmonicConstituents")
    return next((record[key] for key in keys if record.get(key)), [])


def position_of(record: Record) -> tuple[float, float] | None:
    """Longitude and latitude."""
    lon = next((record[key] for key in ("lon", "lng", "longitude") if key in record), None)
    lat = next((record[key] for key in ("lat", "latitude") if key in record), None)
    if lon is None or lat is None:
        return None
    if not (abs(float(lat)) <= 90 and abs(float(lon)) <= 360):
        raise ValueError(f"{lat},{lon} is no position")
    return float(lon), float(lat)


def unit_in(text: object, units: dict[str, float]) -> float | None:
    """The first of `units` that some words name."""
    words = re.findall(r"[a-z/]+", str(text).lower())
    return next((units[word] for word in words if word in units), None)


def require_greenwich(record: Record) -> None:
    stated = str(record["units"]).lower()
    has_own = all("phase_GMT" in each for each in constituents_of(record))
    if "local" in stated and "greenwich" not in stated and not has_own:
        raise InputError("its phases are local, and only Greenwich phases can be used")


@contextmanager
def reading_station(name: str, record: Record) -> Iterator[None]:
    """Turns whatever is wrong with one station into an error that names it."""
    try:
        yield
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        station = record.get("id") or record.get("name") or "with no name"
        raise InputError(
            f"The station {station} of {name} cannot be used: {cause}. Mend it, or take it out."
        ) from None
