"""What a file probably is, from its name and its first bytes. Several kinds share most formats."""

import re
from pathlib import Path
from typing import Any

from routeplan.core.errors import InputError
from routeplan.io.archives import Member, is_archive, members
from routeplan.io.library_warnings import caught_warnings
from routeplan.io.tables.columns import match_columns
from routeplan.io.tables.dialect import column_key
from routeplan.io.text import decode_text

_ROUTES = (".rtz", ".rtzp", ".plan", ".waypoints", ".bhv", ".signalk")
_RASTERS = (".tif", ".tiff", ".nc", ".h5", ".asc", ".png", ".pgm", ".bmp", ".jpg", ".yaml", ".yml")
_BY_SUFFIX = {".kde": "kde", ".flow": "flow", ".000": "chart"}
_BY_SUFFIX |= dict.fromkeys(_ROUTES, "route") | dict.fromkeys(_RASTERS, "chart")
_BY_SUFFIX |= dict.fromkeys((".tif", ".tiff", ".asc"), "chart terrain") | {
    ".plan": "route obstacles"
}
_VECTORS = (".geojson", ".json", ".gpkg", ".kml", ".shp", ".fgb", ".gml")
_ROUTE_MARKS = re.compile(
    r'^\s*QGC WPL|\$..(WPL|RTE),|<(\w+:)?(rte|routeInfo)[ >]|"(plannedHomePosition|geoFence)"'
    r'|"(waypoints|feature)"\s*:'
)
# Of ED-318, and the columns of the FAA's facility maps and obstacle files.
_OBSTACLE_MARKS = re.compile(r'"upperReference"|MAP_EFF|APT1_FAAID|OAS_Number|LATDEC')
_LARGEST_TRIED = 20_000_000
_MEMBERS_SEEN = 20
_HEAD_BYTES = 200_000
_FEATURES_SEEN = 200
_LONGEST_ROUTE_TABLE = 1000


def likely_kinds(path: Path) -> list[str]:
    """The kinds to try, the likeliest first."""
    suffix = path.suffix.lower()
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix].split()
    if not path.exists():
        if str(path) != "world" and not re.search(r"[*?\[]", str(path)):
            raise InputError(f"There is no file {path}. Check the path.")
        return ["chart"] if str(path) == "world" else ["tracks", "chart"]
    if path.is_dir():
        return _of_collection({file.suffix.lower() for file in path.rglob("*")})
    files = members(path)
    if kinds := _of_seamarks(files) or _of_drone_files(files):
        return kinds
    if is_archive(path):
        return _with_heights_first(path, _of_collection({file.suffix for file in files}))
    with path.open("rb") as file:
        text = decode_text(file.read(_HEAD_BYTES))
    if _ROUTE_MARKS.search(text):
        return ["route", "tracks"] if "VDM," in text else ["route"]
    if suffix in _VECTORS:
        return _with_heights_first(path, _of_vectors(path))
    if suffix == ".gpx" and "trk" not in text:
        return ["route", "tracks"]
    return _of_table(text) or ["tracks", "kde", "chart", "obstacles"]


def _of_seamarks(files: list[Member]) -> list[str]:
    """Seamarks or NOAA's lanes are a chart, but not a town that merely has a buoy in it."""
    for file in files[:_MEMBERS_SEEN]:
        head = file.head(_HEAD_BYTES)
        if re.search(rb"seamark[:_]ty|THEMELAYER", head) and b'"building' not in head:
            return ["chart", "obstacles"]
    return []


def _of_drone_files(files: list[Member]) -> list[str]:
    """The kind of a file, or of the first few in an archive, if only a drone has a use for it."""
    from routeplan.charts.obstacle_formats.registry import FORMATS

    for file in files[:_MEMBERS_SEEN]:
        if file.suffix == ".hgt":
            return ["terrain"]
        if file.suffix in (*_RASTERS, ".000"):
            return ["terrain"] if len(files) == 1 and file.suffix != ".000" else []
        text = decode_text(file.head(_HEAD_BYTES))
        if _ROUTE_MARKS.search(text):
            return []
        name = Path(file.name).with_suffix(file.suffix)
        if _OBSTACLE_MARKS.search(text) or any(each.recognises(name, text) for each in FORMATS):
            return ["obstacles"]
    return []


def _with_heights_first(path: Path, kinds: list[str]) -> list[str]:
    """Shapes that have heights, or are zones or buildings, are obstacles before anything else."""
    from routeplan.charts.obstacles import read_obstacles
    from routeplan.charts.volumes.reading import volumes_of

    if "obstacles" not in kinds or path.stat().st_size > _LARGEST_TRIED:
        return kinds
    try:
        layers = read_obstacles(path)
        volumes = [volumes_of(layer) for layer in layers]
    except InputError:
        return kinds
    # Charts have heights too, and tracks have times.
    if any(layer.column("rcid", "objl") is not None or _is_timed(layer.table) for layer in layers):
        return kinds
    for_drones = any(each.is_for_drones for each in volumes)
    return list(dict.fromkeys(["obstacles", *kinds])) if for_drones else kinds


def _is_timed(table: Any) -> bool:
    role = match_columns(list(table.columns), {}).get("time")
    return role is not None and bool(table[role].notna().any())


def _of_collection(suffixes: set[str]) -> list[str]:
    if ".000" in suffixes:
        return ["chart"]
    if ".rtz" in suffixes:
        return ["route", "tracks"]
    if ".hgt" in suffixes:
        return ["terrain"]
    kinds = ["chart", "tracks"] if ".shp" in suffixes else ["tracks", "chart"]
    return [*kinds, "obstacles"]


def _of_vectors(path: Path) -> list[str]:
    import pyogrio

    shapes: list[str] = []
    timed = False
    try:
        with caught_warnings():
            for layer, kind in pyogrio.list_layers(path):
                if kind is not None:
                    table = pyogrio.read_dataframe(path, layer=layer, max_features=_FEATURES_SEEN)
                    shapes += table.geom_type.dropna().tolist()
                    timed |= _is_timed(table)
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
    if not is_record and any(key.startswith(("radius", "ceiling", "agl")) for key in keys):
        return ["obstacles", "route"]
    is_short = text.count("\n") <= _LONGEST_ROUTE_TABLE
    return ["route", "tracks"] if "waypoint" in keys or (is_short and not is_record) else []
