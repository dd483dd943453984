"""Which column tells the vehicles apart, and whether a file with none holds only one."""

import math
import re
from dataclasses import replace

import numpy as np
import polars as pl

from routeplan.core.units import KNOT
from routeplan.io.tables.columns import match_columns
from routeplan.io.tables.dialect import column_key
from routeplan.tracks.fixes import displacements
from routeplan.tracks.options import Options
from routeplan.tracks.parsing.values import vehicle_ids
from routeplan.tracks.rules import FLIGHT, SHIP
from routeplan.tracks.schema.source import HEIGHTS, Source

_VAGUE_IDS = ("id", "oid", "objectid")
_ID_WORDS = re.compile(
    r"(id|no|nr|name|number|key|hash|code)$|mmsi|ident|serial|regist|ship|vessel|craft|boat|vehicle"
)
_MOST_INTERLEAVED = 8


def with_ids(source: Source, sample: pl.DataFrame, options: Options) -> Source:
    """Pass over a column that is empty, or only labels the rows, for the next likely one."""
    if "id" not in source.columns:
        named = [name for name in sample.columns if "mmsi" in column_key(name)][:1]
        source = replace(source, columns=source.columns | dict(zip(["id"], named, strict=False)))
    while "id" in source.columns and "id" not in options.columns:
        name = source.columns["id"]
        ids, sample = vehicle_ids(sample[name]).drop_nulls(), sample.drop(name)
        other = match_columns(sample.columns, options.columns).get("id")
        if len(ids) and not _labels_rows(name, ids, sample[other] if other else None):
            break
        source = source.without("id")
        source = replace(source, columns=source.columns | ({"id": other} if other else {}))
    return source


def _labels_rows(name: str, ids: pl.Series, other: pl.Series | None) -> bool:
    """Whether a vaguely named column counts or names the rows, as a GIS or a database does."""
    if len(ids) < 3 or ids.n_unique() < len(ids):
        return False
    if column_key(name) not in _VAGUE_IDS:
        return column_key(name) == "name"
    counts = ids.cast(pl.Int64, strict=False)
    counting = not counts.has_nulls() and counts.is_sorted()
    return counting or (other is not None and _names_vehicles(other))


def _names_vehicles(column: pl.Series) -> bool:
    """Whether there are several names, and most come more than once. One may be a placeholder."""
    repeated = vehicle_ids(column).drop_nulls().unique_counts() > 1
    return len(repeated) > 1 and 2 * repeated.sum() > len(repeated)


def one_vehicle(source: Source, sample: pl.DataFrame, times: np.ndarray, options: Options) -> bool:
    """Whether most steps, in order of time, are ones that a single vehicle would make."""
    odd = _odd_steps(source, sample, times, np.zeros(len(sample)), options)
    return bool(odd.sum() <= max(len(odd) / 4, 2))


def find_id_column(
    source: Source, sample: pl.DataFrame, times: np.ndarray, options: Options
) -> str | None:
    """A column that is named or filled as ids are, and that parts the rows into sound tracks."""
    for name in sample.columns:
        if name in source.columns.values() or re.search("type|class|status|dest", name.lower()):
            continue
        ids = vehicle_ids(sample[name])
        likely = _ID_WORDS.search(column_key(name)) or ids.str.contains(r"^[2-7]\d{8}$").all()
        if likely and not ids.has_nulls() and _names_vehicles(sample[name]):
            odd = _odd_steps(source, sample, times, ids.rank("dense").to_numpy(), options)
            if odd.mean() < 0.05:
                return name
    return None


def _odd_steps(
    source: Source, sample: pl.DataFrame, times: np.ndarray, groups: np.ndarray, options: Options
) -> np.ndarray:
    """For each step within a group: is it too fast, or a leap to another vehicle and back?"""
    flying = not source.georeferenced or source.reader.flight or source.columns.keys() & HEIGHTS
    rules, asked = FLIGHT if flying else SHIP, (options.filters.speed or (0, 0))[1] * KNOT
    fastest = max(rules.fastest, asked if asked < math.inf else 0)
    order = np.lexsort((times, groups))
    points, lapses, groups = source.positions(sample)[order], np.diff(times[order]), groups[order]

    def metres(ahead: int) -> np.ndarray:
        steps = displacements(points[:-ahead], points[ahead:], georeferenced=source.georeferenced)
        apart = np.where(groups[:-ahead] == groups[ahead:], np.hypot(*steps.T), np.nan)
        return np.r_[apart, np.full(len(lapses) - len(apart), np.nan)]

    with np.errstate(all="ignore"):
        step = metres(1)
        odd = step > np.maximum(fastest * lapses, FLIGHT.fastest)
        nearest = np.fmin.reduce([metres(ahead) for ahead in range(2, _MOST_INTERLEAVED + 1)])
        if not flying:
            odd |= (step > SHIP.noise) & (lapses <= SHIP.gap) & (nearest < 0.7 * step)
        if not flying and "speed" in source.columns:
            reported = source.numbers(sample, "speed").to_numpy()[order]
            odd |= step > (2 * np.fmax(reported[:-1], reported[1:]) + 2) * lapses + SHIP.noise
    return odd[groups[:-1] == groups[1:]]
