"""The cost of passing a mark on its wrong side, or a bridge beside its marked span."""

import numpy as np
import shapely

from routeplan.charts.scene import Scene, shapes
from routeplan.marine.costs.schemes import pieces_of
from routeplan.marine.passage.buoyage import Marks
from routeplan.motion.costs.lanes import NO_LANES

# The metres of plain sailing that each is worth.
_WRONG_SIDE, _WRONG_SPAN = 2500.0, 1500.0
_BAR_WIDTH = 4.0
# Marks and lights this near a bridge show its span.
_AT_THE_BRIDGE = 400.0


def mark_pieces(marks: Marks) -> np.ndarray:
    """A bar behind each mark, which a route on the wrong side has to cross."""
    binding = marks.reach > 0
    at = marks.at[binding]
    ends = np.column_stack([at, at - marks.side[binding] * marks.reach[binding]])
    lines = shapely.linestrings(np.stack([ends.real, ends.imag], axis=2))
    bars = shapely.buffer(lines, _BAR_WIDTH / 2, cap_style="flat")
    return pieces_of(shapely.union_all(bars), flat=_WRONG_SIDE / _BAR_WIDTH)


def span_pieces(scene: Scene, marks: Marks, channels: shapely.Geometry) -> np.ndarray:
    """A bar along each bridge that has a marked span, open at that span."""
    spans, pieces = shapes(scene.spans), [NO_LANES]
    bridges = shapely.union_all(shapely.buffer(spans, _BAR_WIDTH, quad_segs=1))
    for bridge in shapely.get_parts(bridges):
        wet = bridge & scene.water
        if wet.area and (opening := _marked_span(scene, marks, channels, wet)):
            width = 2 * bridge.area / bridge.length
            pieces.append(pieces_of(wet.simplify(1) - opening, flat=_WRONG_SPAN / width))
    return np.concatenate(pieces)


def _marked_span(
    scene: Scene, marks: Marks, channels: shapely.Geometry, bridge: shapely.Geometry
) -> shapely.Geometry | None:
    """Where a channel passes under it; or else between its marks; or else where it is highest."""
    if channels.intersects(bridge):
        return channels
    points = shapely.points(marks.at.real, marks.at.imag)
    near = shapely.dwithin(points, bridge, _AT_THE_BRIDGE)
    table = scene.marks
    lights = shapes(table[table["kind"].isin(["light", "safe-water"])])
    lights = lights[shapely.dwithin(lights, bridge, _AT_THE_BRIDGE / 4)]
    for signs in (points[near] if {-1, 1} <= set(marks.hand[near]) else [], lights):
        if len(signs):
            feet = shapely.get_point(shapely.shortest_line(signs, bridge), 1)
            return shapely.multipoints(feet).convex_hull.buffer(60, quad_segs=2)
    spans = scene.spans[scene.spans.intersects(bridge)]
    highest = spans[spans["height"] == spans["height"].max()]
    return highest.union_all().buffer(2 * _BAR_WIDTH) if 0 < len(highest) < len(spans) else None
