"""What tracks hold, and what cleaning would drop, for `routeplan info`."""

from collections import Counter
from typing import Any

import numpy as np
import polars as pl

from routeplan.core.bounds import Bounds
from routeplan.tracks.cleaning.losses import are_strays, loss_warnings
from routeplan.tracks.cleaning.partition import partitioned
from routeplan.tracks.cleaning.trips import clean
from routeplan.tracks.fixes import coordinates
from routeplan.tracks.parsing.times import format_time
from routeplan.tracks.rules import Rules
from routeplan.tracks.schema.dataset import Dataset
from routeplan.tracks.schema.explanation import explain, named_columns


def describe(dataset: Dataset) -> dict[str, Any]:
    rules = dataset.rules
    with partitioned(dataset) as partitions:
        counts, groups = partitions.counts, list(partitions.map(_describe_group, rules))
    dropped = sum((group["dropped"] for group in groups), counts.dropped)
    losses = sum((group["losses"] for group in groups), Counter[str]())
    used = sum(group["used"] for group in groups)
    warnings = [*dataset.warnings, *counts.warnings, *loss_warnings(losses, used, rules)]
    if are_strays(losses["isolated"], used):
        dropped = dropped + Counter(isolated=losses["isolated"])
    corners = [corner for group in groups for corner in group["corners"]]
    times = [time for group in groups for time in group["times"]]
    area = Bounds.around(np.array(corners), georeferenced=rules.georeferenced) if corners else ()
    return {
        "files": len(dataset.sources),
        "formats": sorted({source.reader.format for source in dataset.sources}),
        "columns": named_columns(dataset.sources[0]),
        "sources": explain(dataset.sources),
        "rows_read": counts.rows,
        "positions_used": counts.rows - dropped.total(),
        "dropped": dict(sorted(dropped.items())),
        "vessels": sum(group["vessels"] for group in groups),
        "tracks": sum(group["tracks"] for group in groups),
        "start": format_time(min(times)) if times else None,
        "end": format_time(max(times)) if times else None,
        "bounds": list(area) or None,
        "georeferenced": rules.georeferenced,
        "dimension": rules.dimension,
        "altitude_reference": dataset.heights.reference,
        "warnings": warnings,
    }


def _describe_group(fixes: np.ndarray, rules: Rules) -> dict[str, Any]:
    cleaned = clean(fixes, rules)
    timed = fixes[~np.isnan(fixes["time"]) & ~np.isnan(fixes["x"])]
    times = timed["time"][~timed["line"]]
    points = np.concatenate([cleaned.positions[:, :2], coordinates(cleaned.points, 2)])
    return {
        "dropped": cleaned.dropped,
        "losses": cleaned.losses,
        "used": cleaned.used,
        "vessels": len(np.unique(timed["vessel"])),
        "tracks": len(cleaned.trips),
        "times": [times.min(), times.max()] if len(times) else [],
        "corners": _outline(points, rules),
    }


def _outline(points: np.ndarray, rules: Rules) -> np.ndarray:
    """The corners of the points in each degree of longitude.

    Two corners would not do: between far-apart longitudes they do not say which way round is full.
    """
    if not len(points):
        return points
    degrees = np.floor(points[:, 0]) if rules.georeferenced else np.zeros(len(points))
    table = pl.DataFrame({"degree": degrees, "x": points[:, 0], "y": points[:, 1]})
    by_degree = table.group_by("degree")
    return pl.concat([by_degree.min(), by_degree.max()]).select("x", "y").to_numpy()
