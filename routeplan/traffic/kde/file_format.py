"""The KDE file, as docs/kde-format.md specifies it: a preamble, a JSON header and plain arrays."""

import math
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from routeplan.core.altitudes import ALTITUDE_REFERENCES
from routeplan.io.container import Container
from routeplan.io.files import PathLike
from routeplan.traffic.kde.kernels import KERNELS
from routeplan.traffic.kde.stretches import Stretches
from routeplan.traffic.kde.summary import BuildSummary

if TYPE_CHECKING:
    from routeplan.traffic.kde.model import KDE

KDE_FILE = Container(magic=b"\x89RPKDE\r\n", version=2, noun="KDE", command="build-kde")


def write_kde(kde: "KDE", path: PathLike) -> None:
    """A KDE with no stretches is written as version 1, which every release opens."""
    header: dict[str, Any] = {
        "centres": len(kde.centres),
        "support": kde.support.tolist(),
        "kernel": kde.kernel,
        "georeferenced": kde.georeferenced,
        "altitude_reference": kde.altitude_reference,
        "takeoff_elevation": kde.takeoff_elevation,
        "levels": kde.levels,
        "summary": asdict(kde.summary),
    }
    arrays, kind = [kde.centres, kde.weights, kde.headings], replace(KDE_FILE, version=1)
    if kept := kde.stretches:
        cutoff = kept.cutoff if kept.cutoff < math.inf else None
        header["stretches"] = {"count": len(kept), "points": len(kept.points), "cutoff": cutoff}
        arrays += [kept.points, kept.speeds, kept.sizes, kept.kinds, kept.lengths]
        kind = KDE_FILE
    kind.write(path, header, [np.asarray(array, "<f8") for array in arrays])


def decoded(header: dict[str, Any], data: memoryview) -> dict[str, Any]:
    """The arguments of the KDE that a file holds. A fault raises ValueError."""
    numbers = np.frombuffer(data, "<f8").astype(float)
    count, support = int(header["centres"]), np.array(header["support"], float)
    told = header.get("stretches") or {"count": 0, "points": 0}
    axes, trips, points = len(support), int(told["count"]), int(told["points"])
    sizes = [count * axes, count, count, points * axes, points, trips, trips, trips]
    if count < 1 or min(sizes) < 0 or len(numbers) != sum(sizes):
        raise ValueError("the arrays do not match the header")
    centres, weights, headings, *of_stretches = np.split(numbers, np.cumsum(sizes[:-1]))
    elevation, levels, counts = header["takeoff_elevation"], header["levels"], header["summary"]
    parts = {
        "centres": centres.reshape(count, -1),
        "weights": weights,
        "headings": headings,
        "support": support,
        "kernel": header["kernel"],
        "georeferenced": bool(header["georeferenced"]),
        "altitude_reference": header["altitude_reference"],
        "takeoff_elevation": None if elevation is None else float(elevation),
        "levels": None if levels is None else tuple(map(int, levels)),
        "summary": BuildSummary(
            rows_read=int(counts["rows_read"]),
            positions_used=int(counts["positions_used"]),
            dropped={reason: int(rows) for reason, rows in counts["dropped"].items()},
            tracks=int(counts["tracks"]),
        ),
        "stretches": _stretches(of_stretches, told["cutoff"]) if trips else None,
    }
    _require_sound(parts)
    return parts


def _stretches(arrays: list[np.ndarray], cutoff: float | None) -> Stretches:
    points, speeds, sizes, kinds, lengths = arrays
    _require(
        {
            "sizes of stretches": _are_whole(sizes, 2, len(speeds)) and sizes.sum() == len(speeds),
            "speeds": not (np.isinf(speeds) | (speeds < 0)).any(),
            "kinds of vessel": _are_whole(kinds, 0, 2**31),
            "lengths of vessels": not (np.isinf(lengths) | (lengths <= 0)).any(),
            "cutoff": cutoff is None or cutoff > 0,
        }
    )
    return Stretches(
        points=points.reshape(len(speeds), -1),
        speeds=speeds,
        sizes=sizes.astype(np.int64),
        kinds=kinds.astype(np.int64),
        lengths=lengths,
        cutoff=math.inf if cutoff is None else float(cutoff),
    )


def _require_sound(parts: dict[str, Any]) -> None:
    weights, support, stretches = parts["weights"], parts["support"], parts["stretches"]
    size, georeferenced = len(support), parts["georeferenced"]
    levels = parts["levels"] or (0,) * size
    _require(
        {
            "centres": _are_places(parts["centres"], georeferenced),
            "weights": weights.min() >= 0 and 0 < weights.max() < math.inf,
            "headings": not np.isinf(parts["headings"]).any(),
            "support": support.shape == (size, size)
            and np.isfinite(support).all()
            and np.linalg.matrix_rank(support) == size,
            "kernel": parts["kernel"] in KERNELS,
            "altitude reference": parts["altitude_reference"] in (None, *ALTITUDE_REFERENCES),
            "take-off elevation": math.isfinite(parts["takeoff_elevation"] or 0),
            "levels": len(levels) == size and max(map(abs, levels)) < 64,
            "stretches": not stretches
            or (size in (2, 3) and _are_places(stretches.points, georeferenced)),
        }
    )


def _are_places(points: np.ndarray, georeferenced: bool) -> bool:
    on_earth = points.shape[1] in (2, 3) and (np.abs(points[:, :2]) <= (180, 90)).all()
    return bool(np.isfinite(points).all() and (on_earth or not georeferenced))


def _are_whole(values: np.ndarray, least: int, most: int) -> bool:
    return bool(((values >= least) & (values <= most) & (values == np.floor(values))).all())


def _require(checks: dict[str, Any]) -> None:
    for name, sound in checks.items():
        if not sound:
            raise ValueError(f"unusable {name}")
