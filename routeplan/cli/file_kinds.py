"""What a file probably is, from its name and its first bytes. Several kinds share most formats."""

import re
import warnings
import zipfile
from pathlib import Path

from routeplan.core.errors import InputError
from routeplan.io.tables.columns import match_columns
from routeplan.io.tables.dialect import column_key
from routeplan.io.text import decode_text

_ROUTES = (".rtz", ".rtzp", ".plan", ".waypoints", ".bhv")
_RASTERS = (".tif", ".tiff", ".nc", ".h5", ".asc", ".png", ".pgm", ".bmp", ".jpg", ".yaml", ".yml")
_BY_SUFFIX = {".kde": "kde", ".flow": "flow", ".000": "chart"}
_BY_SUFFIX |= dict.fromkeys(_ROUTES, "route") | dict.fromkeys(_RASTERS, "chart")
_VECTORS = (".geojson", ".json", ".gpkg", ".kml", ".shp", ".fgb", ".gml")
_ROUTE_MARKS = re.compile(
    r'^\s*QGC WPL|\$..(WPL|RTE),|<(\w+:)?(rte|routeInfo)[ >]|"(plannedHomePosition|geoFence)"'
    r'|"waypoints"\s*:'
)
_HEAD_BYTES = 200_000
_FEATURES_SEEN = 200
_LONGEST_ROUTE_TABLE = 1000


def likely_kinds(path: Path) -> list[str]:
    """The kinds to try, the likeliest first."""
    suffix = path.suffix.lower()
    if suffix in (".tif", ".tiff", ".asc"):
        return ["chart", "terrain"]
    if suffix in _BY_SUFFIX:
        return [_BY_SUFFIX[suffix]]
    if not path.exists():
        if str(path) != "world" and not re.search(r"[*?\[]", str(path)):
            raise InputError(f"There is no file {path}. Check the path.")
        return ["chart"] if str(path) == "world" else ["tracks", "chart"]
    if path.is_dir() or suffix == ".zip":
        return _of_collection(path)
    with path.open("rb") as file:
        text = decode_text(file.read(_HEAD_BYTES))
    if _ROUTE_MARKS.search(text):
        return ["route", "tracks"] if "VDM," in text else ["route"]
    if suffix in _VECTORS:
        is_drone_zone = '"upperReference"' in text
        return ["obstacles"] if is_drone_zone else _of_vectors(path)
    if suffix == ".gpx" and "trk" not in text:
        return ["route", "tracks"]
    return _of_table(text) or ["tracks", "kde", "chart"]


def _of_collection(path: Path) -> list[str]:
    if path.is_dir():
        suffixes = {file.suffix.lower() for file in path.rglob("*")}
    elif zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            suffixes = {Path(name).suffix.lower() for name in archive.namelist()}
    else:
        suffixes = set()
    if ".000" in suffixes:
        return ["chart"]
    if ".rtz" in suffixes and not path.is_dir():
        return ["route"]
    return ["chart", "tracks"] if ".shp" in suffixes else ["tracks", "chart"]


def _of_vectors(path: Path) -> list[str]:
    import pyogrio

    shapes: list[str] = []
    timed = False
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for layer, kind in pyogrio.list_layers(path):
                if kind is not None:
                    table = pyogrio.read_dataframe(path, layer=layer, max_features=_FEATURES_SEEN)
                    shapes += table.geom_type.dropna().tolist()
                    role = match_columns(list(table.columns), {}).get("time")
                    timed |= role is not None and bool(table[role].notna().any())
    except (RuntimeError, ValueError):
        return ["tracks"] if path.suffix.lower() == ".json" else ["chart", "tracks"]
    if any("Polygon" in shape for shape in shapes):
        return ["chart", "obstacles"]
    if not timed and sum("LineString" in shape for shape in shapes) == 1:
        return ["route", "tracks"]
    return ["tracks", "obstacles"]


def _of_table(text: str) -> list[str]:
    """The kinds of a table of positions that is not a record of vessels and times."""
    from routeplan.io.tables.rows import find_table

    layout = find_table(text)
    if layout is None or "\0" in text:
        return []
    keys = set(map(column_key, layout.names))
    is_record = "mmsi" in keys or "time" in match_columns(layout.names, {})
    if not is_record and any(key.startswith("radius") for key in keys):
        return ["obstacles", "route"]
    is_short = text.count("\n") <= _LONGEST_ROUTE_TABLE
    return ["route", "tracks"] if "waypoint" in keys or (is_short and not is_record) else []
