"""A quick sign that the inputs of a long job are what they were when it was stopped."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from glob import escape
from pathlib import Path
from typing import Any

import cloudpickle

from routeplan.io.cache import digest

# GDAL reads these beside a file of the same stem. So it does a cell's updates, .001 and on.
_SIDECARS = (".dbf", ".shx", ".prj", ".cpg", ".tfw", ".pgw", ".wld", ".xml", ".pgm", ".png")


def stamp(value: Any) -> str:
    """A digest of a value, and of the size and date of every file that it names."""
    return digest(_parts(value))


def _parts(value: Any) -> Iterator[str | bytes]:
    if isinstance(value, Mapping):
        value = list(value.items())
    if isinstance(value, list | tuple):
        yield f"{len(value)} items"
        for item in value:
            yield from _parts(item)
    elif isinstance(value, str | os.PathLike):
        yield os.fspath(value)
        with suppress(OSError, ValueError):
            for path in sorted(_files(Path(value))) if os.fspath(value) else ():
                status = path.stat()
                yield f"{path.resolve()} {status.st_size} {status.st_mtime_ns}"
    else:
        yield cloudpickle.dumps(value)


def _files(path: Path) -> list[Path]:
    if path.is_dir():
        return [each for each in path.rglob("*") if each.is_file()]
    if not path.is_file():
        return []
    beside = path.parent.glob(f"{escape(path.stem)}.*")
    return [path, *(each for each in beside if _is_sidecar(each.suffix.lower()))]


def _is_sidecar(suffix: str) -> bool:
    return suffix in _SIDECARS or suffix[1:].isdigit()
