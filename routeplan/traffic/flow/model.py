"""The trained flow."""

from dataclasses import asdict, dataclass
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from routeplan.core.errors import InputError
from routeplan.core.frame import Frame
from routeplan.core.positions import PositionLike, as_position
from routeplan.core.validation import require_number
from routeplan.io.files import PathLike
from routeplan.motion.samplers.sampler import Sampler
from routeplan.motion.spaces.space import Space
from routeplan.traffic.flow.cloud import Obstacles, as_points
from routeplan.traffic.flow.home import Home, frame_of
from routeplan.traffic.flow.layers import Sizes, Weights
from routeplan.traffic.flow.sampler import FlowSampler
from routeplan.traffic.flow.writing import write_flow

if TYPE_CHECKING:
    from routeplan.charts.scene import Scene

_MOST_SAMPLES = 10_000_000


@dataclass(frozen=True, kw_only=True)
class TrainingSummary:
    """What a flow learned from, and how well.

    Attributes:
        source: "voyages", "planner routes" or "given routes".
        routes: How many were used, the `held_out` ones included.
        dropped: How many were not, by reason.
        held_out_log_likelihood: The mean over points of the held-out routes, in nats.
            Uniform samples in the bounds have 0.
    """

    source: str
    places: int
    routes: int
    held_out: int
    dropped: dict[str, int]
    steps: int
    seed: int
    held_out_log_likelihood: float


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Flow:
    """A sampler that knows the obstacles, the start and the goal. `train_flow` makes one.

    One that was trained in one place is for that place only; in several, for any of its dimension.
    Give it to a `Router`, or to `CustomSpace.plan`, as `flow`. `read_flow` opens a saved one.

    Attributes:
        weights: The network's arrays, by name.
        summary: What it learned from, and its likelihood on held-out routes.
        home: The one place that it is for, or None.
        needs_cloud: Whether each place must come with its own obstacle cloud.
        name: What errors call it.
        warnings: What to know of its training.

    Example:
        >>> flow = train_flow(read_chart("charts/new_york.gpkg"), routes=12, steps=1)
        >>> flow.dimension, flow.summary.source
        (2, 'planner routes')
    """

    weights: Weights
    summary: TrainingSummary
    home: Home | None = None
    needs_cloud: bool = False
    name: str = "The flow"
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        where = self.home.area if self.home else "any place"
        return f"<Flow in {self.dimension}D for {where}, from {self.summary.routes:,} routes>"

    @property
    def dimension(self) -> int:
        """The number of axes of its samples."""
        return self.weights["coupling_in"].shape[1]

    @property
    def sizes(self) -> Sizes:
        """The network's number of coupling blocks, and the widths of its layers."""
        couplings, _, width = self.weights["coupling_in"].shape
        return Sizes(couplings // 2, width, len(self.weights["encoder_hidden"]))

    def describe(self) -> dict[str, Any]:
        """Say what the flow is for and what it learned from.

        Returns:
            Plain values, as `routeplan info --json` prints them.

        Example:
            >>> flow = train_flow(read_chart("charts/new_york.gpkg"), routes=12, steps=1)
            >>> flow.describe()["waters"]
            'one place'
        """
        home = self.home
        return {
            "kind": "flow",
            "dimension": self.dimension,
            "waters": "one place" if home else "any",
            "bounds": list(home.area) if home else None,
            "georeferenced": home.frame.georeferenced if home else None,
            "altitude_reference": home.altitude_reference if home else None,
            "needs_cloud": self.needs_cloud,
            "parameters": sum(values.size for values in self.weights.values()),
            **asdict(self.summary),
            "warnings": list(self.warnings),
        }

    def save(self, path: PathLike) -> None:
        """Write the flow, whole or not at all. `read_flow` opens it.

        Args:
            path: The file, usually named `.flow`.

        Raises:
            InputError: The file cannot be written.

        Example:
            >>> flow = train_flow(read_chart("charts/new_york.gpkg"), routes=12, steps=1)
            >>> flow.save("outputs/harbour.flow")
        """
        write_flow(self, path)

    def sample(
        self,
        count: int,
        *,
        start: PositionLike | None = None,
        goal: PositionLike | None = None,
        bounds: ArrayLike | None = None,
        cloud: ArrayLike | None = None,
        seed: int = 0,
    ) -> np.ndarray:
        """Draw points where routes are likely. Some land on hazards.

        Args:
            count: How many, up to 10 million.
            start, goal: As for `Router.plan`. Either or both may be left out.
            bounds, cloud: The place, for a flow that was trained in several: the rows low and
                high, and rows of points on its obstacles.
            seed: For the random numbers.

        Returns:
            Rows of lon, lat[, alt] or x, y, ...

        Raises:
            InputError: An end lies outside the flow's area, or the place is missing or unwanted.

        Example:
            >>> flow = train_flow(read_chart("charts/new_york.gpkg"), routes=12, steps=1)
            >>> flow.sample(100, start="40.60,-74.04", goal="40.70,-74.025").shape
            (100, 2)
        """
        require_number("count", count, 0, _MOST_SAMPLES, Integral)
        require_number("seed", seed, 0, 2**63, Integral)
        frame = self.home.frame if self.home else Frame()
        ends = np.array([self._point(end, frame) for end in (start, goal)])
        if self.home:
            self.home.require_inside(self.name, ends)
        sampler = FlowSampler(self.weights, self._place(bounds, cloud), ends, frame.to_degrees)
        return sampler.draw(np.random.default_rng(seed), count)

    def sampler(
        self,
        scene: "Scene | None",
        space: Space,
        start: np.ndarray | None,
        goal: np.ndarray | None,
        *,
        cloud: ArrayLike | None = None,
    ) -> Sampler:
        """Condition the flow on one query. `plan` calls this; `sample` is the one for users.

        Args:
            scene: A chart as prepared for a vehicle, or None for a `CustomSpace`.
            space: The planner's configuration space.
            start, goal: Points of that space, or None.
            cloud: Rows of points on the obstacles, if the flow needs them.

        Returns:
            A sampler whose `draw(rng, count)` gives points of `space`.

        Raises:
            InputError: The flow is for another place, dimension or altitude reference.

        Example:
            >>> flow = train_flow(read_chart("charts/new_york.gpkg"), routes=12, steps=1)
            >>> router = Router(read_chart("charts/new_york.gpkg"), flow=flow)
            >>> router.plan("40.60,-74.04", "40.70,-74.025", planner="rrf-star").report.ok
            True
        """
        self._require_dimension(space.dimension)
        frame, home = frame_of(scene), self.home
        if home:
            home.require_same(self.name, scene, space)
        own = home.frame if home else frame
        ends = np.full((2, self.dimension), np.nan)
        for row, end in enumerate((start, goal)):
            if end is not None:
                ends[row] = _moved(frame, own, np.array([end], float))[0]
        if home:
            home.require_inside(self.name, ends)
        obstacles = home.obstacles if home else self._obstacles_in(space, cloud)
        return FlowSampler(self.weights, obstacles, ends, partial(_moved, own, frame))

    def _obstacles_in(self, space: Space, cloud: ArrayLike | None) -> Obstacles:
        if not self.needs_cloud:
            return Obstacles.of_space(space)
        if cloud is None:
            raise InputError(
                f"{self.name} was trained on obstacle clouds. Give this one's `cloud`."
            )
        return Obstacles.of_cloud(cloud, space.bounds)

    def _place(self, bounds: ArrayLike | None, cloud: ArrayLike | None) -> Obstacles:
        if self.home:
            if bounds is not None or cloud is not None:
                raise InputError(f"{self.name} is for one place. Give no `bounds` or `cloud`.")
            return self.home.obstacles
        if bounds is None or cloud is None:
            raise InputError(f"{self.name} is for any place. Give the `bounds` and `cloud` of one.")
        box = as_points(bounds, "The bounds")
        if len(box) != 2 or (box[0] >= box[1]).any():
            raise InputError("The bounds must be the two rows low and high, with low < high.")
        self._require_dimension(box.shape[1])
        return Obstacles.of_cloud(cloud, box)

    def _point(self, end: Any, frame: Frame) -> np.ndarray:
        if end is None:
            return np.full(self.dimension, np.nan)
        if self.dimension <= 3:
            end = as_position(end, georeferenced=frame.georeferenced).coordinates
        point = frame.to_metres(as_points([end], "An end"))[0]
        self._require_dimension(len(point))
        return point

    def _require_dimension(self, dimension: int) -> None:
        if dimension != self.dimension:
            raise InputError(
                f"{self.name} was trained in {self.dimension} dimensions, and this plan has "
                f"{dimension}. Train one for this vehicle and chart with train-flow."
            )


def _moved(source: Frame, target: Frame, points: np.ndarray) -> np.ndarray:
    return points if source == target else target.to_metres(source.to_degrees(points))
