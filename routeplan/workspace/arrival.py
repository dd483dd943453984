"""The arrival radius of each waypoint: how early a receiver may change legs there.

Inside the radius a receiver steers straight for the next waypoint, or closes the next leg. Either
way it stays in the triangle of that place, the waypoint and the next one. The radius is the
largest whose triangle is free.
"""

from collections.abc import Sequence

import numpy as np

from routeplan.core.units import KNOT, NAUTICAL_MILE
from routeplan.core.vehicle import Vehicle
from routeplan.motion.smoothing.turns import leads
from routeplan.motion.spaces.space import Space

# The least and the greatest of the largest radius, by dimension. Between them it is the clearance.
# They are the defaults of PX4 and of OpenCPN, which turn no earlier than their vehicles need.
_LARGEST = {2: (10.0, 0.05 * NAUTICAL_MILE), 3: (2.0, 10.0)}
# The share of a leg that may be left out, so that none is skipped.
_LEG_SHARE = 1 / 3
# Triangles are probed by rays, each from this much farther back than the last.
_STEP = 1.2


def least_radius(vehicle: Vehicle) -> float:
    """The smallest circle that a receiver can be trusted to notice, in metres.

    OpenCPN takes no less than 0.001 nm, and looks once a second: a boat must not step over it.
    """
    if vehicle.dimension == 3:
        return 0.5
    return max(0.001 * NAUTICAL_MILE, (vehicle.speed or 0) * KNOT / 2)


def arrival_radii(
    space: Space, points: np.ndarray, vehicle: Vehicle, turn_radii: Sequence[float] = ()
) -> np.ndarray:
    """Metres for each of the free route's `points`, and never less than `least_radius`."""
    least = least_radius(vehicle)
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    room = np.minimum(np.append(0, lengths), np.append(lengths, np.inf)) * _LEG_SHARE
    radii = np.minimum(room, np.clip(vehicle.clearance, *_LARGEST[vehicle.dimension]))
    if any(turn_radii):
        # The turn that was checked begins at the wheel-over point.
        radii[1:-1] = (leads(points[:, :2], 1.0) * turn_radii)[1:-1]
    elif len(points) > 2:
        radii[1:-1] = _free_radii(space, points[:-2], points, radii[1:-1], least)
        # A vehicle that has cut one corner comes to the next from the side.
        cuts = _short_of(points[1:-1], points[:-2], np.maximum(radii[1:-1], least))
        origins = np.vstack([points[:1], cuts])[:-1]
        radii[1:-1] = _free_radii(space, origins, points, radii[1:-1], least)
    if vehicle.dimension == 3:
        radii[-1] = least  # A landing must not begin before its place.
    return np.maximum(radii, least)


def _free_radii(
    space: Space, origins: np.ndarray, points: np.ndarray, most: np.ndarray, least: float
) -> np.ndarray:
    """For each turn, approached from its origin, the largest free radius up to `most`."""
    corners, targets = points[1:-1], points[2:]
    radii = np.zeros(len(corners))
    growing = np.flatnonzero(most > least)
    while len(growing):
        trial = np.minimum(np.maximum(radii[growing] * _STEP, least), most[growing])
        early = _short_of(corners[growing], origins[growing], trial)
        late = _short_of(corners[growing], targets[growing], trial)
        free = space.segments_free(early, targets[growing]) & space.segments_free(early, late)
        radii[growing[free]] = trial[free]
        growing = growing[free & (trial < most[growing])]
    return radii


def _short_of(corners: np.ndarray, towards: np.ndarray, distances: np.ndarray) -> np.ndarray:
    steps = towards - corners
    shares = distances / np.maximum(np.linalg.norm(steps, axis=1), distances)
    return corners + steps * shares[:, None]
