"""A layer's columns by what their names mean, with a record of which were used."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from routeplan.charts.vectors.layer import Vectors
from routeplan.charts.volumes.limits import reference_named, unit_named

_PHRASES = {"agl": "above ground(?: level)?", "amsl": "above (?:mean )?sea(?: level)?"}
_REFERENCE_WORDS = ("agl", "amsl", "msl", "asl")
_JOINED_UNIT = re.compile(r"(height|ceiling|floor|agl|a?msl)(ft|feet|m)\b")


@dataclass(frozen=True, eq=False)
class Column:
    """`Max. Height (ft AGL)` has the `words` max and height, the `unit` ft and a `reference`."""

    name: str
    words: tuple[str, ...]
    unit: str
    reference: str
    values: pd.Series

    @classmethod
    def named(cls, name: str, values: pd.Series) -> "Column":
        words, unit, reference = list[str](), "", ""
        for word in words_of(name):
            if word in _REFERENCE_WORDS:
                reference = reference_named(word) or ""
            elif (words or reference) and unit_named(word):
                unit = unit_named(word) or ""
            elif word != "in":
                words.append(word)
        return cls(name, tuple(words), unit, reference, values)

    @property
    def stem(self) -> str:
        return "".join(self.words)

    @cached_property
    def texts(self) -> np.ndarray:
        """The values in lower case, and "" where there is none."""
        return self.mapped(lambda text: text, object)

    @property
    def given(self) -> np.ndarray:
        if self.values.dtype.kind in "iuf":
            return self.values.notna().to_numpy(bool)
        return self.texts != ""

    def mapped(self, function: Callable[[str], Any], dtype: type) -> np.ndarray:
        """`function` of each value as text in lower case. It is called once for equal values."""
        which, texts = self._distinct
        return np.array([function(text) for text in texts], dtype=dtype)[which]

    @cached_property
    def _distinct(self) -> tuple[np.ndarray, list[str]]:
        texts = self.values.astype(object).where(self.values.notna(), "").map(str)
        which, distinct = pd.factorize(texts)
        return which, [text.strip().lower() for text in distinct]


class Columns:
    """`used` says, for each column that was taken, what it was taken as."""

    def __init__(self, layer: Vectors) -> None:
        self.count = len(layer.table)
        shape = layer.table.active_geometry_name
        self.all = [
            Column.named(str(name), values) for name, values in layer.table.items() if name != shape
        ]
        self.used: dict[str, str] = {}

    def find(self, stems: str) -> list[Column]:
        """The columns whose stem matches a regular expression."""
        return [column for column in self.all if re.fullmatch(stems, column.stem)]

    def bare(self, reference: str) -> list[Column]:
        """The columns that are named only for this reference, such as `AGL` or `amsl_ft`."""
        return [column for column in self.find("") if column.reference == reference]

    def use(self, column: Column, meaning: str) -> None:
        if column.given.any():
            self.used.setdefault(column.name, meaning)

    def matches(self, stems: str, values: str) -> np.ndarray:
        """For each feature, whether one of these columns has a value in which `values` is found."""
        found, pattern = np.zeros(self.count, bool), re.compile(values)
        for column in self.find(stems):
            found |= column.mapped(lambda text: bool(pattern.search(text)), bool)
        return found


def words_of(name: str) -> list[str]:
    """The words of `upperLimit`, `HEIGHT_FT` or `Height above ground`, in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])
    text = " ".join(re.findall(r"[^\W_]+", spaced.lower()))
    for word, phrase in _PHRASES.items():
        text = re.sub(phrase, word, text)
    return _JOINED_UNIT.sub(r"\1 \2", text).split()
