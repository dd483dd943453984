"""Finding track files in folders, globs and archives, and opening them as streams of bytes."""

import bz2
import errno
import glob
import gzip
import lzma
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import IO, Any

from routeplan.core.errors import InputError
from routeplan.io.files import PathLike

_SUFFIX_LIST = (
    ".csv .tsv .txt .dat .log .nmea .nm4 .ais .json .jsonl .ndjson .parquet .pq .geoparquet .xlsx "
    ".xlsm .xls .ods .gpx .kml .geojson .gpkg .shp .fgb .ulg .bin .tlog"
)
_TRACK_SUFFIXES = frozenset(_SUFFIX_LIST.split())
# Formats that cannot be streamed are refused beyond this size, unpacked.
LARGEST_WHOLE_FILE = 1_000_000_000
_ARCHIVES = (".zip", ".kmz")
_PACKED = (".gz", ".bz2", ".xz")
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b\x08": gzip.open, b"BZh": bz2.open, b"\xfd7z": lzma.open}
_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qmd")
_HIDDEN = (".", "~$", "__MACOSX", "lost+found", "System Volume Information", "$RECYCLE.BIN")
_NOTES = ("readme", "license", "licence", "copying")
_UNREADABLE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError)


@dataclass(frozen=True)
class Input:
    """A file, or one member of a zip archive. `name` is how the user knows it."""

    name: str
    path: Path
    size: int
    member: str | None = None

    @property
    def suffix(self) -> str:
        return _suffix(self.member or self.path.name)

    @property
    def plain(self) -> bool:
        """Whether the bytes on disk are the content, so that a library can open the path."""
        with self._open_stored() as stream:
            return self.member is None and stream.read(3) not in _UNPACKERS

    @contextmanager
    def open(self) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
        """The content, unpacked, and the stored stream under it, whose place shows the progress."""
        with self._open_stored() as stored:
            unpack = _UNPACKERS.get(stored.read(3))
            stored.seek(0)
            yield (unpack(stored) if unpack else stored), stored

    def head(self, size: int) -> bytes:
        with self.open() as (stream, _):
            return stream.read(size)

    def read(self) -> bytes:
        content = bytearray()
        with self.open() as (stream, _):
            while block := stream.read(1 << 24):
                content += block
                if len(content) > LARGEST_WHOLE_FILE:
                    raise InputError(
                        f"{self.name} is over 1 GB, the limit for a format that is read whole. "
                        "Split it, or convert it to CSV or Parquet."
                    )
        return bytes(content)

    @contextmanager
    def _open_stored(self) -> Iterator[IO[bytes]]:
        with _naming_failures(self.name), ExitStack() as stack:
            if self.member is None:
                yield stack.enter_context(self.path.open("rb"))
            else:
                archive = stack.enter_context(zipfile.ZipFile(self.path))
                yield stack.enter_context(archive.open(self.member))


@contextmanager
def _naming_failures(name: str) -> Iterator[None]:
    try:
        yield
    except (*_UNREADABLE, OSError) as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from error
        raise InputError(
            f"{name} is cut off or damaged, and cannot be unpacked ({error}). "
            "Download it again, or leave it out."
        ) from error


def find_inputs(source: PathLike, warnings: list[str]) -> list[Input]:
    """The track files that a path, a folder or a glob stands for."""
    text = os.fspath(source)
    path = Path(os.path.expanduser(text))  # noqa: PTH111 - Path.expanduser raises for `~name`.
    with _naming_failures(text):
        if text and path.exists():
            matches = [path]
        else:
            found = glob.glob(str(path), recursive=True) if text else []  # noqa: PTH207
            matches = [Path(name) for name in sorted(found) if _suffix(name) not in _COMPANIONS]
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
    return [path / name for name in _track_files(names, path, warnings, _ARCHIVES)]


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    """Unlike `rglob`, it follows links, and does not pass over what cannot be opened."""
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    with _naming_failures(str(folder)):
        entries = sorted(folder.iterdir())
    for entry in entries:
        if not entry.is_dir():
            yield from [entry] if entry.is_file() or not entry.exists() else []
        elif not entry.name.startswith(_HIDDEN):
            yield from _walk(entry, seen)


def _members(path: Path, warnings: list[str]) -> list[Input]:
    with _naming_failures(str(path)):
        if path.suffix.lower() not in _ARCHIVES:
            return [Input(str(path), path.resolve(), path.stat().st_size)]
        with zipfile.ZipFile(path) as archive:
            entries = {entry.filename: entry for entry in archive.infolist() if not entry.is_dir()}
    if any(entry.flag_bits & 1 for entry in entries.values()):
        raise InputError(f"{path} has a password. Unpack it first.")
    return [
        Input(f"{path}/{name}", path.resolve(), entries[name].file_size, name)
        for name in _track_files(sorted(entries), path, warnings)
    ]


def _track_files(
    names: list[str], holder: Path, warnings: list[str], also: tuple[str, ...] = ()
) -> list[str]:
    names = [name for name in names if not _is_clutter(PurePath(name))]
    others = dict.fromkeys(n for n in names if _suffix(n) not in _TRACK_SUFFIXES.union(also))
    if others:
        warnings.append(
            f"Left out {len(others)} file(s) in {holder} that are not named as tracks are: "
            f"{', '.join(list(others)[:3])}{', ...' if len(others) > 3 else ''}."
        )
    return [name for name in names if name not in others]


def _is_clutter(path: PurePath) -> bool:
    hidden = any(part.startswith(_HIDDEN) for part in path.parts)
    return hidden or path.name.lower().startswith(_NOTES) or path.suffix.lower() in _COMPANIONS


def _suffix(name: str) -> str:
    path = PurePath(name.lower())
    return PurePath(path.stem).suffix if path.suffix in _PACKED else path.suffix
