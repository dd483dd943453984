"""What has to be settled across all the sources before any of them is read in full."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from routeplan.core.bounds import Bounds, BoundsLike
from routeplan.core.errors import InputError
from routeplan.core.units import KNOT
from routeplan.tracks.options import Filters, Options
from routeplan.tracks.rules import FLIGHT, LOCAL, SHIP, Rules
from routeplan.tracks.schema.altitudes import Heights, choose_heights
from routeplan.tracks.schema.dates import resolve_date_order
from routeplan.tracks.schema.source import Source


@dataclass(frozen=True, kw_only=True)
class Part:
    """A piece of a source that one worker can read by itself."""

    source: Source
    index: int
    height: tuple[str, float] | None
    rules: Rules


@dataclass(frozen=True, kw_only=True)
class Dataset:
    """The sources, each with the meaning of its columns, and the rules for them all."""

    sources: tuple[Source, ...]
    heights: Heights
    rules: Rules
    warnings: tuple[str, ...]

    def within(self, bbox: BoundsLike | None) -> "Dataset":
        if bbox is None:
            return self
        if isinstance(bbox, Bounds) and bbox.georeferenced != self.rules.georeferenced:
            raise InputError(
                f"Only one of {self.sources[0].name} and the chart or area is georeferenced. "
                "Give both in degrees, or both in local coordinates."
            )
        box = Bounds.parse(bbox, georeferenced=self.rules.georeferenced)
        return replace(self, rules=replace(self.rules, bbox=box))

    def parts(self) -> list[Part]:
        heights = self.heights.columns or (None,) * len(self.sources)
        return [
            Part(source=source, index=index, height=height, rules=self.rules)
            for source, height in zip(self.sources, heights, strict=True)
            for index in range(source.reader.parts())
        ]


def build_dataset(sources: Sequence[Source], options: Options, notes: Sequence[str]) -> Dataset:
    _require_same_georeferencing(sources)
    _require_filtered_columns(sources, options.filters)
    warnings = [*notes, *(warning for source in sources for warning in source.reader.warnings)]
    _warn_of_shared_ids(sources, warnings)
    heights = choose_heights(sources, options, warnings)
    dated = resolve_date_order(sources, options, warnings)
    return Dataset(
        sources=tuple(dated),
        heights=heights,
        rules=_rules(sources, heights, options),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _require_same_georeferencing(sources: Sequence[Source]) -> None:
    names = {source.georeferenced: source.name for source in reversed(sources)}
    if len(names) > 1:
        raise InputError(
            f"{names[True]} is georeferenced and {names[False]} is not, so they cannot share a "
            "KDE. Build one for each or, if x and y are map coordinates, name them with --crs."
        )


def _require_filtered_columns(sources: Sequence[Source], filters: Filters) -> None:
    for role in (*filters.facts, *(["time"] if filters.period else [])):
        if not any(source.has(role) for source in sources):
            raise InputError(
                f"{sources[0].name} has no usable column for the {role}, so it cannot be filtered "
                f"by {role}. Name the column with --column {role}=NAME, or leave the filter out."
            )


def _warn_of_shared_ids(sources: Sequence[Source], warnings: list[str]) -> None:
    """Two logs of one drone, each with its clock from zero, would be read as one zigzag."""
    first_seen: dict[str, str] = {}
    for source in sources:
        for vehicle in sorted(source.undated_ids):
            if first_seen.setdefault(vehicle, source.name) != source.name:
                warnings.append(
                    f"{first_seen[vehicle]} and {source.name} both have the id {vehicle!r} and "
                    "times with no dates, and are joined by those times. If they are separate "
                    "trips, give them different ids, or none."
                )
                return


def _rules(sources: Sequence[Source], heights: Heights, options: Options) -> Rules:
    flying = heights.columns or any(source.reader.flight for source in sources)
    rules = LOCAL if not sources[0].georeferenced else FLIGHT if flying else SHIP
    if options.filters.speed:
        least, most = (knots * KNOT for knots in options.filters.speed)
        # A range that reaches beyond the usual limits of stops and jumps moves them.
        slowest = min(rules.slowest, least) if least else rules.slowest
        fastest = max(rules.fastest, most) if most < math.inf else rules.fastest
        rules = replace(rules, speeds=(least, most), slowest=slowest, fastest=fastest)
    return replace(
        rules,
        dimension=3 if heights.columns else 2,
        gap=options.gap or rules.gap,
        filters=options.filters,
    )
