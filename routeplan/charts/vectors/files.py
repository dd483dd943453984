"""The layers in a file, a folder or an archive. A file reads the same wherever it lies."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from routeplan.charts.vectors import gdal, geojson, spreadsheet
from routeplan.charts.vectors.layer import Vectors
from routeplan.charts.vectors.text_files import head_of, read_text
from routeplan.core.errors import InputError
from routeplan.io.archives import is_archive, is_packed, unpacked
from routeplan.io.geojson import is_json

LARGEST_FILE = 2_000_000_000
_TABLES = (".csv", ".tsv", ".txt")
_SHAPES: tuple[str, ...] = (
    ".shp",
    ".gpkg",
    ".fgb",
    ".kml",
    ".gml",
    ".gpx",
    ".tab",
    ".mif",
    ".dxf",
    ".gdb",
)
_SHAPES += (".geojson", ".geojsonl", ".geojsons", ".topojson")
# What comes with shapes and holds none: their other parts, styles, pictures and documents.
_COMPANIONS = re.compile(
    r"\.(dbf|shx|prj|cpg|sb[nx]|q(ix|md|ml|pj)|sld|lyrx?|xsd|gfs|csvt|mid|map|ind?|id|shp\.xml"
    r"|png|jpe?g|pdf|html?|md|docx?|gpkg-\w+)$|^(\.|readme|licen[cs]e|copyright|thumbs)"
)
_MOST_NAMES_TOLD = 5


class FileFormat(Protocol):
    """A format with a reader of its own."""

    def recognises(self, path: Path, head: str) -> bool: ...

    def read(self, path: Path, crs: Any) -> list[Vectors]: ...


def layers_in(path: Path, formats: Sequence[FileFormat], crs: Any) -> list[Vectors]:
    """`formats` are tried first, and then GeoJSON, tables, and all that GDAL reads."""
    if is_archive(path) or is_packed(path):
        with unpacked(path) as folder:
            try:
                return _in_collection(path, folder, _files(folder, deep=True), formats, crs)
            except InputError as error:
                raise InputError(error.args[0].replace(str(folder), str(path))) from error
    if path.is_dir() and path.suffix.lower() != ".gdb":
        return _in_collection(path, path, _files(path, deep=False), formats, crs)
    return _in_file(path, formats, crs)


def _in_file(path: Path, formats: Sequence[FileFormat], crs: Any) -> list[Vectors]:
    if path.is_dir():
        return gdal.read_layers(path)
    if path.stat().st_size > LARGEST_FILE:
        raise InputError(
            f"{path} is larger than {LARGEST_FILE / 1e9:g} GB. "
            "Cut out the area that you need, for instance with ogr2ogr -spat."
        )
    head = head_of(path)
    for each in formats:
        if each.recognises(path, head):
            return each.read(path, crs)
    layer = None
    if is_json(head):
        layer = geojson.from_text(read_text(path), path)
    elif path.suffix.lower() in _TABLES:
        layer = spreadsheet.from_text(read_text(path), path)
    return [layer] if layer else gdal.read_layers(path)


def _files(folder: Path, *, deep: bool) -> list[Path]:
    """The files that may hold shapes. A geodatabase is a folder, and counts as one file."""
    found = []
    for path in sorted(folder.iterdir()):
        if path.is_dir() and path.suffix.lower() != ".gdb":
            found += _files(path, deep=deep) if deep else []
        elif not _COMPANIONS.search(path.name.lower()):
            found.append(path)
    return found


def _in_collection(
    given: Path, folder: Path, files: list[Path], formats: Sequence[FileFormat], crs: Any
) -> list[Vectors]:
    """Each file with shapes is read whole, or the collection is refused."""
    read = files if len(files) == 1 else [file for file in files if _has_shapes(file, formats)]
    if not read:
        raise InputError(f"{given} holds no file of points, lines or polygons. Check the path.")
    layers = []
    for file in read:
        name = given.name if len(read) == 1 else f"{given.name}/{file.relative_to(folder)}"
        layers += [replace(each, name=name, path=given) for each in layers_in(file, formats, crs)]
    if others := [file.name for file in files if file not in read]:
        told = ", ".join(others[:_MOST_NAMES_TOLD]) + (", ..." * (len(others) > _MOST_NAMES_TOLD))
        note = f"In {given.name}, {len(others):,} files show no shapes, and were not read: {told}."
        layers[0] = layers[0].warned(note)
    return layers


def _has_shapes(path: Path, formats: Sequence[FileFormat]) -> bool:
    suffix = path.suffix.lower()
    if suffix in _SHAPES or is_archive(path) or is_packed(path):
        return True
    head = head_of(path)
    if any(each.recognises(path, head) for each in formats):
        return True
    if is_json(head):
        return bool(re.search('"(coordinates|features|geometry|arcs)"', head))
    return suffix in _TABLES and spreadsheet.has_shapes(head)
