"""Finding track files in folders, globs and archives."""

import glob
import os
from collections.abc import Iterator
from pathlib import Path, PurePath

from routeplan.core.errors import InputError
from routeplan.io.archives import ARCHIVE_SUFFIXES, Member, content_suffix, members
from routeplan.io.files import PathLike
from routeplan.io.streams import unpacking
from routeplan.tracks.readers.unsupported import GEODATABASE, unsupported

_SUFFIX_LIST = (
    ".csv .tsv .txt .dat .log .nmea .nm4 .ais .json .jsonl .ndjson .parquet .pq .geoparquet .xlsx "
    ".xlsm .xls .ods .gpx .kml .geojson .geojsonl .geojsons .gpkg .shp .fgb .ulg .bin .tlog"
)
_TRACK_SUFFIXES = frozenset(_SUFFIX_LIST.split())
_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qmd")
_HIDDEN = (".", "~$", "__MACOSX", "lost+found", "System Volume Information", "$RECYCLE.BIN")
_NOTES = ("readme", "license", "licence", "copying")


def find_inputs(source: PathLike, warnings: list[str]) -> list[Member]:
    """The track files that a path, a folder or a glob stands for."""
    text = os.fspath(source)
    path = Path(os.path.expanduser(text))  # noqa: PTH111 - Path.expanduser raises for `~name`.
    with unpacking(text):
        if text and path.exists():
            matches = [path]
        else:
            found = glob.glob(str(path), recursive=True) if text else []  # noqa: PTH207
            matches = [
                Path(name) for name in sorted(found) if content_suffix(name) not in _COMPANIONS
            ]
        if not matches:
            raise InputError(f"There is no file or folder {text!r}. Check the path.")
        files = [file for match in matches for file in _files_under(match, warnings)]
    inputs = [item for file in files for item in _members(file, warnings)]
    if not inputs:
        raise InputError(f"{text} holds no track files. They end in one of: {_SUFFIX_LIST}.")
    return inputs


def _files_under(path: Path, warnings: list[str]) -> list[Path]:
    if path.is_file():
        return [path]
    if not path.is_dir():
        raise InputError(f"{path} is not an ordinary file. Save the tracks to a file first.")
    names = sorted(str(file.relative_to(path)) for file in _walk(path, set()))
    return [path / name for name in _track_files(names, path, warnings, ARCHIVE_SUFFIXES)]


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    """Unlike `rglob`, it follows links, and does not pass over what cannot be opened."""
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    with unpacking(str(folder)):
        entries = sorted(folder.iterdir())
    for entry in entries:
        if not entry.is_dir():
            yield from [entry] if entry.is_file() or not entry.exists() else []
        elif not entry.name.startswith(_HIDDEN):
            yield from _walk(entry, seen)


def _members(path: Path, warnings: list[str]) -> list[Member]:
    found = {member.inner: member for member in members(path)}
    if "" in found:
        return [found[""]]
    return [found[name] for name in _track_files(list(found), path, warnings)]


def _track_files(
    names: list[str], holder: Path, warnings: list[str], also: tuple[str, ...] = ()
) -> list[str]:
    names = [name for name in names if not _is_clutter(PurePath(name))]
    tables = [name for name in names if name.lower().endswith(".gdbtable")]
    if tables and _TRACK_SUFFIXES.isdisjoint(map(content_suffix, names)):
        raise unsupported(holder / PurePath(tables[0]).parent, *GEODATABASE)
    others = dict.fromkeys(n for n in names if content_suffix(n) not in _TRACK_SUFFIXES.union(also))
    if others:
        warnings.append(
            f"Left out {len(others)} file(s) in {holder} that are not named as tracks are: "
            f"{', '.join(list(others)[:3])}{', ...' if len(others) > 3 else ''}."
        )
    return [name for name in names if name not in others]


def _is_clutter(path: PurePath) -> bool:
    hidden = any(part.startswith(_HIDDEN) for part in path.parts)
    return hidden or path.name.lower().startswith(_NOTES) or path.suffix.lower() in _COMPANIONS
