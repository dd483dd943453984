"""A scene as a mariner reads it, and the cost and the way that follow for a voyage."""

from dataclasses import dataclass

import numpy as np
import shapely

from routeplan.charts.scene import Scene, shapes
from routeplan.core.geometry import area_of, simple_parts
from routeplan.core.units import NAUTICAL_MILE
from routeplan.marine.costs.seaway import Channels, Seaway, seaway_in
from routeplan.marine.passage.bars import mark_pieces, span_pieces
from routeplan.marine.passage.buoyage import read_marks
from routeplan.marine.passage.fairways import charted_fairways
from routeplan.marine.scene import vessel_of
from routeplan.motion.costs.cost import Cost
from routeplan.motion.planners.problem import Problem
from routeplan.motion.planners.roadmap import cheapest_path
from routeplan.motion.samplers.free import uniform_sampler
from routeplan.motion.spaces.paths import length_of, subdivided
from routeplan.motion.spaces.space import Space

_ROADMAP_POINTS = 9000
# Gaps between the pieces of a fairway that are narrower than twice this are closed.
_SEAM = 10.0


class Pilotage:
    """The marks and channels of a scene, for its vessel. Safe to use from several threads."""

    def __init__(self, scene: Scene) -> None:
        self.vessel = vessel_of(scene)
        self._starboard = -1 if scene.y_down else 1
        self.marks = read_marks(scene)
        lanes = scene.lanes[scene.lanes["kind"] == "lane"]
        one_way = lanes["one_way"].to_numpy(bool)
        fairways = _closed([charted_fairways(scene), self.marks.buoyed, *shapes(lanes[~one_way])])
        areas, rows = simple_parts(shapes(scene.depths))
        parts, lane_rows = simple_parts(shapes(lanes[one_way]))
        self._channels = Channels(
            fairways=fairways,
            lanes=parts,
            bearings=lanes["bearing"].to_numpy(float)[one_way][lane_rows],
            areas=areas,
            depths=scene.depths["depth"].to_numpy(float)[rows],
        )
        self._pieces = np.concatenate(
            [mark_pieces(self.marks), span_pieces(scene, self.marks, fairways)]
        )

    def voyage(self, space: Space, shortest: np.ndarray, *, mid_channel: bool = False) -> "Voyage":
        """The waters round `shortest`, a first route through the voyage's stops."""
        reach = max(length_of(shortest) / 4, min(length_of(shortest), 1500.0))
        reach += 2 * (self.vessel.turn_radius or 0)
        if shapely.dwithin(
            self._channels.lanes, shapely.linestrings(shortest), NAUTICAL_MILE
        ).any():
            reach = max(reach, 3 * NAUTICAL_MILE)
        around = np.array([shortest.min(axis=0) - reach, shortest.max(axis=0) + reach])
        low, high = bounds = np.clip(around, *space.bounds)
        boxes = self._pieces["box"]
        near = (boxes[:, :2] <= high).all(axis=1) & (boxes[:, 2:] >= low).all(axis=1)
        seaway = seaway_in(
            bounds, space, self._channels, self.vessel, side=0 if mid_channel else self._starboard
        )
        return Voyage(seaway, self._pieces[near])


@dataclass(frozen=True, eq=False)
class Voyage:
    """The mariner's preferences in the waters of one voyage."""

    seaway: Seaway
    pieces: np.ndarray

    def added_to(self, cost: Cost) -> Cost:
        """`cost`, with the fairways, the marks, the starboard side, sea room and spare depth."""
        lanes = np.concatenate([cost.lanes, self.pieces], dtype=cost.lanes.dtype)
        return cost._replace(channel=self.seaway.field, lanes=lanes)

    def cheapest_way(self, space: Space, shortest: np.ndarray, cost: Cost) -> np.ndarray:
        """A free path of many short edges between the ends of the free path `shortest`."""
        # The shortest route's own points carry the roadmap through gaps too narrow for the grid.
        spacing = min(length_of(shortest) / 100, 2 * self.seaway.cell)
        points = np.vstack([self._roadmap(), subdivided(shortest, spacing, least=2)[0][1:-1]])
        problem = Problem(
            space=space,
            start=shortest[0],
            goal=shortest[-1],
            make_sampler=lambda: uniform_sampler(space),
            cost=cost,
        )
        chain = cheapest_path(problem, points[space.contains(points)])
        return min([shortest] if chain is None else [chain, shortest], key=cost.of_route)

    def _roadmap(self) -> np.ndarray:
        """Points of the grid, the closer together the narrower their channel is."""
        seaway = self.seaway
        rows, columns = np.nonzero(seaway.room)
        density = 1 / (seaway.width[rows, columns] + 0.15 * seaway.width.max() + seaway.cell)
        density *= _ROADMAP_POINTS / max(density.sum(), 1e-12)
        # The R2 sequence as a dither leaves fewer holes than chance would.
        chosen = (columns * 0.7548776662 + rows * 0.5698402910) % 1 < density
        return np.column_stack([columns, rows])[chosen] * seaway.cell + seaway.corner


def _closed(areas: list[shapely.Geometry]) -> shapely.Geometry:
    grown = shapely.union_all(shapely.buffer(areas, _SEAM, join_style="mitre"))
    return area_of(grown.buffer(-_SEAM, join_style="mitre"))
