"""The check's warnings for a vessel with a length: `wrong-side` and `off-fairway`.

They judge any route by its own legs. With the planner they share the reading of the chart (which
side each mark shows, and what is a fairway), and none of its bars, grids or costs.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import shapely

from routeplan.charts.scene import Scene, shapes
from routeplan.core.geometry import area_of
from routeplan.core.units import NAUTICAL_MILE, format_length
from routeplan.marine.passage.buoyage import Marks, read_marks
from routeplan.marine.passage.fairways import charted_fairways, land_between
from routeplan.marine.scene import vessel_of
from routeplan.route.curves import Stretch
from routeplan.route.findings import Finding

# A leg that runs within this angle of a mark's side goes to or from the channel, and not past.
_ACROSS = np.sin(np.radians(30))
# A ship this near a fairway, and going along it, could be in it.
_BESIDE = NAUTICAL_MILE / 2
_SLANT = 6
_MOST_POINTS = 2000
_SIDES = ("port", "starboard")


class Seamanship:
    """The marks and fairways of a scene. Safe to use from several threads."""

    def __init__(self, scene: Scene) -> None:
        self._scene, self._vessel = scene, vessel_of(scene)

    def findings(self, legs: list[Stretch]) -> list[Finding]:
        """Nothing, unless the vessel has a length."""
        legs = [leg for leg in legs if leg.moves]
        if not legs or not self._vessel.length:
            return []
        return [*self._wrong_sides(legs), *self._off_fairway(legs)]

    @cached_property
    def _marks(self) -> Marks:
        return read_marks(self._scene)

    @cached_property
    def _fairways(self) -> shapely.Geometry:
        """The channels that are deep and wide enough for her."""
        scene, half = self._scene, (self._vessel.beam or 0) / 2
        channels = shapely.union(charted_fairways(scene), self._marks.buoyed)
        return area_of(
            (channels & scene.water).buffer(-half, quad_segs=2).buffer(half, quad_segs=2)
        )

    def _wrong_sides(self, legs: list[Stretch]) -> Iterator[Finding]:
        marks = self._marks
        for leg in legs:
            # Seen from each mark, with its good water along the positive real axis.
            start, end = ((complex(*point) - marks.at) * marks.side.conj() for point in leg.line)
            rise = end.imag - start.imag
            passes = ((start.imag > 0) != (end.imag > 0)) & (
                np.abs(rise) > _ACROSS * np.abs(end - start)
            )
            for mark in np.flatnonzero(passes).tolist():
                share = -start[mark].imag / rise[mark]
                if -marks.reach[mark] < (start + share * (end - start))[mark].real < 0:
                    point = leg.line[0] + share * (leg.line[1] - leg.line[0])
                    side, proper = _SIDES if rise[mark] < 0 else _SIDES[::-1]
                    text = (
                        f"passes {marks.names[mark]} on the wrong side: it leaves the mark to "
                        f"{side}, and should leave it to {proper}"
                    )
                    yield self._finding(leg.leg, "wrong-side", text, point)

    def _off_fairway(self, legs: list[Stretch]) -> Iterator[Finding]:
        """The stretches that run along outside a fairway. Small craft may do so."""
        if self._vessel.is_small_craft or self._fairways.is_empty:
            return
        lines = np.array([leg.line for leg in legs]) @ (1, 1j)
        lengths = np.abs(lines[:, 1] - lines[:, 0])
        step = max(50.0, lengths.sum() / _MOST_POINTS)
        runs, ends = np.arange(step / 2, lengths.sum(), step), np.cumsum(lengths)
        rows = np.searchsorted(ends, runs)
        headings = ((lines[:, 1] - lines[:, 0]) / lengths)[rows]
        at = lines[rows, 1] - (ends[rows] - runs) * headings
        gaps, off = self._straying(at, headings, step)
        for first, last in _runs(off):
            if (last - first) * step >= max(4 * (self._vessel.length or 0), 500):
                distance = format_length((last - first) * step)
                worst = first + int(gaps[first:last].argmax())
                text = (
                    f"is off the fairway: the route runs outside it for {distance}, "
                    f"up to {format_length(gaps[worst])} out"
                )
                point = np.array([at[worst].real, at[worst].imag])
                yield self._finding(legs[rows[worst]].leg, "off-fairway", text, point)

    def _straying(
        self, at: np.ndarray, headings: np.ndarray, step: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """For points along a route, the distance to a fairway and whether she should be in it."""
        points, lanes = shapely.points(at.real, at.imag), self._scene.lanes
        parts = shapely.get_parts(self._fairways)
        which = shapely.STRtree(parts).nearest(points)
        links = shapely.shortest_line(points, parts[which])
        nearest = shapely.get_coordinates(links)[1::2] @ (1, 1j)
        towards = (nearest - at) / headings
        gaps = np.abs(towards)
        within = gaps <= (self._vessel.beam or 0) / 2
        outside = ~within
        in_lanes = shapely.STRtree(points).query(shapes(lanes[lanes["kind"] == "lane"]), "covers")
        outside[in_lanes[1]] = False
        # The nearest point of a fairway that she is passing the end of does not keep pace with her.
        pace = (np.diff(nearest, append=nearest[-1:]) / headings).real / step
        off = outside & (gaps < _BESIDE) & (np.abs(towards.real) < 0.4 * gaps) & (pace > 0.3)
        off[off] = ~land_between(self._scene, at[off], nearest[off])
        for first, last in _runs(outside):
            if not first or last == len(at):
                # She has to leave the fairway for an end outside it, and may do so at a slant.
                own = off[first:last]
                own &= own.sum() * step > _SLANT * gaps[first:last][own].max(initial=0)
            elif within[first - 1] and within[last]:
                # A short cut from a fairway back into it counts, whatever lies between.
                off[first:last] |= which[first - 1] == which[last]
        return gaps, off

    def _finding(self, leg: int, kind: str, text: str, at: np.ndarray) -> Finding:
        message, position = f"Leg {leg} {text}.", self._scene.frame.position(at)
        return Finding(severity="warning", leg=leg, kind=kind, message=message, position=position)


def _runs(mask: np.ndarray) -> list[list[int]]:
    """Where each run of true values begins, and where the next false one is."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()
