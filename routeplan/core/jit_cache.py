"""The folders of compiled code: one for each version of the source, and trimmed when old."""

import hashlib
import os
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from routeplan.core.cache_folder import cache_folder

# The planners choose a collision test by the type of the space, so they can reach all of these.
_CALLED_FROM_ANYWHERE = ("core", "motion", "aerial/space")
_DAY = 86_400.0
# A folder goes when it has lain unused for a month, or for a day and this many are more recent.
_KEPT_FOLDERS, _IN_USE, _EXPIRED = 8, _DAY, 30 * _DAY


def folder_for(subpackage: str) -> Path:
    """Where the machine code of one of the package's folders is kept. It is marked as in use."""
    folder = cache_folder() / "compiled" / _source_digest(subpackage)
    with suppress(OSError):
        os.utime(folder)
    return folder


def once(name: str, test: Callable[[], None]) -> None:
    """Run `test` unless it has passed for this source. A new source is also the time to trim."""
    passed = folder_for("core") / f"{name}.passed"
    with suppress(OSError):
        if passed.exists():
            return
    test()
    with suppress(OSError):
        passed.touch()
        trim(passed.parents[1])


def trim(compiled: Path) -> None:
    """Delete the folders in `compiled` that are long unused, or too many."""
    folders = compiled.glob("[0-9a-f]" * 16)
    ages = sorted((time.time() - folder.stat().st_mtime, folder) for folder in folders)
    for rank, (age, folder) in enumerate(ages):
        if age > (_EXPIRED if rank < _KEPT_FOLDERS else _IN_USE):
            shutil.rmtree(folder, ignore_errors=True)


@cache
def _source_digest(subpackage: str) -> str:
    """Names all the compiled source that a function in one of the package's folders can call.

    numba misses changes to a callee in another file, so we cannot leave this to it.
    """
    digest, package = hashlib.sha256(), Path(__file__).parents[1]
    for name in sorted({*_CALLED_FROM_ANYWHERE, subpackage}):
        for path in sorted((package / name).rglob("*.py")):
            source = path.read_bytes()
            if path.name.startswith("jit") or b"from routeplan.core.jit import" in source:
                digest.update(source)
    return digest.hexdigest()[:16]
