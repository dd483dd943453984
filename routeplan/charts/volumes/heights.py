"""The floors and tops that columns state, with their units and references."""

import re
from typing import NamedTuple

import numpy as np

from routeplan.charts.volumes.columns import Column, Columns
from routeplan.charts.volumes.limits import (
    FLIGHT_LEVELS,
    parse_limit,
    reference_named,
    unit_named,
)
from routeplan.core.units import parse_length

# Names are matched without case, punctuation, unit or reference. A shapefile cuts them to ten
# letters, which the optional endings allow for.
_LIMIT = "(limit?|lim|alt|alti|altit|altitude|val|value|height?|heigh?)?"
CEILING = f"ceil|ceiling|upper{_LIMIT}|top(alt|altitude|height)"
FLOOR = f"floor|lower{_LIMIT}"
HEIGHT = (
    "(building|bldg|bld|obstacle|obst|structure|tower|mast|total|measured|est|render)?"
    "(height|hgt|ht)|buildingh|bldgh|measuredhe|heightroof|hoehe|höhe|hauteur|altura|altezza|hoogte"
)
BASE = "(render)?minheight"
SUMMIT = "(top|roof)(elev|eleva|elevat|elevation)"
MOST = "max(imum)?(alt|altitude|altitu|height|agl)?|(alt|altitude|height)(max|limit)"
LEAST = "min(imum)?(alt|altitude|altitu)|(alt|altitude)min"
LEVELS = "(building)?(levels|floors|storeys|stories)|num(floors|stories)|buildingl"
ROOF_LEVELS, ROOF_HEIGHT = "rooflevels?", "roofheight?"
_UNIT = "(units?|uom)"
_REFERENCE = "(ref|refer|refere|referen|reference|datum|code|vert|verti|vertic|verticalreference)"
_EITHER_END = "(altitude|alt|height|vertical|vert|z)"
_SHARED_REFERENCE = "(altitude|alt|height)(r|re|ref|reference|datum)"
# Beside a height these may be meant for the ground's elevation, so they apply only to limits.
_DATUM = "(vertical|vert)?(datum|reference)|verticalref"
_OWN_END = {"ceiling": "(ceiling|upper|top)(limit)?", "floor": "(floor|lower|base)(limit)?"}
# In the deepest lows and in cold air, a flight level is about this far from its nominal height.
PRESSURE_ERROR = 600.0


class Limits(NamedTuple):
    """One end of each feature. `metres` is NaN where no value is given or none can be read."""

    metres: np.ndarray
    references: np.ndarray
    given: np.ndarray

    def where(self, kept: np.ndarray) -> "Limits":
        return self._replace(metres=np.where(kept, self.metres, np.nan))

    def merged(self, other: "Limits", outwards: int) -> "Limits":
        """These limits, with `other` where they are missing or it lies farther out."""
        farther = (self.references == other.references) & (
            outwards * other.metres > outwards * self.metres
        )
        taken = farther | (np.isnan(self.metres) & ~np.isnan(other.metres))
        return Limits(
            np.where(taken, other.metres, self.metres),
            np.where(taken, other.references, self.references),
            self.given | other.given,
        )


class HeightReader:
    """Reads one layer's heights. `unit` is for those that have none, and `notes` are warnings."""

    def __init__(self, columns: Columns, unit: str = "") -> None:
        self.columns, self.unit = columns, unit
        self.notes: list[str] = []

    def limits(
        self, found: list[Column], end: str, meaning: str, outwards: int | None = None
    ) -> Limits:
        """The outermost value in these columns, which give the "floor" or the "ceiling".

        `outwards` is the safe way to err: by default up for a ceiling, and down for a floor.
        """
        count, outwards = self.columns.count, outwards or (1 if end == "ceiling" else -1)
        result = Limits(
            np.full(count, np.nan), np.full(count, "ground", object), np.zeros(count, bool)
        )
        for column in sorted(found, key=lambda column: column.reference == "sea"):
            if column.given.any():
                result = result.merged(self._read(column, end, meaning, outwards), outwards)
            else:
                self.references(end)  # Those of limits that are all absent are not overlooked.
        return result

    def count(self, stems: str, meaning: str) -> np.ndarray:
        """The greatest plain number in these columns, or NaN."""
        most = np.full(self.columns.count, np.nan)
        for column in self.columns.find(stems):
            self.columns.use(column, meaning)
            most = np.fmax(most, _parsed(column, "")[0])
        return np.where(np.isfinite(most), most, np.nan)

    def references(self, end: str, *others: str) -> np.ndarray:
        """What columns say that this end is measured from: "" if nothing, "?" if not known."""
        return self._stated(
            (f"{_OWN_END[end]}{_REFERENCE}", _SHARED_REFERENCE, *others), "reference"
        )

    def _read(self, column: Column, end: str, meaning: str, outwards: int) -> Limits:
        units = np.full(self.columns.count, column.unit, object)
        if not column.unit:
            stems = f"{_OWN_END[end]}{_UNIT}", f"{_EITHER_END}?{_UNIT}|uomdim[a-z]*"
            units = _filled(self._stated(stems, "unit"), self.unit)
        metres, references = np.full(len(units), np.nan), np.full(len(units), "", object)
        for unit in set(units):
            rows = units == unit
            metres[rows], references[rows] = (each[rows] for each in _parsed(column, unit))
        others = [] if re.fullmatch(f"{HEIGHT}|{BASE}|{ROOF_HEIGHT}", column.stem) else [_DATUM]
        references = _filled(references, column.reference or self.references(end, *others))
        references = _filled(references, "ground")
        # In an unknown unit, metres are the most that a top is likely to be, but not the least.
        metres[(references == "?") | ((units == "?") & (outwards < 0))] = np.nan
        metres[(references == "?") & column.given] = outwards * np.inf
        metres[references == "pressure"] += outwards * PRESSURE_ERROR
        references[references == "pressure"], references[references == "?"] = "sea", "ground"
        stated = sorted({unit or "m" for unit in units[column.given]} - {"?"}) or ["m"]
        self.columns.use(column, f"{meaning}, in {' or '.join(stated)}")
        return Limits(metres, references, column.given)

    def _stated(self, stems: tuple[str, ...], what: str) -> np.ndarray:
        """Each feature's unit or reference, from the first of these columns that gives one."""
        parse = unit_named if what == "unit" else reference_named
        result = np.full(self.columns.count, "", object)
        for column in (each for pattern in stems for each in self.columns.find(pattern)):
            values = column.mapped(lambda text: (parse(text) or "?") if text else "", object)
            self.columns.use(column, f"the {what} of heights")
            if (values == "?").any():
                self.notes.append(
                    _NOT_KNOWN[what].format(column.name, column.texts[values == "?"][0])
                )
            result = _filled(result, values)
        return result


_NOT_KNOWN = {
    "unit": "the column {!r:.40} holds {!r:.40}, which is not a known unit. Such tops are taken "
    "as metres, and such floors as the ground. Write m or ft",
    "reference": "the column {!r:.40} holds {!r:.40}, which is not a known reference, so such "
    "limits are taken as unbounded. Write ground (AGL), sea (AMSL), takeoff or WGS84",
}


def _parsed(column: Column, unit: str) -> tuple[np.ndarray, np.ndarray]:
    """Each value in metres, and the reference that it names itself."""
    unit = unit.strip("?")
    if column.values.dtype.kind in "iuf" and unit != FLIGHT_LEVELS:
        metres = column.values.to_numpy(float, na_value=np.nan) * parse_length(1, unit)
        return np.where(np.isfinite(metres), metres, np.nan), np.full(len(metres), "", object)
    pairs = column.mapped(lambda text: parse_limit(text, unit), object)
    return pairs[:, 0].astype(float), pairs[:, 1]


def _filled(values: np.ndarray, others: np.ndarray | str) -> np.ndarray:
    return np.where(values == "", others, values).astype(object)
