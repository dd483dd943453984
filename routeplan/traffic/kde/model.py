"""The learned model: weighted kernels with headings, tied to no chart and no frame."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.io.files import PathLike
from routeplan.traffic.kde.file_format import write_kde
from routeplan.traffic.kde.merging import merge_kdes
from routeplan.traffic.kde.stretches import Stretches
from routeplan.traffic.kde.summary import BuildSummary

if TYPE_CHECKING:
    from routeplan.traffic.kde.density import DensityGrid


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
        stretches: A bounded sample of the trips, with their speeds and the kinds and rough
            lengths of their vessels; None if it was left out, or the data has no trips.
        summary: The counts of rows read, used and dropped.
        warnings: What the user should know about the building. They are not saved.

    Example:
        >>> lanes = build_kde("tracks/new_york.csv.gz", bandwidth=120)
        >>> lanes.dimension, lanes.bandwidth
        (2, 120.0)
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
    stretches: Stretches | None = None
    summary: BuildSummary = field(default_factory=BuildSummary)
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return (
            f"<KDE: {len(self.centres):,} centres in {self.dimension}D, "
            f"{len(self.stretches or ()):,} stretches, bandwidth {self.bandwidth:g} m>"
        )

    @property
    def dimension(self) -> int:
        """How many axes a centre has.

        Example:
            >>> build_kde(np.eye(4)).dimension
            4
        """
        return self.centres.shape[1]

    @property
    def bandwidth(self) -> float:
        """The farthest that a sample can fall from its centre, horizontally, in metres.

        Example:
            >>> build_kde([[0, 0]], bandwidth="0.1nm").bandwidth
            185.2
        """
        return float(np.linalg.norm(self.support[:2], 2))

    @property
    def bounds(self) -> Bounds:
        """West, south, east and north of the centres.

        Example:
            >>> list(build_kde([[0, 0], [3, 4]]).bounds)
            [0.0, 0.0, 3.0, 4.0]
        """
        flat = self.centres if self.dimension > 1 else np.pad(self.centres, ((0, 0), (0, 1)))
        return Bounds.around(flat, georeferenced=self.georeferenced)

    def describe(self) -> dict[str, Any]:
        """Say what the KDE holds.

        Returns:
            The object that `build-kde --json` prints.

        Example:
            >>> build_kde([[0, 0], [3, 4]]).describe()["centres"]
            2
        """
        solid = self.dimension == 3
        return {
            **asdict(self.summary),
            "bounds": list(self.bounds),
            "bandwidth_m": round(self.bandwidth, 9),
            "vertical_bandwidth_m": float(np.linalg.norm(self.support[2])) if solid else None,
            "centres": len(self.centres),
            "stretches": len(self.stretches or ()),
            "kernel": self.kernel,
            "dimension": self.dimension,
            "georeferenced": self.georeferenced,
            "raw": self.levels is None,
            "altitude_reference": self.altitude_reference,
            "takeoff_elevation_m": self.takeoff_elevation,
            "warnings": list(self.warnings),
        }

    def density(self, points: ArrayLike) -> np.ndarray:
        """The estimate at some points. It integrates to 1, and knows of no chart.

        Args:
            points: Rows like those of `centres`: lon, lat[, alt], or the KDE's own axes.

        Returns:
            For each point, the share of all the traffic in a square metre there (a cubic metre
            with altitudes). It is exactly 0 where no kernel reaches.

        Raises:
            InputError: The points are not such rows.

        Example:
            >>> build_kde([[0, 0]], bandwidth=1).density([[0, 0], [2, 0]]).round(3).tolist()
            [0.637, 0.0]
        """
        from routeplan.traffic.kde.density import density_at

        return density_at(self, points)

    def density_grid(self, cell: float | str | None = None) -> "DensityGrid":
        """The estimate on a grid that holds all of it, seen from above.

        Args:
            cell: The side of a cell in metres. By default it is a quarter of the bandwidth, or
                as much more as keeps the grid to about 4 million cells.

        Returns:
            The grid, with its `values` and `extent`. Its `save` writes a GeoTIFF.

        Raises:
            InputError: The KDE has one dimension, or the grid would pass 25 million cells.

        Example:
            >>> grid = build_kde([[0, 0], [30, 40]], bandwidth=10).density_grid(cell=1)
            >>> round(float(grid.values.sum()), 6)
            1.0
        """
        from routeplan.traffic.kde.density import grid_of

        return grid_of(self, cell)

    def save(self, path: PathLike) -> None:
        """Write the file that `read_kde` opens, whole or not at all.

        Args:
            path: The file to make or replace, usually named `.kde`.

        Raises:
            InputError: The file cannot be written.

        Example:
            >>> build_kde([[0, 0], [3, 4]], bandwidth=2).save("points.kde")
        """
        write_kde(self, path)

    def merge(self, *others: "KDE") -> "KDE":
        """Add other KDEs to this one, which is left as it is.

        Args:
            others: KDEs of any area, bandwidth and file version.

        Returns:
            One KDE of all their traffic, with the widest of their bandwidths.

        Raises:
            InputError: They differ in kernel, dimension, georeference or altitude reference, or
                only some are raw.

        Example:
            >>> monday, tuesday = build_kde([[0, 0]]), build_kde([[3, 4], [6, 8]])
            >>> len(monday.merge(tuesday).centres)
            3
        """
        if not all(isinstance(other, KDE) for other in others):
            raise InputError("Only KDEs can be merged, each as an argument. read_kde opens a file.")
        return merge_kdes([self, *others])
