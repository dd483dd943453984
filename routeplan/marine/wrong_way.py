"""Withholding a route that goes against a one-way lane."""

import numpy as np
import shapely

from routeplan.charts.scene import Scene
from routeplan.core.errors import NoRouteError
from routeplan.core.positions import AnyPosition


def refuse_zigzags(scene: Scene, points: np.ndarray) -> None:
    """Tacking to and fro across a lane passes the check leg by leg, and still goes against it."""
    lanes = scene.lanes
    if not len(lanes):
        return
    line, frame = shapely.linestrings(points[:, :2]), scene.frame
    for lane in lanes[(lanes["kind"] == "lane") & lanes["one_way"]].itertuples():
        for part in shapely.get_parts(shapely.line_merge(line & lane.geometry, directed=True)):
            inside = shapely.get_coordinates(part)
            east, north = inside[-1] - inside[0]
            course = np.degrees(np.arctan2(east, north)) - frame.north_at(inside[:1])[0]
            if len(inside) > 3 and abs((course - lane.bearing + 180) % 360 - 180) > 120:
                raise wrong_way_error(frame.position(inside[0]))


def wrong_way_error(position: AnyPosition) -> NoRouteError:
    return NoRouteError(
        f"The only way found goes against a one-way traffic lane at {position}. "
        "Use the planner 'auto', a larger area, or a --via point in the right lane."
    )
