"""Everything that a page draws, as plain data for its scripts."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.core.frame import Frame
from routeplan.core.vehicle import vehicle_record
from routeplan.maps.budgets import LONGEST_MESSAGE, shortened, within
from routeplan.maps.chart import chart_sheets
from routeplan.maps.density import density_images
from routeplan.maps.plane import Plane
from routeplan.maps.relief import relief_drawing
from routeplan.maps.search import flights_drawing, forest_drawing, samples_drawing
from routeplan.maps.shapes import pack_sheets
from routeplan.maps.soundings import contour_sheets, soundings_drawing
from routeplan.maps.terrain import terrain_drawing
from routeplan.maps.voyage import report_drawing, route_cover, route_drawing
from routeplan.route.itinerary import Itinerary
from routeplan.workspace.layers import Layers

# The longest side of the map is this many steps of rounding: a centimetre in 100 km.
_STEPS = 2**24
_NOTES_BYTES = 20_000


def drawing(itinerary: Itinerary | None, layers: Layers) -> dict[str, Any]:
    """What `routeplan.show` in the page takes."""
    scene, kde = layers.scene, layers.kde
    plane, box = _plane(itinerary, layers)
    sheets: dict[str, Any] = {}
    soundings = None
    warnings = [*(itinerary.warnings if itinerary else ()), *(scene.warnings if scene else ())]
    if scene:
        cover = route_cover(itinerary, plane) if itinerary else np.empty(0)
        sheets, left_out = pack_sheets(chart_sheets(layers, plane), plane, cover)
        sheets |= contour_sheets(scene, plane, cover)
        soundings = soundings_drawing(scene, plane, cover)
        if left_out:
            warnings.insert(0, f"{left_out:,} small or distant shapes are left off this map.")
    return {
        "title": shortened(itinerary.name) if itinerary else "Traffic" if kde else "Chart",
        "georeferenced": plane.meridian is not None,
        "meridian": plane.meridian,
        "y_down": plane.y_down,
        "step": plane.step,
        "box": box.tolist(),
        "vehicle": scene and vehicle_record(scene.vehicle),
        "sheets": sheets,
        "soundings": soundings,
        "relief": relief_drawing(layers, plane, box),
        "overlays": dict(layers.overlays),
        "density": kde and density_images(kde, plane, box if scene else None),
        "kde": kde and {"centres": len(kde.centres), "bandwidth_m": kde.bandwidth},
        "flights": flights_drawing(layers, plane, box),
        "terrain": terrain_drawing(itinerary, layers, plane),
        "samples": scene and samples_drawing(layers, plane),
        "forest": scene and forest_drawing(layers, plane),
        "route": itinerary and route_drawing(itinerary, plane),
        "report": layers.report and report_drawing(layers.report, itinerary),
        "warnings": _notes(warnings),
        "credits": _notes(list(scene.credits if scene else ())),
    }


def _plane(itinerary: Itinerary | None, layers: Layers) -> tuple[Plane, np.ndarray]:
    """The plane of the map, and the lowest and highest corners of its subject in that plane."""
    scene, kde = layers.scene, layers.kde
    kinds = {part.georeferenced for part in (scene and scene.frame, itinerary, kde) if part}
    if len(kinds) > 1:
        raise InputError(
            "One map cannot show both data in degrees and data with no georeference. "
            "Give a chart, a route and a KDE in the same coordinates."
        )
    if kde and kde.dimension < 2:
        raise InputError("A map needs two dimensions, and this KDE has one. Plot its samples.")
    if scene:
        coordinates = scene.frame.to_degrees(shapely.get_coordinates(scene.limit))
    elif itinerary:
        coordinates = itinerary.coordinates
    elif kde and len(kde.centres):
        coordinates = kde.centres
    else:
        coordinates = np.array([[-179.0, -60.0], [0.0, 0.0], [179.0, 75.0]])
    meridian = Bounds.around(coordinates).centre[0] if False not in kinds else None
    plane = Plane(
        frame=scene.frame if scene else Frame(),
        meridian=meridian,
        y_down=bool(scene and scene.y_down),
    )
    points = plane.from_coordinates(coordinates)
    low, high = points.min(axis=0), points.max(axis=0)
    if not scene:
        room = kde.bandwidth if kde else 0.0 if (high > low).any() else 1.0
        low, high = low - room, high + room
    step = 2.0 ** math.ceil(math.log2((high - low).max() / _STEPS))
    return replace(plane, step=step), np.array([low, high])


def _notes(notes: list[str]) -> list[str]:
    distinct = dict.fromkeys(notes)
    shown = within(_NOTES_BYTES, (shortened(note, LONGEST_MESSAGE) for note in distinct))
    rest = len(distinct) - len(shown)
    return [*shown, f"And {rest:,} more."] if rest else shown
