"""The KDE file, as docs/kde-format.md specifies it: a preamble, a JSON header and plain arrays."""

import json
import math
import struct
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from routeplan.errors import InputError
from routeplan.files import PathLike, atomic_path
from routeplan.kde.kernels import KERNELS
from routeplan.kde.model import KDE, BuildSummary
from routeplan.vehicles import ALTITUDE_REFERENCES

MAGIC = b"\x89RPKDE\r\n"
VERSION = 1
# Magic, version, CRC-32 of all that follows, bytes of header, bytes of arrays.
_PREAMBLE = struct.Struct("<8sIIQQ")
_REMEDY = "Copy it again, or rebuild it with build-kde."


def write_kde(kde: KDE, path: PathLike) -> None:
    header = json.dumps(
        {
            "centres": len(kde.centres),
            "support": kde.support.tolist(),
            "kernel": kde.kernel,
            "georeferenced": kde.georeferenced,
            "altitude_reference": kde.altitude_reference,
            "takeoff_elevation": kde.takeoff_elevation,
            "levels": kde.levels,
            "summary": asdict(kde.summary),
        }
    ).encode()
    header += b" " * (-len(header) % 8)
    arrays = [np.ascontiguousarray(a, "<f8") for a in (kde.centres, kde.weights, kde.headings)]
    checksum = zlib.crc32(header)
    for array in arrays:
        checksum = zlib.crc32(array.data, checksum)
    size = sum(array.nbytes for array in arrays)
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        file.write(_PREAMBLE.pack(MAGIC, VERSION, checksum, len(header), size) + header)
        file.writelines(array.data for array in arrays)


def is_kde_file(path: PathLike) -> bool:
    """Whether `path` is named as a KDE file or starts like one."""
    if Path(path).suffix.lower() == ".kde":
        return True
    try:
        with Path(path).open("rb") as file:
            return file.read(len(MAGIC)) == MAGIC
    except OSError:
        return False


def read_kde(path: PathLike) -> KDE:
    """Open a file that `KDE.save` or `build-kde` wrote, in this version or an earlier one."""
    try:
        with Path(path).open("rb") as file:
            checksum, header_size, size = _read_preamble(file.read(_PREAMBLE.size), path)
            body = file.read()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if len(body) < size:
        raise InputError(f"{path} is cut off: {size - len(body):,} bytes are missing. {_REMEDY}")
    if len(body) > size or zlib.crc32(body) != checksum:
        raise InputError(f"{path} is damaged: its checksum does not match. {_REMEDY}")
    try:
        return _assemble(
            json.loads(body[:header_size]), np.frombuffer(body, "<f8", -1, header_size)
        )
    except (
        ValueError,
        TypeError,
        KeyError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        raise InputError(f"{path} is damaged ({error}). {_REMEDY}") from error


def _read_preamble(start: bytes, path: PathLike) -> tuple[int, int, int]:
    if not start:
        raise InputError(f"{path} is empty. {_REMEDY}")
    if not MAGIC.startswith(start[: len(MAGIC)]):
        raise InputError(f"{path} is not a KDE file. Make one from tracks with build-kde.")
    if len(start) < _PREAMBLE.size:
        raise InputError(f"{path} is cut off after {len(start)} bytes. {_REMEDY}")
    _, version, checksum, header_size, array_size = _PREAMBLE.unpack(start)
    if version > VERSION:
        raise InputError(
            f"{path} was written by a newer routeplan: it has format version {version}, and this "
            f"one reads up to {VERSION}. Upgrade routeplan, or rebuild the file with build-kde."
        )
    return checksum, header_size, header_size + array_size


def _assemble(header: dict[str, Any], numbers: np.ndarray) -> KDE:
    count, support = int(header["centres"]), np.array(header["support"], float)
    if count < 1 or len(numbers) != count * (len(support) + 2):
        raise ValueError("the arrays do not match the header")
    centres, weights, headings = np.split(numbers.astype(float), [-2 * count, -count])
    elevation, levels, counts = header["takeoff_elevation"], header["levels"], header["summary"]
    kde = KDE(
        centres=centres.reshape(count, -1),
        weights=weights,
        headings=headings,
        support=support,
        kernel=header["kernel"],
        georeferenced=bool(header["georeferenced"]),
        altitude_reference=header["altitude_reference"],
        takeoff_elevation=None if elevation is None else float(elevation),
        levels=None if levels is None else tuple(map(int, levels)),
        summary=BuildSummary(
            rows_read=int(counts["rows_read"]),
            positions_used=int(counts["positions_used"]),
            dropped={reason: int(rows) for reason, rows in counts["dropped"].items()},
            tracks=int(counts["tracks"]),
        ),
    )
    _require_sound(kde)
    return kde


def _require_sound(kde: KDE) -> None:
    size, levels = kde.dimension, kde.levels or (0,) * kde.dimension
    on_earth = size in (2, 3) and (np.abs(kde.centres[:, :2]) <= (180, 90)).all()
    checks = {
        "centres": np.isfinite(kde.centres).all() and (on_earth or not kde.georeferenced),
        "weights": kde.weights.min() >= 0 and 0 < kde.weights.max() < math.inf,
        "headings": not np.isinf(kde.headings).any(),
        "support": kde.support.shape == (size, size)
        and np.isfinite(kde.support).all()
        and np.linalg.matrix_rank(kde.support) == size,
        "kernel": kde.kernel in KERNELS,
        "altitude reference": kde.altitude_reference in (None, *ALTITUDE_REFERENCES),
        "take-off elevation": math.isfinite(kde.takeoff_elevation or 0),
        "levels": len(levels) == size and max(map(abs, levels)) < 64,
    }
    for name, sound in checks.items():
        if not sound:
            raise ValueError(f"unusable {name}")
