"""Formats that are known but not read, each with the way to convert it."""

import re
from pathlib import Path
from typing import Any

from routeplan.charts.vectors.layer import Vectors
from routeplan.charts.vectors.text_files import head_of
from routeplan.core.errors import InputError

_MESH = "Export its footprints with their heights as GeoJSON, or sample it as a LAS point cloud."
_TO_LAS = "Convert it to LAS with pdal translate."
# A name, its suffixes, what its start holds, and the remedy.
_FORMATS = (
    ("a CityGML model", (), r"opengis\.net/citygml", "Convert it with citygml-tools to-cityjson."),
    (
        "AIXM aeronautical data",
        (".aixm", ".ofmx"),
        r"aixm\.aero|<AIXM-Snapshot|<OFMX-Snapshot",
        "Export its airspace as OpenAir, or as GeoJSON with the columns floor and ceiling.",
    ),
    ("openAIP's XML", (".aip",), "<OPENAIP", "Download the same airspace as OpenAir."),
    ("Tim Newport-Peace airspace", (".sua",), "", "Convert it to OpenAir with AirspaceConverter."),
    ("SeeYou airspace", (".cub",), "", "Download the same airspace as OpenAir."),
    (
        "OpenStreetMap data in Overpass JSON",
        (),
        r'"osm3s"\s*:',
        "Ask Overpass for [out:xml], or convert it with osmtogeojson.",
    ),
    ("OpenStreetMap data in O5M", (".o5m",), "", "Convert it to .osm.pbf with osmium cat."),
    (
        "a MAVLink list of waypoints or fence points",
        (),
        "^QGC WPL",
        "Load it in QGroundControl, and save the fence as a .plan.",
    ),
    ("a point cloud in E57", (".e57",), "^ASTM-E57", _TO_LAS),
    ("a point cloud in PLY or PCD", (".ply", ".pcd"), "", _TO_LAS),
    (
        "a point cloud in Esri's zLAS",
        (".zlas",),
        "",
        "Convert it to LAS with Esri's LAS Optimizer.",
    ),
    ("an IFC building model", (".ifc",), "^ISO-10303-21", _MESH),
    ("a 3D mesh", (".obj", ".stl", ".glb", ".gltf", ".dae", ".fbx", ".b3dm", ".slpk"), "", _MESH),
    ("a 3D Tiles set", (), r'"geometricError"\s*:', _MESH),
    ("an AutoCAD drawing", (".dwg",), "", "Export it as a GeoPackage with a CRS."),
    (
        "a raster",
        (".tif", ".tiff", ".hgt", ".dt1", ".dt2"),
        "",
        "Give heights of the ground as --terrain, or as --surface if they include buildings.",
    ),
)


def recognises(path: Path, head: str) -> bool:
    return _known(path, head) is not None


def read(path: Path, crs: Any) -> list[Vectors]:
    name, remedy = _known(path, head_of(path)) or ("", "")
    raise InputError(f"{path} is {name}, which is not read as obstacles. {remedy}")


def _known(path: Path, head: str) -> tuple[str, str] | None:
    for name, suffixes, mark, remedy in _FORMATS:
        if path.suffix.lower() in suffixes or (mark and re.search(mark, head[:4000])):
            return name, remedy
    return None
