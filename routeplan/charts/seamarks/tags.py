"""A seamark's tags as S-57 features, so that one set of rules serves both kinds of chart."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from routeplan.charts.s57.attributes import Feature, feature_of
from routeplan.charts.seamarks import vocabulary as words
from routeplan.charts.seamarks.osm_elements import Tags
from routeplan.charts.vectors.layer import Vectors
from routeplan.core.errors import InputError
from routeplan.core.units import parse_length

TYPE = "seamark_type"
_PACKED = ("tags", "other_tags", "all_tags")
_PLAIN = ("name", "oneway", "depth", "natural", "place")
_HSTORE = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')
_LISTS = ("RESTRN", "CATREA", "CATBRG", "COLOUR")
_ENTRY_RESTRICTED = 8
_WITHDRAWN = ("historic", "not_in_use", "disused", "planned", "proposed")
_ROUTEING = ("TSSLPT", "TSEZNE", "TSELNE", "TSSBND", "TSSRON", "TSSCRS", "ISTZNE", "RCTLPT")
TWO_WAY = 4  # TRAFIC


def tags_of(layer: Vectors) -> list[Tags]:
    """Each row's tags, from columns or packed in one, with underscores for colons and hyphens."""
    rows: list[Tags] = [{} for _ in range(len(layer.table))]
    for name, column in layer.table.items():
        key = _word(name)
        key = TYPE if key == TYPE[:10] else key  # As a shapefile cuts it.
        if key in _PACKED or key in _PLAIN or key.startswith("seamark_"):
            values = column.to_numpy()
            for row in np.flatnonzero(column.notna()):
                pairs = _unpacked(values[row]) if key in _PACKED else [(key, values[row])]
                rows[row] |= {_word(k): text for k, v in pairs if (text := str(v).strip())}
    return rows


def has_tags(layer: Vectors) -> bool:
    """Whether a layer has columns that could hold a seamark's type."""
    return layer.column(TYPE, TYPE[:10], *_PACKED) is not None


def features_of(tags: Tags) -> Iterator[Feature]:
    """The features of a seamark: one for each of its types, and one for its light."""
    for kind in map(_word, tags[TYPE].split(";")):
        feature = _feature(kind, tags)
        status = _word(_value(tags, kind, "status"))
        if feature["layer"] not in _ROUTEING or status not in _WITHDRAWN:
            yield feature
    if tags.get("natural") == "coastline" or tags.get("place") in ("island", "islet"):
        yield feature_of("LNDARE", [])
    if tags[TYPE].startswith("light") or any(key.startswith("seamark_light_") for key in tags):
        yield _light(tags)


def is_reversed(tags: Tags) -> bool:
    return tags.get("oneway") == "-1"


def _feature(kind: str, tags: Tags) -> Feature:
    layer = words.CLASSES.get(kind, f"seamark type {kind[:40]}")
    values: dict[str, Any] = {name: _value(tags, kind, key) for name, key in words.TEXTS.items()}
    values["OBJNAM"] = values["OBJNAM"] or tags.get("name", "")
    values["ORIENT"] = _value(tags, kind, "orientation")
    values |= {name: _least(tags, kind, keys) for name, keys in words.LENGTHS.items()}
    if layer == "DEPCNT":
        values["VALDCO"] = values.pop("VALSOU")
    elif layer == "NEWOBJ":
        values["CLSNAM"] = f"virtual mark {_value(tags, kind, 'category')}".strip()
    enumerations = {**words.ENUMERATIONS, words.CATEGORIES.get(layer, ""): "category"}
    values |= {name: _coded(name, _value(tags, kind, key)) for name, key in enumerations.items()}
    values["RESTRN"] = _restrictions(tags)
    # Only a lane is one-way without saying so.
    if tags.get("oneway") == "no" or layer in ("DWRTPT", "TWRTPT"):
        values["TRAFIC"] = values["TRAFIC"] or TWO_WAY
    return feature_of(layer, [pair for pair in values.items() if pair[1] != ""])


def _light(tags: Tags) -> Feature:
    group = _value(tags, "light", "group")
    values = {
        "LITCHR": _coded("LITCHR", _value(tags, "light", "character")),
        "COLOUR": _coded("COLOUR", _value(tags, "light", "colour")),
        "SIGPER": _value(tags, "light", "period"),
        "SIGGRP": group and f"({group})",
    }
    return feature_of("LIGHTS", values.items())


def _value(tags: Tags, kind: str, attribute: str) -> str:
    keys = (f"seamark_{kind}_{attribute}", f"seamark_{kind}_1_{attribute}", f"seamark_{attribute}")
    return next((tags[key] for key in keys if key in tags), "")


def _least(tags: Tags, kind: str, attributes: tuple[str, ...]) -> float | str:
    """The least of the lengths given, as for a bridge's spans. One that is unreadable voids all."""
    texts = [
        text
        for key, value in tags.items()
        if key.endswith(attributes)
        and re.fullmatch(rf"(seamark_({re.escape(kind)}_)?(\d+_)?)?({'|'.join(attributes)})", key)
        for text in value.replace(",", ".").replace("'", "ft").split(";")
    ]
    with suppress(InputError):
        return min(map(parse_length, texts), default="")
    return ""


def _coded(attribute: str, text: str) -> str:
    known = words.CODES.get(attribute, {})
    found = [known[word] for word in map(_word, text.split(";")) if word in known] if text else []
    if attribute in _LISTS:
        return ",".join(map(str, found))
    return str(found[0]) if len(found) == 1 else ""


def _restrictions(tags: Tags) -> str:
    """A restriction counts whichever object it is tagged on. One that is not known is reported."""
    stated = [
        _word(text)
        for key, value in tags.items()
        if key.startswith("seamark_") and key.endswith("_restriction")
        for text in re.split("[;,]", value)
    ]
    return ",".join(str(words.CODES["RESTRN"].get(word, _ENTRY_RESTRICTED)) for word in stated)


def _unpacked(packed: Any) -> list[tuple[str, Any]]:
    if isinstance(packed, str) and packed.lstrip().startswith("{"):
        with suppress(ValueError, RecursionError):
            packed = json.loads(packed)
    if isinstance(packed, dict):
        return [(key, value) for key, value in packed.items() if value is not None]
    return [(key, re.sub(r"\\(.)", r"\1", value)) for key, value in _HSTORE.findall(str(packed))]


def _word(text: Any) -> str:
    return re.sub(r"\W+", "_", str(text).lower()).strip("_")
