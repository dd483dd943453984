"""The attributes of S-57 features, as plain values."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

# A feature's attributes, without those that are null. Its class is under "layer".
Feature = dict[str, Any]

# fmt: off
# The attributes that are read, by code. An inland one goes by the maritime one that it refines.
_NUMBERS = {
    4: "BOYSHP", 13: "CATCAM", 18: "CATCOV", 25: "CATFRY", 36: "CATLAM", 41: "CATNAV", 42: "CATOBS",
    71: "CATWRK", 72: "CATZOC", 80: "CSCALE", 81: "CONDTN", 87: "DRVAL1", 89: "DUNITS",
    93: "EXPSOU", 96: "HUNITS", 98: "HORCLR", 107: "LITCHR", 117: "ORIENT", 142: "SIGPER",
    172: "TRAFIC", 174: "VALDCO", 179: "VALSOU", 181: "VERCLR", 182: "VERCCL", 184: "VERCSA",
    185: "VERDAT", 187: "WATLEV", 400: "HORDAT", 17005: "VERDAT", 17007: "CATFRY", 17011: "CATLAM",
    17052: "CATNMK", 17063: "FNCTNM", 17074: "HORCLL", 17075: "HORCLW", 17104: "WATLEV",
    18003: "LG_BME", 18004: "LG_LGS", 18005: "LG_DRT",
}
_TEXTS = {
    9: "CATBRG", 56: "CATREA", 75: "COLOUR", 85: "DATEND", 86: "DATSTA", 102: "INFORM",
    116: "OBJNAM", 118: "PEREND", 119: "PERSTA", 125: "QUASOU", 131: "RESTRN", 141: "SIGGRP",
    191: "CLSNAM", 17004: "RESTRN", 17006: "CATBRG",
}
_DATUMS = {
    1: "mean low water springs", 2: "mean lower low water springs", 3: "mean sea level",
    4: "lowest low water", 5: "mean low water", 6: "lowest low water springs",
    7: "approximate mean low water springs", 8: "Indian spring low water", 9: "low water springs",
    10: "approximate lowest astronomical tide", 11: "nearly lowest low water",
    12: "mean lower low water", 13: "low water", 14: "approximate mean low water",
    15: "approximate mean lower low water", 16: "mean high water", 17: "mean high water springs",
    18: "high water", 19: "approximate mean sea level", 20: "high water springs",
    21: "mean higher high water", 22: "equinoctial spring low water",
    23: "lowest astronomical tide", 24: "a local datum", 25: "the Great Lakes datum of 1985",
    26: "mean water level", 27: "lower low water large tide", 28: "higher high water large tide",
    29: "nearly highest high water", 30: "highest astronomical tide",
    31: "a local low water reference level", 32: "a local high water reference level",
    33: "a local mean water reference level",
}
# fmt: on
ATTRIBUTES = {**_NUMBERS, **_TEXTS}
LOW_WATERS = frozenset({1, 2, *range(4, 16), 22, 23, 25, 27, 31})
HIGH_WATERS = frozenset({16, 17, 18, 20, 21, 28, 29, 30, 32})
_TEXT_NAMES = frozenset(_TEXTS.values())


def feature_of(layer: str, values: Iterable[tuple[str, Any]]) -> Feature:
    """A feature from pairs of an acronym and a value. A number that cannot be read is null."""
    feature: Feature = {"layer": layer}
    for name, value in values:
        if name in _TEXT_NAMES:
            if text := str(value).strip():
                feature[name] = text
            continue
        with suppress(ValueError, TypeError):
            # GDAL's PRESERVE_EMPTY_NUMBERS writes 2147483641 for an empty value.
            if abs(number := float(value)) < 1e9:
                feature[name] = number
    return feature


def codes(value: Any) -> list[int]:
    """The codes of a list attribute: from a list, `7,8`, `["7", "8"]` or GDAL's `(2:7,8)`."""
    if value is None:
        return []
    text = re.sub(r"^\(\d+:", "", str(value))
    return [int(code) for code in re.findall(r"(?<![\d.])\d{1,6}", text)]


def vertical_clearance(feature: Feature) -> float | None:
    """A cable's safe clearance allows for arcing, and an opening bridge counts as closed."""
    return next((feature[key] for key in ("VERCSA", "VERCLR", "VERCCL") if key in feature), None)


def datum_name(code: float) -> str:
    return _DATUMS.get(int(code), f"the datum with the code {code:g}")
