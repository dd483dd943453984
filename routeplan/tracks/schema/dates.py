"""Day first or month first? The dates may tell, it may not matter, or the user must say."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from routeplan.core.errors import InputError
from routeplan.tracks.options import Options
from routeplan.tracks.parsing.times import DAY, ambiguous_dates_in, parse_time
from routeplan.tracks.schema.source import Source

# The Danish archive is known to put the day first, so its large files are not read twice.
_LARGEST_CHECKED = 20_000_000


def resolve_date_order(
    sources: Sequence[Source], options: Options, warnings: list[str]
) -> list[Source]:
    """`sources`, each with a clock that knows the order of its dates."""
    if options.date_order:
        return [_ordered(source, options.date_order == "dmy") for source in sources]
    dates = [_ambiguous_dates(source) for source in sources]
    orders = [_evident_order(found) for found in dates]
    undecided = [i for i, found in enumerate(dates) if found and orders[i] is None]
    default = True
    if undecided:
        alike = [
            order
            for source, order in zip(sources, orders, strict=True)
            if order is not None and source.columns == sources[undecided[0]].columns
        ]
        if len(set(alike)) == 1:
            default = alike[0]
        else:
            doubtful = set().union(*(dates[i] for i in undecided))
            _require_harmless([sources[i] for i in undecided], doubtful, options, warnings)
    return [
        _ordered(source, default if order is None else order)
        for source, order in zip(sources, orders, strict=True)
    ]


def _ordered(source: Source, day_first: bool) -> Source:
    return replace(
        source, time_format=source.time_format and replace(source.time_format, day_first=day_first)
    )


def _ambiguous_dates(source: Source) -> set[str]:
    """The source's dates of the form 01/02/2024, read until they show their order."""
    dates = set(source.ambiguous_dates)
    trusted = source.danish and source.reader.size > _LARGEST_CHECKED
    if dates and _evident_order(dates) is None and not trusted:
        for table in source.tables(["time", "date"]):
            dates.update(ambiguous_dates_in(source.stamps(table)))
            if _evident_order(dates) is not None:
                break
    return dates


def _days(dates: Iterable[str], day_first: bool) -> list[float]:
    return sorted({day for date in dates if (day := parse_time(date, day_first=day_first))})


def _evident_order(dates: set[str]) -> bool | None:
    """True if more of the dates exist with the day first, False if with the month first."""
    surplus = len(_days(dates, True)) - len(_days(dates, False))
    return None if surplus == 0 else surplus > 0


def _require_harmless(
    sources: Sequence[Source], dates: set[str], options: Options, warnings: list[str]
) -> None:
    """Refuse to guess where the order decides which fixes are joined or kept."""
    differing = sorted(d for d in dates if _days([d], True) != _days([d], False))
    if not differing:
        return
    runs_on = {order: bool((np.diff(_days(dates, order)) == DAY).any()) for order in (True, False)}
    if all(source.danish for source in sources) and (runs_on[True] or not runs_on[False]):
        return
    doubt = (
        f"In {sources[0].name}, a date such as {differing[0]} could have the day or the month first"
    )
    if any(runs_on.values()) or options.filters.period:
        raise InputError(
            f"{doubt}, and that changes the result. Give --date-order dmy or --date-order mdy."
        )
    warnings.append(f"{doubt}. The KDE is the same either way; --date-order settles it.")
