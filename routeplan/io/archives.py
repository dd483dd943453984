"""Zip and tar archives, and files packed with gzip, bzip2, xz or Zstandard, read within limits.

A format is told by its content. Nothing is ever written outside a temporary folder, and no link in
an archive is followed.
"""

import shutil
import tarfile
import tempfile
import weakref
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePath, PurePosixPath
from typing import IO

from routeplan.core.errors import InputError
from routeplan.io.files import PathLike
from routeplan.io.streams import (
    BLOCK,
    LARGEST_IN_MEMORY,
    PACKED_SUFFIXES,
    Member,
    content_suffix,
    damage_error,
    format_size,
    unpacked_name,
    unpacking,
)

__all__ = [
    "ARCHIVE_SUFFIXES",
    "LARGEST_IN_MEMORY",
    "PACKED_SUFFIXES",
    "Member",
    "content_suffix",
    "is_archive",
    "is_packed",
    "members",
    "unpacked",
]

MOST_MEMBERS = 100_000
DEEPEST_NESTING = 3
LARGEST_ON_DISK = 50_000_000_000  # Bytes, unpacked.

ARCHIVE_SUFFIXES = (".zip", ".kmz", ".tar", ".tgz", ".tbz", ".tbz2", ".txz", ".tzst")
_DOCUMENT_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".ods")
_DOCUMENT_PARTS = {"[Content_Types].xml", "mimetype"}


def is_archive(path: PathLike) -> bool:
    """Whether a file is a zip or tar archive. A workbook, though zipped, is not."""
    return Path(path).is_file() and _kind(_alone(path)) is not None


def is_packed(path: PathLike) -> bool:
    """Whether a file is compressed as a whole, with gzip, bzip2, xz or Zstandard."""
    return Path(path).is_file() and not _alone(path).plain


def members(path: PathLike) -> list[Member]:
    """The files in an archive and in the archives within it, by name; or the file itself.

    A zip archive is read in place. The files of a tar archive, which has no index, are set aside
    in a temporary folder that lasts as long as any of its members.
    """
    file = _alone(path)
    return sorted(_expanded(file, _Scratch(file), 0), key=lambda member: member.name)


@contextmanager
def unpacked(path: PathLike) -> Iterator[Path]:
    """A temporary folder with the content of each of `members(path)`, for readers that need paths.

    An archive within the archive becomes a folder, and `a.tif.gz` becomes `a.tif`.
    """
    file = _alone(path)
    scratch = _Scratch(file)
    try:
        for member in members(path):
            with member.open() as (stream, _):
                scratch.store(stream, unpacked_name(member.inner or Path(path).name))
        yield scratch.folder
    finally:
        shutil.rmtree(scratch.folder, ignore_errors=True)


class _Scratch:
    """The temporary folder of one archive, and how much of the limits it has used."""

    def __init__(self, archive: Member) -> None:
        self._archive, self._bytes, self._count = archive, 0, 0
        self._folder: Path | None = None

    @property
    def folder(self) -> Path:
        if self._folder is None:
            self._folder = Path(tempfile.mkdtemp(prefix="routeplan-"))
            weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        return self._folder

    def count(self, entries: int) -> None:
        self._count += entries
        if self._count > MOST_MEMBERS:
            raise InputError(
                f"{self._archive.name} has over {MOST_MEMBERS:,} members, the limit. Split it."
            )

    def store(self, stream: IO[bytes], name: str) -> Path:
        target = self.folder / name
        with self._writing():
            target.parent.mkdir(parents=True, exist_ok=True)
            file = target.open("wb")
        with file:
            while block := stream.read(BLOCK):
                self._bytes += len(block)
                self._archive.require_modest(self._bytes)
                if self._bytes > LARGEST_ON_DISK:
                    raise InputError(
                        f"{self._archive.name} unpacks to over {format_size(LARGEST_ON_DISK)}, "
                        "the limit. Unpack it first, and give the folder."
                    )
                with self._writing():
                    file.write(block)
                    file.flush()
        return target

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"Cannot unpack {self._archive.name} in {tempfile.gettempdir()}: {error.strerror}. "
                "Point TMPDIR at a disk with more room, or unpack it first."
            ) from error


def _alone(path: PathLike) -> Member:
    with unpacking(str(path)):
        return Member(str(path), Path(path).resolve(), Path(path).stat().st_size)


def _kind(file: Member) -> str | None:
    head = file.head(512)
    if head[257:262] == b"ustar":
        return "tar"
    if file.suffix in ARCHIVE_SUFFIXES:
        return "zip" if head.startswith(b"PK") or file.suffix in (".zip", ".kmz") else "tar"
    if not head.startswith(b"PK\x03\x04") or file.suffix in _DOCUMENT_SUFFIXES or not file.plain:
        return None
    with unpacking(file.name), zipfile.ZipFile(file.path) as archive:
        return "zip" if _DOCUMENT_PARTS.isdisjoint(archive.namelist()) else None


def _expanded(file: Member, scratch: _Scratch, depth: int) -> Iterator[Member]:
    # Within an archive only the name is looked at, so that a listing opens no member.
    is_clutter = PurePath(file.inner).name.startswith("._")
    kind = None if depth and (file.suffix not in ARCHIVE_SUFFIXES or is_clutter) else _kind(file)
    if kind is None:
        yield file
        return
    if depth >= DEEPEST_NESTING:
        raise InputError(
            f"{file.name} lies within {depth} archives, the limit. Unpack the outer one first."
        )
    for member in (_zip_members if kind == "zip" else _tar_members)(file, scratch, depth):
        yield from _expanded(replace(member, scratch=scratch), scratch, depth + 1)


def _zip_members(file: Member, scratch: _Scratch, depth: int) -> list[Member]:
    path = file.path
    if not file.plain:
        with file.open() as (stream, _):
            path = scratch.store(stream, f"{depth}/{file.inner or 'archive.zip'}")
    with unpacking(file.name), zipfile.ZipFile(path) as archive:
        entries = {entry.filename: entry for entry in archive.infolist() if not entry.is_dir()}
    scratch.count(len(entries))
    if any(entry.flag_bits & 1 for entry in entries.values()):
        raise InputError(f"{file.name} has a password. Unpack it first.")
    return [_within(file, name, path, entry.file_size, name) for name, entry in entries.items()]


def _tar_members(file: Member, scratch: _Scratch, depth: int) -> list[Member]:
    found = {}
    with file.open() as (stream, _), tarfile.open(fileobj=stream, mode="r:") as archive:
        for entry in archive:
            scratch.count(1)
            if entry.isdir():
                continue
            if not entry.isfile() or not (content := archive.extractfile(entry)):
                raise InputError(
                    f"{file.name} holds a link or a device, {entry.name!r:.80}. Unpack it first."
                )
            member = _within(file, entry.name, file.path, entry.size)
            path = scratch.store(content, f"{depth}/{member.inner}")
            found[member.name] = replace(member, path=path)
        # tarfile stops without a word at a header that is damaged or missing.
        end = stream.read(BLOCK)
        if len(end) < tarfile.BLOCKSIZE or end.strip(b"\0"):
            raise damage_error(file.name, "it does not end as a tar archive does")
    return list(found.values())


def _within(archive: Member, name: str, path: Path, size: int, entry: str | None = None) -> Member:
    """The member called `name`, less whatever in that name would lead out of a folder."""
    parts = PurePosixPath(name.replace("\\", "/").replace("\0", "")).parts
    safe = "/".join(p.replace(":", "_") for p in parts if p.strip("/") not in ("", "..")) or "_"
    inner = f"{archive.inner}/{safe}" if archive.inner else safe
    return Member(f"{archive.name}/{safe}", path, size, entry, inner)
