"""What tracks hold, and what cleaning would drop, for `routeplan info`."""

from collections import Counter
from typing import Any

import numpy as np

from routeplan.core.bounds import Bounds
from routeplan.tracks.cleaning.partition import shuffled
from routeplan.tracks.cleaning.trips import are_strays, clean, warning_of_isolated
from routeplan.tracks.fixes import coordinates
from routeplan.tracks.parsing.times import format_time
from routeplan.tracks.rules import Rules
from routeplan.tracks.schema.survey import Survey


def describe(survey: Survey) -> dict[str, Any]:
    rules = survey.rules
    with shuffled(survey) as shuffle:
        tally, groups = shuffle.tally, list(shuffle.map(_describe_group, rules))
    dropped = sum((group["dropped"] for group in groups), tally.dropped)
    isolated = sum(group["isolated"] for group in groups)
    warnings = [*survey.warnings, *tally.warnings]
    if are_strays(isolated, tally.rows - dropped.total() - isolated):
        dropped = dropped + Counter(isolated=isolated)
    else:
        warnings.append(warning_of_isolated(rules))
    corners = [corner for group in groups for corner in group["corners"]]
    times = [time for group in groups for time in group["times"]]
    area = Bounds.around(np.array(corners), georeferenced=rules.georeferenced) if corners else ()
    columns = survey.sources[0].columns
    return {
        "files": len(survey.sources),
        "formats": sorted({source.reader.format for source in survey.sources}),
        "columns": {
            r: n for r, n in columns.items() if r not in ("x", "y") or "lat" not in columns
        },
        "rows_read": tally.rows,
        "positions_used": tally.rows - dropped.total(),
        "dropped": dict(sorted(dropped.items())),
        "vessels": sum(group["vessels"] for group in groups),
        "tracks": sum(group["tracks"] for group in groups),
        "start": format_time(min(times)) if times else None,
        "end": format_time(max(times)) if times else None,
        "bounds": list(area) or None,
        "georeferenced": rules.georeferenced,
        "dimension": rules.dimension,
        "altitude_reference": survey.heights.reference,
        "warnings": warnings,
    }


def _describe_group(fixes: np.ndarray, rules: Rules) -> dict[str, Any]:
    cleaned = clean(fixes, rules)
    timed = fixes[~np.isnan(fixes["time"])]
    times = timed["time"][~timed["line"]]
    points = np.concatenate([cleaned.positions[:, :2], coordinates(cleaned.points, 2)])
    box = Bounds.around(points, georeferenced=rules.georeferenced) if len(points) else ()
    return {
        "dropped": cleaned.dropped,
        "isolated": len(cleaned.isolated),
        "vessels": len(np.unique(timed["vessel"])),
        "tracks": len(cleaned.trips),
        "times": [times.min(), times.max()] if len(times) else [],
        "corners": np.reshape(list(box), (-1, 2)),
    }
