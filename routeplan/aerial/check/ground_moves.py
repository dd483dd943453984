"""What a mission flies besides its legs: the take-off, the way from home, and the landings."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from routeplan.aerial.datum import Datum
from routeplan.aerial.scene import AirScene
from routeplan.route.mission import LEAST_SPACING, Mission

# How far down to look where the ground is not known, in metres.
_DEEPEST = 10_000.0
# A roof may stand this much above a take-off that is said to be on it.
_ROOF_TOLERANCE = 1.0


@dataclass(frozen=True, kw_only=True)
class GroundMove:
    """A straight piece of flight, told under the leg that is next to it.

    Attributes:
        piece: Its two ends, as rows of x, y, z in the frame.
        length: Metres, or 0 where the ground is not known.
        standing: For a climb or a descent, the altitude of what the drone stands on. Nothing
            that is no higher is in its way.
    """

    kind: str
    subject: str
    leg: int
    piece: np.ndarray
    length: float
    standing: float | None = None


def ground_moves(
    scene: AirScene, mission: Mission | None, coordinates: np.ndarray
) -> tuple[list[GroundMove], list[str]]:
    """The moves of a mission through rows of lon, lat, alt; and warnings of what was assumed."""
    if mission is None or scene.datum is None:
        return [], []
    datum, points = scene.datum, scene.frame.to_metres(coordinates)
    home, notes = home_of(scene, mission, points)
    elevation = mission.home.alt if mission.home else None

    def upright(kind: str, subject: str, leg: int, top: np.ndarray) -> GroundMove:
        is_home = math.dist(top[:2], home[:2]) < LEAST_SPACING
        level, standing = _footing(datum, top, is_home, elevation)
        known = math.isfinite(level)
        foot = np.append(top[:2], min(level, top[2]) if known else top[2] - _DEEPEST)
        return GroundMove(
            kind=kind,
            subject=subject,
            leg=leg,
            piece=np.array([foot, top]),
            length=float(top[2] - foot[2]) if known else 0.0,
            standing=standing if known else -math.inf,
        )

    moves = []
    if mission.takes_off:
        moves.append(upright("takeoff", "The take-off", 1, home))
        if (gap := math.dist(home, points[0])) >= LEAST_SPACING:
            way = np.array([home, points[0]])
            subject = "The way from home to the first waypoint"
            moves.append(GroundMove(kind="takeoff", subject=subject, leg=1, piece=way, length=gap))
    for index in mission.stopovers:
        subject = f"The landing at waypoint {index + 1}"
        moves += [upright("landing", subject, max(index, 1), points[index])]
        moves += [upright("takeoff", "The take-off after it", max(index, 1), points[index])]
    if mission.lands:
        moves.append(upright("landing", "The landing", len(points) - 1, points[-1]))
    return moves, notes


def home_of(
    scene: AirScene, mission: Mission | None, points: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """Where a take-off ends: above home, or else at the first of the route's `points`."""
    if mission is None or mission.home is None:
        return points[0], []
    home = scene.frame.to_metres(np.array([mission.home.coordinates[:2]]))[0]
    if shapely.intersects_xy(scene.limit, *home):
        return np.append(home, points[0, 2]), []
    note = (
        "Home is outside the area, so the take-off was checked below the first waypoint, and the "
        "way from home was not."
    )
    return points[0], [note] * mission.takes_off


def _footing(
    datum: Datum, point: np.ndarray, is_home: bool, elevation: float | None
) -> tuple[float, float]:
    """The altitude where the drone stands below a point, or NaN; and the top of what bears it."""
    ground = float(datum.ground(point[None])[0])
    terrain = datum.relief.at(point[None])[0] if datum.relief else math.nan
    level = float(datum.offset("takeoff", terrain)) if is_home else math.nan
    if math.isnan(level):
        level = ground
    if math.isnan(level) and elevation is not None and (is_home or datum.relief is None):
        level = elevation + float(datum.offset("sea"))
    is_on_a_roof = level > ground + _ROOF_TOLERANCE
    return level, level + _ROOF_TOLERANCE * is_on_a_roof
