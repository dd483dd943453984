"""Telling seamarks from the other layers of a file, and offering them to a Chart."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from routeplan.charts.crs import extent
from routeplan.charts.s57.attributes import Feature
from routeplan.charts.s57.landmarks import MARKS
from routeplan.charts.scene import shapes
from routeplan.charts.seamarks import shipping_lanes, tags
from routeplan.charts.seamarks.collection import Seamarks
from routeplan.charts.seamarks.lanes import UNBOUNDED
from routeplan.charts.seamarks.vocabulary import LINEAR
from routeplan.charts.sources import Extract, Source
from routeplan.charts.vectors.layer import Vectors
from routeplan.charts.window import Window
from routeplan.core.errors import InputError

Found = list[tuple[shapely.Geometry, Feature]]

_SHOWS = {"marks": {*MARKS}, "schemes": {"TSSLPT", "RCTLPT", "TSEZNE", "TSELNE", "TSSRON"}}
_OPENSTREETMAP = "© OpenStreetMap contributors, ODbL"
_BY_VOLUNTEERS = (
    "The seamarks of {} are OpenStreetMap's: they may be incomplete or out of date, and the width "
    "of a lane is inferred from what lies beside it."
)


def split_seamarks(layers: list[Vectors], polygons: str) -> tuple[list[Source], list[Vectors]]:
    """The seamarks among a file's layers, as one source or none, and the layers of all else."""
    if polygons != "auto" and all(_areas(layer).all() for layer in layers):
        return [], layers  # The user has said what these are.
    found: Found = []
    rest, notes, used, by_volunteers = [], [], [], False
    for layer in layers:
        rows = tags.tags_of(layer) if tags.has_tags(layer) else []
        tagged = np.array([tags.TYPE in each for each in rows], dtype=bool)
        if not tagged.any() and not shipping_lanes.recognises(layer):
            rest.append(layer)
            continue
        if not layer.georeferenced:
            raise InputError(f"{layer.name} has seamarks with no CRS. Name it: --crs EPSG:4326.")
        used.append(layer)
        by_volunteers |= bool(tagged.any())
        found += _tagged(layer, rows) if tagged.any() else shipping_lanes.features_in(layer)
        if not tagged.all():
            rest.append(replace(layer, table=layer.table[~tagged].reset_index(drop=True)))
    if not used:
        return [], layers
    name = used[0].name
    if not found:
        raise InputError(f"Every seamark of {name} is withdrawn or only planned. Check the file.")
    if rest and not any(_areas(layer).any() for layer in rest):
        count, rest = sum(len(layer.table) for layer in rest), []
        notes.append(
            f"{name}: {count:,} points and lines are no seamarks, and were left out. "
            "Give any that are hazards as --obstacles, in a file of their own."
        )
    notes += [note for layer in used for note in layer.warnings]
    notes += [_BY_VOLUNTEERS.format(name)] if by_volunteers else []
    credit = _OPENSTREETMAP if by_volunteers else used[0].credit
    return [_source(used[0], found, [*notes, *_cautions(name, found)], credit)], rest


def _areas(layer: Vectors) -> np.ndarray:
    return shapely.get_dimensions(shapes(layer.table)) == 2


def _tagged(layer: Vectors, rows: list[tags.Tags]) -> Iterator[tuple[shapely.Geometry, Feature]]:
    for shape, row in zip(*layer.parts(), strict=True):
        if tags.TYPE in rows[row]:
            shape = shapely.reverse(shape) if tags.is_reversed(rows[row]) else shape
            for feature in tags.features_of(rows[row]):
                yield _as_meant(shape, feature), feature


def _as_meant(shape: shapely.Geometry, feature: Feature) -> shapely.Geometry:
    """OpenStreetMap has no polygons: a closed way is an area or a loop, by its tags."""
    closed = shape.geom_type == "LineString" and shape.is_closed and len(shape.coords) > 3
    if closed and feature["layer"] not in LINEAR:
        return shapely.Polygon(shape.coords)
    return shape


def _cautions(name: str, found: Found) -> Iterator[str]:
    aimless = sum(
        feature["layer"] == "TSSLPT" and "ORIENT" not in feature and shape.area > 0
        for shape, feature in found
    )
    if aimless:
        yield (
            f"{aimless:,} traffic lanes of {name} state no direction, so a route is only told "
            "that it enters one. A nautical chart's cells have the directions."
        )


def _source(layer: Vectors, found: Found, notes: list[str], credit: str) -> Source:
    geometry = np.array([shape for shape, _ in found], dtype=object)
    seamarks = Seamarks(layer.name, geometry, [feature for _, feature in found])
    classes = Counter(feature["layer"] for feature in seamarks.attributes)
    return Source(
        name=layer.name,
        role="seamarks",
        # A lane is wider than its centre line.
        bounds=extent(shapely.bounds(geometry), georeferenced=True).padded(UNBOUNDED),
        extract=partial(_extract, seamarks),
        lane_lines=seamarks.lane_lines,
        shows=tuple(name for name, kinds in _SHOWS.items() if not kinds.isdisjoint(classes)),
        facts={
            "kind": "seamarks",
            "format": layer.format,
            "features": len(found),
            "classes": dict(classes.most_common()),
        },
        warnings=tuple(dict.fromkeys(notes)),
        credit=credit,
    )


def _extract(seamarks: Seamarks, window: Window) -> Extract:
    return Extract(
        seamarks.digest,
        lambda rules: rules.seamark_sheet(seamarks.content(window), window),
        seamarks.periods,
    )
