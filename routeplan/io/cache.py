"""A disk cache of arrays, keyed on content so that an entry can never be stale."""

import hashlib
import io
import os
import sys
import zipfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from routeplan.core.cache_folder import cache_folder
from routeplan.core.errors import InputError
from routeplan.io.files import write_atomically

Arrays = dict[str, np.ndarray]

LARGEST_TOTAL = 1_000_000_000
_DIGEST_LENGTH = 64


def cached(key_parts: Sequence[str], build: Callable[[], Arrays]) -> Arrays:
    """The arrays that `build` gives, from the disk if it has run before with these key parts.

    The parts must stand for everything that `build` depends on, apart from routeplan's own
    source and its geometry libraries, which every key includes. A damaged entry is rebuilt, and
    a folder that cannot be written only costs time.
    """
    key = digest([environment(), *key_parts])
    path = cache_folder() / "prepared" / f"{key}.arrays"
    arrays = _load(path, key)
    if arrays is None:
        arrays = build()
        with suppress(OSError, InputError):
            _store(path, key, arrays)
            _trim(path.parent)
    return arrays


def digest(parts: Iterable[str | bytes | memoryview]) -> str:
    """A name for a sequence of texts and bytes."""
    total = hashlib.sha256()
    for part in parts:
        data = part.encode(errors="backslashreplace") if isinstance(part, str) else part
        total.update(b"%d:" % len(data))
        total.update(data)
    return total.hexdigest()


@cache
def environment() -> str:
    """A name for routeplan's own source and its geometry libraries."""
    import pyogrio
    import pyproj
    import shapely

    versions = (
        sys.version,
        np.__version__,
        shapely.__version__,
        shapely.geos_version_string,
        pyproj.proj_version_str,
        pyogrio.__version__,
        pyogrio.__gdal_version_string__,
    )
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return digest([*versions, *(source.read_bytes() for source in sources)])


def _load(path: Path, key: str) -> Arrays | None:
    try:
        content = path.read_bytes()
        checksum, body = content[:_DIGEST_LENGTH], memoryview(content)[_DIGEST_LENGTH:]
        # The checksum covers the key too, so that an entry under another's name is not believed.
        if checksum != digest([key, body]).encode():
            return None
        with np.load(io.BytesIO(body), allow_pickle=False) as stored:
            arrays = dict(stored)
    except (OSError, ValueError, zipfile.BadZipFile):
        return None
    with suppress(OSError):
        os.utime(path)
    return arrays


def _store(path: Path, key: str, arrays: Arrays) -> None:
    if sum(np.asarray(array).nbytes for array in arrays.values()) > LARGEST_TOTAL / 2:
        return
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    body = buffer.getvalue()
    write_atomically(path, digest([key, body]).encode() + body)


def _trim(folder: Path) -> None:
    """Remove the entries used longest ago until the rest fit."""
    entries = []
    for path in folder.iterdir():
        with suppress(OSError):  # Another process may be trimming too.
            status = path.stat()
            entries.append((status.st_mtime, status.st_size, path))
    total = 0
    for _, size, path in sorted(entries, reverse=True):
        total += size
        if total > LARGEST_TOTAL:
            path.unlink(missing_ok=True)
