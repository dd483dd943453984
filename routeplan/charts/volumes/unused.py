"""Columns that look as if they bear on a flight, and that were not used."""

import re

import numpy as np

from routeplan.charts.volumes.columns import Column, Columns
from routeplan.charts.volumes.limits import parse_limit

_HEIGHT = re.compile(
    r"heig|hgt|hoehe|höhe|hauteur|altur|altez|hoogte|korkeus|altit|ceil|upper|limit|storey|stories"
    r"|\b(h|ht|alt|top|tall|z ?max|max ?z|(max|min)alt|alt(max|min)|dak|levels|floors)\b"
)
# These say nothing of how tall a thing is: the ground's elevation, a base, a unit, a rule.
_OTHER = re.compile(
    r"elev|floor|lower|level|vertical|clearance|accura|restri|prohib|forbid|permi[ts]|authori[sz]|allow"
    r"|inclusion|exclusion|no ?fly|\b(ele|z|z ?min|base|bottom|units?|uom\w*|datum|buffer|fl)\b"
)


def unused_columns(columns: Columns, rows: np.ndarray) -> list[Column]:
    """Those that look like a height, a limit, a unit or a restriction, and give one in `rows`."""
    return [
        column
        for column in columns.all
        if column.name not in columns.used
        and "radius" not in column.stem
        and _bears_on_flight(column)
        and column.given[rows].any()
    ]


def may_state_height(unused: list[Column], count: int) -> np.ndarray:
    """The features for which one of these columns may hold the height, so that none is assumed."""
    found = np.zeros(count, bool)
    for column in filter(_is_height, unused):
        found |= column.mapped(lambda text: parse_limit(text)[0] > 0, bool)
    return found


def _bears_on_flight(column: Column) -> bool:
    text = " ".join(column.words)
    is_length = column.unit and not re.search("len|area|width|dist|perim|^[xy]$", text)
    return bool(is_length or column.reference or _HEIGHT.search(text) or _OTHER.search(text))


def _is_height(column: Column) -> bool:
    if {"min", "ground", "base"} & set(column.words):
        return False
    return column.reference == "ground" or bool(_HEIGHT.search(" ".join(column.words)))
