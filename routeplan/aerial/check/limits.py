"""A flight against the drone's limits: its altitudes, height, climb angle and range."""

import math
from collections.abc import Iterator

import numpy as np

from routeplan.aerial.scene import AirScene
from routeplan.charts.terrain import Relief
from routeplan.core.option_names import for_caller
from routeplan.core.positions import AnyPosition
from routeplan.core.units import format_length
from routeplan.route.findings import Finding
from routeplan.route.itinerary import Itinerary

# On the Earth, waypoints are stored to about a centimetre, so no finer slope can be told.
_RESOLUTION = 0.01


def too_high_or_low(
    scene: AirScene, itinerary: Itinerary, altitudes: np.ndarray
) -> Iterator[Finding]:
    (floor, ceiling), lowest = scene.vehicle.altitude, scene.lowest
    for leg in range(1, len(altitudes)):
        low, high = (leg - 1 + np.argsort(altitudes[leg - 1 : leg + 1])).tolist()
        if altitudes[high] > ceiling + 1e-9:
            text = f"reaches {altitudes[high]:g} m, above the ceiling of {ceiling:g} m"
            yield leg_error(leg, "altitude", text, itinerary.waypoints[high])
        elif altitudes[high] > scene.highest + 1e-9:
            most = scene.vehicle.max_height or 0
            text = _too_high(altitudes[high] - scene.highest + most, most)
            yield leg_error(leg, "height", text, itinerary.waypoints[high])
        if altitudes[low] < floor - 1e-9:
            text = f"goes down to {altitudes[low]:g} m, below the floor of {floor:g} m"
            yield leg_error(leg, "altitude", text, itinerary.waypoints[low])
        elif altitudes[low] < lowest - 1e-9:
            text = f"goes down to {altitudes[low]:g} m, and clears the ground at {lowest:g} m"
            yield leg_error(leg, "terrain", text, itinerary.waypoints[low])


def too_steep(scene: AirScene, itinerary: Itinerary) -> Iterator[Finding]:
    drone = scene.vehicle
    if math.isinf(drone.steepest):
        return
    blur = _RESOLUTION if itinerary.georeferenced else 1e-9
    rises = np.diff(itinerary.coordinates[:, 2])
    for number, (leg, rise) in enumerate(zip(itinerary.legs, rises, strict=True), 1):
        run = math.sqrt(max(leg.distance**2 - rise**2, 0))
        if abs(rise) - blur > drone.steepest * (run + 2 * blur):
            angle = math.degrees(math.atan2(abs(rise), run))
            verb = "climbs" if rise > 0 else "descends"
            text = f"{verb} at {angle:.1f}°, and the limit is {drone.max_climb_angle:g}°"
            yield leg_error(number, "climb", text, itinerary.waypoints[number - 1])


def too_far(scene: AirScene, itinerary: Itinerary, more: float) -> Iterator[Finding]:
    """`more` is the metres of the take-off and the landings."""
    reach = scene.vehicle.range
    if reach is not None and (total := itinerary.length + more) > reach + _RESOLUTION:
        runs = np.cumsum([leg.distance for leg in itinerary.legs])
        leg = min(int(np.searchsorted(runs, reach - more)) + 1, len(runs))
        whole = "with its take-off and any landing, " if more else ""
        text = (
            f"ends beyond the range of {reach:,.0f} m: {whole}the flight is {math.ceil(total):,} m"
        )
        yield leg_error(leg, "range", text, itinerary.waypoints[leg])


def heights_over_hills(scene: AirScene, pieces: np.ndarray, legs: np.ndarray) -> Iterator[Finding]:
    """An error for each leg that is too high above the terrain; with no limit, the greatest height.

    `legs` has the leg of each piece.
    """
    datum, most = scene.datum, scene.vehicle.max_height
    if datum is None or datum.relief is None or datum.follows_terrain or not len(pieces):
        return
    peaks = np.array([_highest_point(piece, datum.relief) for piece in pieces])
    heights = peaks[:, 3] - datum.offset("sea")
    told = set()
    for row in np.argsort(-heights, kind="stable"):
        leg, position = int(legs[row]), scene.frame.position(peaks[row, :3].round(2))
        if most is None and np.isfinite(heights[row]):
            message = (
                f"Leg {leg} is up to {format_length(heights[row])} above the ground, the most of "
                "the flight. Give --max-height to limit that."
            )
            yield Finding(
                severity="warning",
                leg=leg,
                kind="height",
                message=for_caller(message),
                position=position,
            )
        if most is None or heights[row] <= most + 1e-6:
            return
        if leg not in told:
            told.add(leg)
            yield leg_error(leg, "height", _too_high(heights[row], most), position)


def _highest_point(piece: np.ndarray, relief: Relief) -> np.ndarray:
    """The x, y and z where a piece is highest above known ground, and z less that ground."""
    start, end = (piece[:, :2] - relief.origin) / relief.size
    crossings = [
        (np.arange(math.floor(min(a, b)) + 1, max(a, b)) - a) / (b - a)
        for a, b in zip(start, end, strict=True)
        if a != b
    ]
    shares = np.unique(np.concatenate([[0, 1], *crossings]))
    points = piece[0] + shares[:, None] * (piece[1] - piece[0])
    middles = (points[:-1, :2] + points[1:, :2]) / 2
    # A cell that only rounding takes the piece into does not count.
    nudges = 2 * _RESOLUTION * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
    ground = np.max([relief.low[relief.cells(middles + nudge)] for nudge in nudges], axis=0)
    tops = points[1:] if piece[1, 2] > piece[0, 2] else points[:-1]
    heights = np.where(np.isfinite(ground), tops[:, 2] - ground, -np.inf)
    return np.append(tops[heights.argmax()], heights.max())


def _too_high(height: float, most: float) -> str:
    return f"is up to {height:.1f} m above the ground, and the greatest height is {most:g} m"


def leg_error(
    leg: int, kind: str, text: str, position: AnyPosition, subject: str | None = None
) -> Finding:
    message = f"{subject or f'Leg {leg}'} {text}."
    return Finding(severity="error", leg=leg, kind=kind, message=message, position=position)
