"""NOAA's "Shipping Lanes and Regulations": polygons with an S-57 class, and no direction."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from routeplan.charts.s57.attributes import ATTRIBUTES, Feature, feature_of
from routeplan.charts.s57.classes import CLASSES
from routeplan.charts.seamarks.mercator import bearing_of, projected
from routeplan.charts.vectors.layer import Vectors

_LANES = {"TSSLPT", "RCTLPT", "DWRTPT", "TWRTPT", "TSEZNE", "TSELNE", "TSSRON", "ISTZNE"}
_ROUTEING = _LANES | {"TSSBND", "TSSCRS", "PRCARE", "DWRTCL", "RECTRC", "FAIRWY", "RESARE"}
_POINTS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_BOUND = re.compile(r"\b((?:north|south)?[- ]?(?:east|west)?)[- ]?bound")
_TO_BE_AVOIDED, _SENSITIVE = "14", "28"  # RESTRN, CATREA
# A lane has one direction only if it fills this share of a rectangle this many times as long as
# it is wide, and that lies within this many degrees of the way that its text names.
_FILLED, _LONG, _WITHIN = 0.6, 2.0, 60.0


def recognises(layer: Vectors) -> bool:
    """Whether a layer holds lanes by their codes, and nothing but routeing measures."""
    classes = set(_classes(layer))
    return classes <= _ROUTEING and not classes.isdisjoint(_LANES)


def features_in(layer: Vectors) -> Iterator[tuple[shapely.Geometry, Feature]]:
    classes = _classes(layer)
    columns = {key: layer.column(key) for key in {*ATTRIBUTES.values(), "THEMELAYER"}}
    values = {key: column.to_numpy() for key, column in columns.items() if column is not None}
    for shape, row in zip(*layer.parts(), strict=True):
        stated = {key: column[row] for key, column in values.items() if pd.notna(column[row])}
        theme = str(stated.pop("THEMELAYER", "")).lower()
        feature = feature_of(classes[row], stated.items())
        if "to be avoided" in theme:
            feature.setdefault("RESTRN", _TO_BE_AVOIDED)
        elif "sensitive" in theme:
            feature.setdefault("CATREA", _SENSITIVE)
        elif classes[row] == "TSSLPT" and "ORIENT" not in feature:
            feature |= _direction(shape, f"{feature.get('INFORM')} {feature.get('OBJNAM')}")
        yield shape, feature


def _classes(layer: Vectors) -> list[str]:
    column = layer.column("OBJL")
    codes = [] if column is None else pd.to_numeric(column, errors="coerce").tolist()
    return [CLASSES.get(code, "") for code in codes]


def _direction(lane: shapely.Geometry, text: str) -> Feature:
    """The lane's own axis, pointing as a word such as "south-westbound" says."""
    named = {re.sub("[- ]", "", word) for word in _BOUND.findall(text.lower())} & {*_POINTS}
    flat = projected(lane)
    if len(named) != 1 or not flat.area:
        return {}
    box = shapely.oriented_envelope(flat)
    short, long = sorted(np.diff(shapely.get_coordinates(box)[:3], axis=0), key=np.linalg.norm)
    if flat.area < _FILLED * box.area or np.linalg.norm(long) < _LONG * np.linalg.norm(short):
        return {}
    told = 45.0 * _POINTS.index(named.pop())
    for way in (bearing_of(long), bearing_of(-long)):
        if abs((way - told + 180) % 360 - 180) <= _WITHIN:
            return {"ORIENT": way}
    return {}
