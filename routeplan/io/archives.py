"""Zip and tar archives, and files packed with gzip, bzip2, xz or Zstandard, read within limits.

A format is told by its content. Nothing is ever written outside a temporary folder, and no link in
an archive is followed.
"""

import bz2
import errno
import gzip
import lzma
import shutil
import sys
import tarfile
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, Any

from routeplan.core.errors import InputError
from routeplan.io.files import PathLike

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MOST_MEMBERS = 100_000
DEEPEST_NESTING = 3
# In bytes, unpacked: what may be held in memory, and what may be set aside on disk.
LARGEST_IN_MEMORY = 1_000_000_000
LARGEST_ON_DISK = 50_000_000_000
# Past LARGEST_IN_MEMORY, data may be only this many times its packed size. Tables pack 5 to 20.
MOST_EXPANSION = 200

ARCHIVE_SUFFIXES = (".zip", ".kmz", ".tar", ".tgz", ".tbz", ".tbz2", ".txz", ".tzst")
PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst", ".zstd")

_UNPACKERS: dict[bytes, Any] = {
    b"\x1f\x8b\x08": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7z": lzma.open,
    b"\x28\xb5\x2f": zstd.open,
    b"\x50\x2a\x4d": zstd.open,  # pzstd starts with a frame that is to be skipped.
}
_DOCUMENT_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".ods")
_DOCUMENT_PARTS = {"[Content_Types].xml", "mimetype"}
_DAMAGE = (
    EOFError,
    NotImplementedError,
    UnicodeError,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
    zstd.ZstdError,
)
_BLOCK = 1 << 22


@dataclass(frozen=True)
class Member:
    """A file, by itself or in an archive. It holds nothing open, so a worker can be sent it.

    Attributes:
        name: How the user knows it, such as `2024.tar.gz/june/14.csv`.
        path: The file on disk that holds it.
        size: Its bytes, before any gzip or the like is undone.
        entry: Its name in the zip archive at `path`, if that is where it lies.
        inner: Its path within the user's archive; empty for a file by itself.
    """

    name: str
    path: Path
    size: int
    entry: str | None = None
    inner: str = ""
    _scratch: "_Scratch | None" = field(default=None, compare=False, repr=False)

    @property
    def suffix(self) -> str:
        return content_suffix(self.name)

    @property
    def plain(self) -> bool:
        """Whether the bytes on disk are the content, so that a library can open the path."""
        with self._open_stored() as stream:
            return self.entry is None and stream.read(3) not in _UNPACKERS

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

    def read(self, limit: int | None = None) -> bytes:
        """The whole content, which is refused beyond `limit` bytes or LARGEST_IN_MEMORY."""
        limit, content = limit or LARGEST_IN_MEMORY, bytearray()
        with self.open() as (stream, _):
            while block := stream.read(_BLOCK):
                content += block
                if len(content) > limit:
                    raise InputError(
                        f"{self.name} is over {_in_words(limit)}, the limit for a format that "
                        "is read whole. Split it."
                    )
        return bytes(content)

    def require_modest(self, unpacked_bytes: int) -> None:
        """Refuse a decompression bomb. Whoever streams the content calls this as it goes."""
        if unpacked_bytes > max(LARGEST_IN_MEMORY, MOST_EXPANSION * self.path.stat().st_size):
            raise InputError(
                f"{self.name} unpacks to over {MOST_EXPANSION} times its size and over "
                f"{_in_words(LARGEST_IN_MEMORY)}, the limit. If it is sound, unpack it first."
            )

    @contextmanager
    def _open_stored(self) -> Iterator[IO[bytes]]:
        with unpacking(self.name), ExitStack() as stack:
            if self.entry is None:
                yield stack.enter_context(self.path.open("rb"))
            else:
                archive = stack.enter_context(zipfile.ZipFile(self.path))
                yield stack.enter_context(archive.open(self.entry))


def content_suffix(name: str) -> str:
    """The suffix, in lower case, that says what a file holds: `.csv` for `day.CSV.zst`."""
    return PurePath(_unpacked_name(name)).suffix.lower()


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
                scratch.store(stream, _unpacked_name(member.inner or Path(path).name))
        yield scratch.folder
    finally:
        shutil.rmtree(scratch.folder, ignore_errors=True)


@contextmanager
def unpacking(name: str) -> Iterator[None]:
    """Turn a failure to open or unpack `name` into an InputError."""
    try:
        yield
    except (*_DAMAGE, OSError) as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from error
        raise _damaged(name, error) from error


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
            while block := stream.read(_BLOCK):
                self._bytes += len(block)
                self._archive.require_modest(self._bytes)
                if self._bytes > LARGEST_ON_DISK:
                    raise InputError(
                        f"{self._archive.name} unpacks to over {_in_words(LARGEST_ON_DISK)}, "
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
        yield from _expanded(replace(member, _scratch=scratch), scratch, depth + 1)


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
        end = stream.read(_BLOCK)
        if len(end) < tarfile.BLOCKSIZE or end.strip(b"\0"):
            raise _damaged(file.name, "it does not end as a tar archive does")
    return list(found.values())


def _within(archive: Member, name: str, path: Path, size: int, entry: str | None = None) -> Member:
    """The member called `name`, less whatever in that name would lead out of a folder."""
    parts = PurePosixPath(name.replace("\\", "/").replace("\0", "")).parts
    safe = "/".join(p.replace(":", "_") for p in parts if p.strip("/") not in ("", "..")) or "_"
    inner = f"{archive.inner}/{safe}" if archive.inner else safe
    return Member(f"{archive.name}/{safe}", path, size, entry, inner)


def _unpacked_name(name: str) -> str:
    path = PurePath(name)
    packed = path.suffix.lower() in PACKED_SUFFIXES and path.stem.strip(".")
    return name.removesuffix(path.suffix) if packed else name


def _damaged(name: str, cause: object) -> InputError:
    return InputError(
        f"{name} is cut off or damaged, and cannot be unpacked ({cause}). "
        "Download it again, or leave it out."
    )


def _in_words(size: int) -> str:
    return f"{size / 1e9:g} GB" if size >= 1e9 else f"{size / 1e6:g} MB"
