"""How high obstacles are, from whatever their columns say."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd

from routeplan.charts.vectors.layer import Vectors
from routeplan.core.errors import InputError
from routeplan.core.units import FOOT, parse_length

# Generous, so that it also covers a shop floor and a roof.
METRES_A_LEVEL = 4.0
_HEIGHTS = ("height", "building:height")
_LEVELS = ("building:levels", "levels", "num_floors", "floors", "storeys")
_REFERENCES = {
    **dict.fromkeys(("", "ground", "agl", "sfc"), "ground"),
    **dict.fromkeys(("sea", "amsl", "msl"), "sea"),
    **dict.fromkeys(("ellipsoid", "wgs84"), "ellipsoid"),
    "takeoff": "takeoff",
}
_FEET_AND_INCHES = re.compile(r"""(\d+(?:\.\d+)?) ?'(?: ?(\d+(?:\.\d+)?) ?")?""")
_LONGEST_TEXT = 60


def heights_of(layer: Vectors, assumed: float | None) -> tuple[pd.DataFrame, list[str]]:
    """Each feature's `kind`, `floor` and `ceiling` and their references, and some warnings.

    What is not known is unbounded, so it blocks.
    """
    is_zone = _texts(layer, "kind") == "zone"
    below, above = _references(layer, "floor"), _references(layer, "ceiling")
    floor, ceiling = _stated_limits(layer, is_zone, above)
    levels = _positive(_metres(layer, *_LEVELS)) + np.fmax(_metres(layer, "roof:levels"), 0)
    estimated = np.isnan(ceiling) & ~np.isnan(levels)
    ceiling[estimated], above[estimated] = levels[estimated] * METRES_A_LEVEL, "ground"
    unknown = np.isnan(ceiling) & ~is_zone
    if assumed is not None:
        ceiling[unknown], above[unknown] = assumed, "ground"
    upside_down = (floor > ceiling) & (below == above)
    floor[upside_down] = ceiling[upside_down] = np.nan
    if layer.georeferenced:
        floor[(floor <= 0) & (below == "ground")] = np.nan
    table = pd.DataFrame(
        {
            "kind": np.where(is_zone, "zone", "obstacle"),
            "floor": _or(floor, -np.inf),
            "ceiling": _or(ceiling, np.inf),
            "floor_reference": below,
            "ceiling_reference": above,
        }
    )
    guess = (
        "they block at every height. To assume one, give --assume-height"
        if assumed is None
        else f"they are taken as {assumed:g} m high"
    )
    counts = (
        (unknown, f"have no known height, so {guess}"),
        (estimated, f"give only their levels, each taken as {METRES_A_LEVEL:g} m"),
        (upside_down, "have a floor above their ceiling, so they block at every height"),
    )
    return table, [
        f"In {layer.name}, {rows.sum():,} of {len(rows):,} obstacles {text}."
        for rows, text in counts
        if rows.any()
    ]


def parse_height(value: Any, unit: str = "") -> float:
    """Metres from `12`, `12.1 m`, `12,5`, `40 ft` or `12'6"`, or the most of `9;12`. Else NaN."""
    text = str(value).strip().lower()
    if len(text) > _LONGEST_TEXT:
        return math.nan
    if ";" in text:
        return float(np.max([parse_height(part, unit) for part in text.split(";")]))
    if match := _FEET_AND_INCHES.fullmatch(text):
        return (float(match[1]) + float(match[2] or 0) / 12) * FOOT
    try:
        return parse_length(re.sub(r",(?=\d\d?\b)", ".", text), unit)
    except InputError:
        return math.nan


def _stated_limits(
    layer: Vectors, is_zone: np.ndarray, above: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The floors and ceilings that the columns give, or NaN. Ceilings are measured from `above`."""
    ceiling = _metres(layer, "ceiling")
    # A ceiling such as UNL or FL65 is not a missing one, for which a height might be assumed.
    for column, _ in layer.lengths("ceiling"):
        ceiling[np.isnan(ceiling) & (column.notna() & (column != "")).to_numpy(bool)] = np.inf
    # 0 and -9999 are how many files say that they do not know.
    unknown = layer.georeferenced & (ceiling <= np.where(above == "ground", 0, -999))
    ceiling[unknown] = np.nan
    # On its own, a column called `floor` often counts storeys.
    floor = np.where(unknown | (np.isnan(ceiling) & ~is_zone), np.nan, _metres(layer, "floor"))
    height = _positive(_metres(layer, *_HEIGHTS))
    return _or(floor, _metres(layer, "min_height")), _or(ceiling, height)


def _metres(layer: Vectors, *names: str) -> np.ndarray:
    """For each feature, the value in the first of these columns that has one."""
    result = np.full(len(layer.table), np.nan)
    for column, unit in (found for name in names for found in layer.lengths(name)):
        if column.dtype.kind in "iuf":
            values = column.to_numpy(float, na_value=np.nan) * parse_length(1, unit)
        else:
            texts, which = np.unique([str(value) for value in column], return_inverse=True)
            values = np.array([parse_height(text, unit) for text in texts])[which]
        result = _or(result, np.where(np.isfinite(values), values, np.nan))
    return result


def _texts(layer: Vectors, *names: str) -> np.ndarray:
    column = layer.column(*names)
    if column is None:
        return np.full(len(layer.table), "", dtype=object)
    texts = [str(value).strip().lower() for value in column.astype(object).fillna("")]
    return np.array(texts, dtype=object)


def _references(layer: Vectors, end: str) -> np.ndarray:
    given = _texts(layer, f"{end}_reference", "altitude_reference")
    for text in set(given) - _REFERENCES.keys():
        raise InputError(
            f"{layer.name} has heights above {text[:40]!r}, which is not a known reference. "
            "Write ground (AGL), sea (AMSL), takeoff or WGS84."
        )
    return np.array([_REFERENCES[text] for text in given], dtype=object)


def _positive(values: np.ndarray) -> np.ndarray:
    return np.where(values > 0, values, np.nan)


def _or(values: np.ndarray, others: np.ndarray | float) -> np.ndarray:
    return np.where(np.isnan(values), others, values)
