"""The learned model: weighted kernels with headings, tied to no chart and no frame."""

from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from routeplan.core.bounds import Bounds
from routeplan.io.files import PathLike


@dataclass(frozen=True, kw_only=True)
class BuildSummary:
    """What became of the rows. Those read are those used plus all that were dropped."""

    rows_read: int = 0
    positions_used: int = 0
    dropped: dict[str, int] = field(default_factory=dict)
    tracks: int = 0

    def __add__(self, other: "BuildSummary") -> "BuildSummary":
        return BuildSummary(
            rows_read=self.rows_read + other.rows_read,
            positions_used=self.positions_used + other.positions_used,
            dropped=dict(sorted((Counter(self.dropped) + Counter(other.dropped)).items())),
            tracks=self.tracks + other.tracks,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class KDE:
    """A kernel density estimate of where traffic goes.

    Attributes:
        centres: A row a kernel: lon, lat[, alt], or any number of axes with no georeference.
        weights: Metres travelled at each centre, or a count of points.
        headings: Degrees clockwise from north (from +y with no georeference); NaN if unknown.
        support: The matrix S, in metres, such that a sample is a centre plus S @ u with |u| <= 1.
        kernel: The name of the kernel that u is drawn from.
        altitude_reference: What a third column is measured from, if it is an altitude.
        takeoff_elevation: Metres above sea level of the place of take-off, if the logs agree.
        levels: The size of the cells that the centres were binned in (see `Lattice`); None for
            points used as they are.
        summary: The counts of rows read, used and dropped.
        warnings: What the user should know about the building. They are not saved.
    """

    centres: np.ndarray
    weights: np.ndarray
    headings: np.ndarray
    support: np.ndarray
    kernel: str = "epa"
    georeferenced: bool = True
    altitude_reference: str | None = None
    takeoff_elevation: float | None = None
    levels: tuple[int, ...] | None = None
    summary: BuildSummary = field(default_factory=BuildSummary)
    warnings: tuple[str, ...] = ()

    @property
    def dimension(self) -> int:
        return self.centres.shape[1]

    @property
    def bandwidth(self) -> float:
        """The farthest that a sample can fall from its centre, horizontally, in metres."""
        return float(np.linalg.norm(self.support[:2], 2))

    @property
    def bounds(self) -> Bounds:
        flat = self.centres if self.dimension > 1 else np.pad(self.centres, ((0, 0), (0, 1)))
        return Bounds.around(flat, georeferenced=self.georeferenced)

    def describe(self) -> dict[str, Any]:
        """The object that `build-kde --json` prints."""
        solid = self.dimension == 3
        return {
            **asdict(self.summary),
            "bounds": list(self.bounds),
            "bandwidth_m": round(self.bandwidth, 9),
            "vertical_bandwidth_m": float(np.linalg.norm(self.support[2])) if solid else None,
            "centres": len(self.centres),
            "kernel": self.kernel,
            "dimension": self.dimension,
            "georeferenced": self.georeferenced,
            "raw": self.levels is None,
            "altitude_reference": self.altitude_reference,
            "takeoff_elevation_m": self.takeoff_elevation,
            "warnings": list(self.warnings),
        }

    def save(self, path: PathLike) -> None:
        """Write the file that `read_kde` opens, whole or not at all."""
        from routeplan.traffic.kde.storage import write_kde

        write_kde(self, path)

    def merge(self, *others: "KDE") -> "KDE":
        """One KDE of all the traffic in this one and in `others`."""
        from routeplan.traffic.kde.merging import merge_kdes

        return merge_kdes([self, *others])
