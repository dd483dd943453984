"""A file's content as a stream, whether it is plain, compressed or in a zip archive."""

import bz2
import errno
import gzip
import io
import lzma
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import IO, Any

from routeplan.core.errors import InputError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

# In bytes, unpacked. Past it, data may be only so many times its packed size. Tables pack 5 to 20.
LARGEST_IN_MEMORY = 1_000_000_000
MOST_EXPANSION = 200
BLOCK = 1 << 22
PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst", ".zstd")

_UNPACKERS: dict[bytes, Any] = {
    b"\x1f\x8b\x08": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7z": lzma.open,
    b"\x28\xb5\x2f": zstd.open,
    b"\x50\x2a\x4d": zstd.open,  # pzstd starts with a frame that is to be skipped.
}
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


@dataclass(frozen=True)
class Member:
    """A file, by itself or in an archive. It holds nothing open, so a worker can be sent it.

    Attributes:
        name: How the user knows it, such as `2024.tar.gz/june/14.csv`.
        path: The file on disk that holds it.
        size: Its bytes, before any gzip or the like is undone.
        entry: Its name in the zip archive at `path`, if that is where it lies.
        inner: Its path within the user's archive; empty for a file by itself.
        scratch: What keeps `path` in being, if that is temporary.
    """

    name: str
    path: Path
    size: int
    entry: str | None = None
    inner: str = ""
    scratch: object = field(default=None, compare=False, repr=False)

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
            unpack = _UNPACKERS.get(stored.peek(3)[:3])
            yield (unpack(stored) if unpack else stored), stored

    def head(self, size: int) -> bytes:
        with self.open() as (stream, _):
            return stream.read(size)

    def read(self, limit: int | None = None) -> bytes:
        """The whole content, which is refused beyond `limit` bytes or LARGEST_IN_MEMORY."""
        limit, content = limit or LARGEST_IN_MEMORY, bytearray()
        with self.open() as (stream, _):
            while block := stream.read(BLOCK):
                content += block
                if len(content) > limit:
                    raise InputError(
                        f"{self.name} is over {format_size(limit)}, the limit for a format that "
                        "is read whole. Split it."
                    )
        return bytes(content)

    def require_modest(self, unpacked_bytes: int) -> None:
        """Refuse a decompression bomb. Whoever streams the content calls this as it goes."""
        if unpacked_bytes > max(LARGEST_IN_MEMORY, MOST_EXPANSION * self.path.stat().st_size):
            raise InputError(
                f"{self.name} unpacks to over {MOST_EXPANSION} times its size and over "
                f"{format_size(LARGEST_IN_MEMORY)}, the limit. If it is sound, unpack it first."
            )

    @contextmanager
    def _open_stored(self) -> Iterator[Any]:
        with unpacking(self.name), ExitStack() as stack:
            if self.entry is None:
                yield stack.enter_context(self.path.open("rb"))
            else:
                archive = stack.enter_context(zipfile.ZipFile(self.path))
                entry = stack.enter_context(archive.open(self.entry))
                bounded = archive.getinfo(self.entry).compress_type <= zipfile.ZIP_DEFLATED
                yield entry if bounded else io.BufferedReader(_SmallReads(entry))


def content_suffix(name: str) -> str:
    """The suffix, in lower case, that says what a file holds: `.csv` for `day.CSV.zst`."""
    return PurePath(unpacked_name(name)).suffix.lower()


class _SmallReads(io.RawIOBase):
    """zipfile unpacks bzip2 and LZMA with no bound on the result, so it is fed little at a time."""

    def __init__(self, entry: Any) -> None:
        self._entry, entry.MIN_READ_SIZE = entry, 256

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._entry.tell()

    def readinto(self, buffer: Any) -> int:
        data = self._entry.read(min(len(buffer), self._entry.MIN_READ_SIZE))
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def unpacking(name: str) -> Iterator[None]:
    """Turn a failure to open or unpack `name` into an InputError."""
    try:
        yield
    except (*_DAMAGE, OSError) as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from error
        raise damage_error(name, error) from error


def unpacked_name(name: str) -> str:
    path = PurePath(name)
    packed = path.suffix.lower() in PACKED_SUFFIXES and path.stem.strip(".")
    return name.removesuffix(path.suffix) if packed else name


def damage_error(name: str, cause: object) -> InputError:
    return InputError(
        f"{name} is cut off or damaged, and cannot be unpacked ({cause}). "
        "Download it again, or leave it out."
    )


def format_size(size: int) -> str:
    return f"{size / 1e9:g} GB" if size >= 1e9 else f"{size / 1e6:g} MB"
