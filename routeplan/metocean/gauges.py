"""One place's tide, and the reading of its harmonic constants."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from routeplan.core.errors import InputError
from routeplan.metocean import station_files as files
from routeplan.metocean.harmonics import Harmonics

HEIGHT_UNITS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters", "metric"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "english"), 0.3048),
    **dict.fromkeys(("cm", "centimetres", "centimeters"), 0.01),
}
CHART_DATUMS = ("MLLW", "LAT", "MLW", "MLWS", "LLW", "LLWLT", "LWD", "CD")


@dataclass(frozen=True, eq=False, kw_only=True)
class Gauge:
    """Heights are metres above chart datum.

    Attributes:
        position: Longitude and latitude, or None if the file does not say.
        heights: For an array of times within `span`.
        high_water: Mean high water, the lowest of the levels that bridges are charted from.
        high_water_note: How it was estimated, if the file does not give it.
    """

    name: str
    position: tuple[float, float] | None
    heights: Callable[[np.ndarray], np.ndarray]
    mean_level: float
    high_water: float
    high_water_note: str = ""
    span: tuple[float, float] = (-math.inf, math.inf)
    warnings: tuple[str, ...] = ()


def harmonic_gauge(record: files.Record, file: str) -> Gauge:
    with files.reading_station(file, record):
        unit = files.unit_in(record["units"], HEIGHT_UNITS)
        if unit is None and record["units"]:
            raise InputError(f"its units, {record['units']!r}, are neither metres nor feet")
        notes = [] if unit else [f"{file} states no units, so its heights were taken as metres."]
        files.require_greenwich(record)
        unit, position = unit or 1.0, files.position_of(record)
        levels = _above_chart_datum(record, unit)
        latitude = position[1] if position else 45.0
        tide = Harmonics.of(files.constituents_of(record), levels["MSL"], latitude, unit)
    name = str(record.get("name") or record.get("id") or file)
    if tide.left_out:
        notes.append(f"Small unknown constituents of {name} were left out: {tide.left_out}.")
    # Mean high water lies above the mean level by the chief constituent, or a little more.
    estimate = levels["MSL"] + 0.9 * float(tide.amplitudes.max())
    return Gauge(
        name=name,
        position=position,
        heights=tide.at,
        mean_level=levels["MSL"],
        high_water=levels.get("MHW", estimate),
        high_water_note="" if "MHW" in levels else "from its chief constituent",
        warnings=tuple(notes),
    )


def _above_chart_datum(record: files.Record, unit: float) -> dict[str, float]:
    given = record["datums"]
    pairs = given.items() if isinstance(given, dict) else [(d["name"], d["value"]) for d in given]
    levels = {str(name).upper(): unit * float(value) for name, value in pairs if value is not None}
    datum = str(record.get("chart_datum", "MLLW")).upper()
    if datum not in (*CHART_DATUMS, "MSL"):
        raise InputError(f"its chart datum, {datum}, is none of {', '.join(CHART_DATUMS)} or MSL")
    for needed in ("MSL", datum):
        if needed not in levels:
            raise InputError(f"its datums lack {needed}, so heights cannot be tied to the chart")
    if not np.isfinite([*levels.values()]).all():
        raise InputError("one of its datums is not a number")
    return {name: level - levels[datum] for name, level in levels.items()}
