"""A disk cache of arrays so large that they are mapped into memory, and not read."""

import json
import shutil
import tempfile
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from routeplan.core.cache_folder import cache_folder
from routeplan.io.cache import Arrays, digest

_KEPT = 2


def mapped(name: str, files: Sequence[str], edition: str, build: Callable[[], Arrays]) -> Arrays:
    """What `build` gives, which depends on the data's `edition` and these files of the package.

    A damaged entry is rebuilt, and a folder that cannot be written only costs time.
    """
    sources = [(Path(__file__).parents[1] / file).read_bytes() for file in files]
    folder = cache_folder() / "world" / f"{name}-{digest([edition, *sources])[:16]}"
    arrays = _load(folder)
    if arrays is None:
        arrays = {key: np.ascontiguousarray(array) for key, array in build().items()}
        with suppress(OSError):
            _store(folder, arrays)
            entries = sorted(folder.parent.glob(f"{name}-*"), key=lambda each: each.stat().st_mtime)
            for old in entries[:-_KEPT]:
                shutil.rmtree(old, ignore_errors=True)
            # Mapped pages are shared between processes, and the system can take them back.
            arrays = _load(folder) or arrays
    return arrays


def _load(folder: Path) -> Arrays | None:
    try:
        sums = json.loads((folder / "sums.json").read_bytes())
        # Copy-on-write arrays have the type of fresh ones, so nothing is compiled twice.
        arrays = {key: np.asarray(np.load(folder / f"{key}.npy", mmap_mode="c")) for key in sums}
    except (OSError, ValueError, EOFError, TypeError):
        return None
    return arrays if arrays and sums == _sums(arrays) else None


def _sums(arrays: Arrays) -> dict[str, str]:
    return {key: f"{a.dtype} {a.shape} {zlib.crc32(a.data)}" for key, a in arrays.items()}


def _store(folder: Path, arrays: Arrays) -> None:
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        draft = Path(scratch) / "entry"
        draft.mkdir()
        for key, array in arrays.items():
            np.save(draft / f"{key}.npy", array, allow_pickle=False)
        (draft / "sums.json").write_text(json.dumps(_sums(arrays)))
        shutil.rmtree(folder, ignore_errors=True)
        draft.rename(folder)
