"""The features of one nautical chart, as its file holds them."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import shapely

from routeplan.charts.crs import extent
from routeplan.charts.periods import Period
from routeplan.charts.s57.attributes import Feature
from routeplan.charts.s57.classes import CLASSES, DEPTH_AREAS
from routeplan.charts.sources import Edition
from routeplan.charts.window import Window
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.core.geometry import polygons_in

UNKNOWN_SCALE = 50_000
_WGS84, _METRES = 2, 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Content:
    """A chart's features in degrees, with their attributes.

    Attributes:
        sounding_datum, height_datum: Their codes, or 0 if they are not known.
        overlapping: Whether it may be several cells thrown together. The shallowest then counts.
        unknown_attributes: The codes of those that are in no catalogue.
    """

    geometry: np.ndarray
    attributes: list[Feature]
    periods: tuple[Period, ...]
    scale: float
    edition: Edition
    sounding_datum: int = 0
    height_datum: int = 0
    overlapping: bool = False
    unknown_attributes: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        for each in self.attributes:
            datum = each.get("HORDAT", _WGS84) if each["layer"] != "M_HOPA" else _WGS84
            if datum != _WGS84 or {each.get("DUNITS"), each.get("HUNITS")} - {None, _METRES}:
                raise foreign_units(f"A {each['layer']} of {self.edition.name}")

    def rows(self, *layers: str) -> np.ndarray:
        return np.array(sorted(row for name in {*layers} for row in self._rows.get(name, ())), int)

    def standing(self, day: date, *layers: str) -> np.ndarray:
        """The rows that have been put in place by a day, and not yet taken away for good."""
        periods = ((row, Period.of(self.attributes[row])) for row in self.rows(*layers))
        return np.array([row for row, p in periods if not p or p.all_year().holds_on(day)], int)

    def unknown(self) -> list[str]:
        """The classes and attributes that are in neither the S-57 nor the inland catalogue."""
        classes = sorted(set(self._rows) - set(CLASSES.values()))
        return [*classes, *(f"attribute {code}" for code in self.unknown_attributes)]

    def coverage(self) -> np.ndarray:
        """The areas that the chart has data for."""
        stated = [row for row in self.rows("M_COVR") if self.attributes[row].get("CATCOV") == 1]
        rows = stated if len(self.rows("M_COVR")) else self.rows(*DEPTH_AREAS, "LNDARE")
        return polygons_in(self.geometry[rows])

    def soundings(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """The soundings in the window, as points in degrees, and their depths."""
        rows = self.rows("SOUNDG")
        places, owners = shapely.get_coordinates(
            self.geometry[rows], include_z=True, return_index=True
        )
        stated = np.array([self.attributes[row].get("DEPTH", np.nan) for row in rows], dtype=float)
        depths = np.where(np.isnan(stated[owners]), places[:, 2], stated[owners])
        points, near = window.near(shapely.points(places[:, :2]))
        return points, depths[near]

    def bounds(self, name: object) -> Bounds:
        coverage = self.coverage()
        if not len(coverage):
            raise InputError(f"{name} covers no area (M_COVR with CATCOV 1). Get the whole chart.")
        return extent(shapely.bounds(coverage), georeferenced=True)

    @cached_property
    def _rows(self) -> dict[str, list[int]]:
        rows = defaultdict(list)
        for row, feature in enumerate(self.attributes):
            rows[feature["layer"]].append(row)
        return dict(rows)


def periods_of(features: list[Feature]) -> tuple[Period, ...]:
    return tuple(sorted({period for each in features if (period := Period.of(each))}))


def foreign_units(name: object) -> InputError:
    return InputError(
        f"{name} is not in WGS 84 and metres, as a navigational chart must be. Get its ENC."
    )
