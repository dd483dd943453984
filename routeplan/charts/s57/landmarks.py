"""What a nautical chart shows whatever the vessel: marks, fairways, places, soundings, contours."""

from collections.abc import Callable
from datetime import date
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from routeplan.charts.s57.attributes import Feature, codes, vertical_clearance
from routeplan.charts.s57.content import Content
from routeplan.charts.scene import features
from routeplan.charts.window import Window

NAN = float("nan")
MARKS = {
    **dict.fromkeys(("BOYLAT", "BCNLAT"), "lateral"),
    **dict.fromkeys(("BOYCAR", "BCNCAR"), "cardinal"),
    **dict.fromkeys(("BOYISD", "BCNISD"), "danger"),
    **dict.fromkeys(("BOYSAW", "BCNSAW"), "safe-water"),
    **dict.fromkeys(("BOYSPP", "BCNSPP", "BOYINB", "BOYWTW", "BCNWTW"), "special"),
    **dict.fromkeys(("LITFLT", "LITVES"), "light"),
}
FAIRWAYS = {
    "FAIRWY": "fairway",
    "DRGARE": "dredged",
    "NAVLNE": "leading",
    **dict.fromkeys(("RECTRC", "RCRTCL", "DWRTCL"), "track"),
}
PLACES = {
    **dict.fromkeys(("LNDARE", "LNDRGN"), "land"),
    **dict.fromkeys(("SEAARE", "RIVERS", "CANALS"), "water"),
    **dict.fromkeys(("BERTHS", "HRBFAC", "DOCARE"), "berth"),
    **{"ACHARE": "anchorage", "BUAARE": "town", "LNDMRK": "landmark", "PILBOP": "pilot"},
}

# fmt: off
_COLOURS = {
    1: "white", 2: "black", 3: "red", 4: "green", 5: "blue", 6: "yellow", 7: "grey", 8: "brown",
    9: "amber", 10: "violet", 11: "orange", 12: "magenta",
}
_LIGHT_COLOURS = {1: "W", 3: "R", 4: "G", 5: "Bu", 6: "Y", 9: "Am", 10: "Vi", 11: "Or"}
_BUOY_SHAPES = {
    1: "cone", 2: "can", 3: "sphere", 4: "pillar", 5: "spar", 6: "barrel", 7: "super-buoy",
    8: "ice-buoy",
}
_RHYTHMS = {
    1: "F", 2: "Fl", 3: "LFl", 4: "Q", 5: "VQ", 6: "UQ", 7: "Iso", 8: "Oc", 9: "IQ", 10: "IVQ",
    11: "IUQ", 12: "Mo", 13: "FFl", 17: "Al.Oc", 18: "Al.LFl", 19: "Al.Fl", 25: "Q+LFl",
    26: "VQ+LFl", 28: "Al",
}
# fmt: on
# Inland, the right bank is on the port hand of a vessel that follows the buoyage upstream.
_CATEGORIES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 1, 6: 2, 7: 1, 8: 2}
_CLEARING_LINE = 1  # CATNAV: it marks the edge of a danger, and is no line to follow.
_ONE_WAY = (1, 2, 3)  # TRAFIC: inbound, outbound, one-way


def landmark_tables(content: Content, window: Window, day: date) -> dict[str, gpd.GeoDataFrame]:
    """The Scene's tables that no rule and no vessel changes."""

    def table(rows: Any, describe: Callable[[Feature], dict[str, Any]]) -> gpd.GeoDataFrame:
        geometry, owners = window.take(content.geometry[np.asarray(rows, dtype=int)])
        described = [describe(content.attributes[rows[owner]]) for owner in owners.tolist()]
        names = described[0] if described else ()
        return features(geometry, **{name: [each[name] for each in described] for name in names})

    def rows_where(wanted: Callable[[Feature], bool], *classes: str) -> list[int]:
        return [row for row in content.standing(day, *classes) if wanted(content.attributes[row])]

    points, depths = content.soundings(window)
    tables = {
        "marks": _marks(content, window, day),
        "fairways": table(
            rows_where(lambda each: each.get("CATNAV") != _CLEARING_LINE, *FAIRWAYS), _fairway
        ),
        "spans": table(content.standing(day, "BRIDGE"), _span),
        "places": table(rows_where(lambda each: "OBJNAM" in each, *PLACES), _place),
        "contours": table(rows_where(lambda each: "VALDCO" in each, "DEPCNT"), _contour),
        "soundings": features(window.frame.project(points), kind="sounding", depth=depths),
    }
    return {name: table for name, table in tables.items() if len(table)}


def _marks(content: Content, window: Window, day: date) -> gpd.GeoDataFrame:
    """Each mark with the light that it carries, and the lights that stand on no mark."""
    rows = content.standing(day, *MARKS, "LIGHTS", "LNDMRK")
    rows = rows[shapely.get_type_id(content.geometry[rows]) == shapely.GeometryType.POINT]
    points, kept = window.near(content.geometry[rows])
    stations: dict[tuple[float, ...], list[Feature]] = {}
    for place, row in zip(shapely.get_coordinates(points).tolist(), rows[kept], strict=True):
        stations.setdefault(tuple(place), []).append(content.attributes[row])
    marks = {place: mark for place, parts in stations.items() if (mark := _mark(parts))}
    if not marks:
        return features()
    columns = {name: [mark[name] for mark in marks.values()] for name in next(iter(marks.values()))}
    return features(window.frame.project(shapely.points(list(marks))), **columns)


def _mark(parts: list[Feature]) -> dict[str, Any] | None:
    """The row for the features that share one position."""
    body = next((part for part in parts if part["layer"] in MARKS), {})
    light = next((part for part in parts if part["layer"] == "LIGHTS"), {})
    if not body and not light:
        return None
    layer = body.get("layer", "")
    shape = _BUOY_SHAPES.get(body.get("BOYSHP", 0), "buoy") if body else ""
    colours = codes((body or light).get("COLOUR"))
    return {
        "kind": MARKS.get(layer, "light"),
        "name": next((part["OBJNAM"] for part in (body, *parts) if "OBJNAM" in part), ""),
        "category": _CATEGORIES.get(int(body.get("CATLAM") or body.get("CATCAM") or 0), 0),
        "colours": ",".join(_COLOURS[code] for code in colours if code in _COLOURS),
        "shape": "beacon" if layer.startswith("BCN") else shape,
        "light": _characteristic(light) if light else "",
    }


def _characteristic(light: Feature) -> str:
    """A light as a chart labels it, such as Fl(2) G 4s. White alone goes unsaid."""
    group = light.get("SIGGRP", "").replace("()", "").replace("(1)", "")
    rhythm, plus, tail = _RHYTHMS.get(light.get("LITCHR", 0), "Lt").partition("+")
    colour = "".join(_LIGHT_COLOURS.get(code, "") for code in codes(light.get("COLOUR")))
    period = f"{light['SIGPER']:g}s" if "SIGPER" in light else ""
    words = (rhythm + group + plus + tail, "" if colour == "W" else colour, period)
    return " ".join(filter(None, words))


def _fairway(feature: Feature) -> dict[str, Any]:
    return {
        "kind": FAIRWAYS[feature["layer"]],
        "name": feature.get("OBJNAM", ""),
        "bearing": feature.get("ORIENT", NAN) % 360,
        "one_way": "ORIENT" in feature and feature.get("TRAFIC") in _ONE_WAY,
        "depth": feature.get("DRVAL1", NAN),
    }


def _span(feature: Feature) -> dict[str, Any]:
    height = vertical_clearance(feature)
    name = feature.get("OBJNAM", "")
    return {"kind": "bridge", "name": name, "height": NAN if height is None else height}


def _place(feature: Feature) -> dict[str, Any]:
    return {"kind": PLACES[feature["layer"]], "name": feature["OBJNAM"]}


def _contour(feature: Feature) -> dict[str, Any]:
    return {"kind": "contour", "depth": feature["VALDCO"]}
