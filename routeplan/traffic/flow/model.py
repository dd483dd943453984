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
        return self.weights["coupling_in"].shape[1]

    @property
    def sizes(self) -> Sizes:
        couplings, _, width = self.weights["coupling_in"].shape
        return Sizes(couplings // 2, width, len(self.weights["encoder_hidden"]))

    def describe(self) -> dict[str, Any]:
        """What the flow is for and what it learned from, as plain values."""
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
        """Write the flow, whole or not at all. `read_flow` opens it."""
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
        """Rows of lon, lat[, alt] or x, y, ... where routes are likely. Some land on hazards.

        Args:
            start, goal: As for `Router.plan`. Either or both may be left out.
            bounds, cloud: The place, for a flow that was trained in several: the rows low and
                high, and rows of points on its obstacles.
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
        """For the planners: the flow conditioned on one query, in the coordinates of `space`."""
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
