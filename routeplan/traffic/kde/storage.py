"""The KDE file, as docs/kde-format.md specifies it: a preamble, a JSON header and plain arrays."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from routeplan.core.altitudes import ALTITUDE_REFERENCES
from routeplan.io.container import Envelope
from routeplan.io.files import PathLike
from routeplan.traffic.kde.kernels import KERNELS
from routeplan.traffic.kde.model import KDE, BuildSummary

KDE_FILE = Envelope(magic=b"\x89RPKDE\r\n", version=1, noun="KDE", command="build-kde")


def write_kde(kde: KDE, path: PathLike) -> None:
    header = {
        "centres": len(kde.centres),
        "support": kde.support.tolist(),
        "kernel": kde.kernel,
        "georeferenced": kde.georeferenced,
        "altitude_reference": kde.altitude_reference,
        "takeoff_elevation": kde.takeoff_elevation,
        "levels": kde.levels,
        "summary": asdict(kde.summary),
    }
    arrays = [np.asarray(a, "<f8") for a in (kde.centres, kde.weights, kde.headings)]
    KDE_FILE.write(path, header, arrays)


def read_kde(path: PathLike) -> KDE:
    """Open a file that `KDE.save` or `build-kde` wrote, in this version or an earlier one."""
    return KDE_FILE.read(path, _assemble)


def _assemble(header: dict[str, Any], data: memoryview) -> KDE:
    numbers = np.frombuffer(data, "<f8")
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
