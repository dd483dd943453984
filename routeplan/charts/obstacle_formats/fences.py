"""The geofence of a QGroundControl plan. It holds at every height."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely

from routeplan.charts.obstacle_formats.circles import arc
from routeplan.charts.vectors.layer import Vectors, layer_of
from routeplan.charts.vectors.text_files import read_text
from routeplan.core.errors import InputError
from routeplan.io.file_errors import reading

_FORMAT = "QGroundControl fence"


def recognises(path: Path, head: str) -> bool:
    marked = '"geoFence"' in head or ('"fileType"' in head and '"groundStation"' in head)
    return head.lstrip().startswith("{") and (marked or path.suffix.lower() == ".plan")


def read(path: Path, crs: Any) -> list[Vectors]:
    """A layer of what to stay out of, and one of what to stay within: all of it, if several."""
    with reading(path, "Save the plan again in QGroundControl."):
        document = json.loads(read_text(path), strict=False)
        try:
            rows = list(_rows(document.get("geoFence", document), path.name))
        except (LookupError, AttributeError, OverflowError) as error:
            raise ValueError(f"a part of its fence is missing ({error})") from error
    if not rows:
        raise InputError(f"The QGroundControl plan {path} has no fence. Draw one, or leave it out.")
    exclusions, inclusions = ([row for each, row in rows if each == side] for side in (False, True))
    within = replace(layer_of(inclusions, path, _FORMAT), inside_out=True)
    return [layer_of(exclusions, path, _FORMAT), within]


def _rows(fence: Mapping, name: str) -> Iterator[tuple[bool, dict[str, Any]]]:
    # The first version had one polygon, to stay within.
    first = [{"inclusion": True, "polygon": fence["polygon"]}] if fence.get("polygon") else []
    areas = [*first, *fence.get("polygons", []), *fence.get("circles", [])]
    for number, area in enumerate(areas, 1):
        if not isinstance(inclusion := area["inclusion"], bool):
            raise ValueError(f"fence {number} does not say whether to stay in it or out of it")
        radius = 0.0
        if "circle" in area:
            lat, lon = map(float, area["circle"]["center"][:2])
            size = float(area["circle"]["radius"])
            # Chords lie inside a circle, which is the safe side only of an inclusion.
            ring = arc((lon, lat), (size, size), 0, 360)[:-1]
            shape, radius = (
                (shapely.Polygon(ring), 0) if inclusion else (shapely.Point(lon, lat), size)
            )
        else:
            shape = shapely.Polygon([(float(each[1]), float(each[0])) for each in area["polygon"]])
        if shape.is_empty or not (abs(shapely.get_coordinates(shape)) <= (180, 90)).all():
            raise ValueError(f"fence {number} is not on the Earth")
        label = f"{'outside ' if inclusion else ''}fence {number} of {name}"
        yield inclusion, {"geometry": shape, "kind": "zone", "name": label, "radius_m": radius}
