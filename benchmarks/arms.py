"""Two robots as spaces of one's own: the papers' rover arm, and a 6-joint arm among balls.

Both test a motion by conservative advancement. A lower bound on the clearance, over an upper
bound on how fast any part moves, is a stretch of the motion that is certainly free.
"""

from collections.abc import Callable

import numba
import numpy as np
from scipy.ndimage import distance_transform_edt

from routeplan.motion.spaces.callback import CallbackSpace

LINK = 35.0
# Angles are multiplied by the link, so that a unit along any axis moves the rover about a pixel.
ROVER_SCALE = np.array([1.0, 1.0, LINK, LINK])
ROVER_START = np.array([44, 48, 3, 2.25]) * ROVER_SCALE
ROVER_GOAL = np.array([974, 958, -1.97, -2.66]) * ROVER_SCALE

# The joints turn about these axes in turn, and each link then runs along its own z axis.
_AXES = (2, 1, 1, 2, 1, 2)
_LINKS = np.array([0.48, 0.425, 0.2, 0.225, 0.1, 0.15])
_THICKNESS = 0.04
ARM_START = np.array([-1.2, 0.75, 0.9, 0.0, -0.08, 0.0])
ARM_GOAL = np.array([1.2, 0.75, 0.9, 0.0, -0.08, 0.0])


def rover_space(free: np.ndarray) -> CallbackSpace:
    """A base with two links on an image of free pixels: x, y and two absolute angles times LINK."""
    # Each point of a pixel is within half a diagonal of its centre, for both pixels concerned.
    # The links may reach beyond the map, as they do at the papers' start.
    rim = int(2 * LINK) + 2
    room = distance_transform_edt(np.pad(free, rim, constant_values=True)) - np.sqrt(2)
    height, width = free.shape

    @numba.njit
    def clearance(q: np.ndarray) -> float:
        x, y, least = q[0], q[1], np.inf
        for angle in (q[2] / LINK, q[3] / LINK):
            dx, dy, along = np.cos(angle), np.sin(angle), 0.0
            while True:
                here = room[int(y + along * dy + rim), int(x + along * dx + rim)]
                if here <= 0.5:
                    return 0.0
                # Up to the next probe, the link is at least half as clear as it is here.
                least, along = min(least, here / 2), along + here / 2
                if along >= LINK:
                    break
            x, y = x + LINK * dx, y + LINK * dy
        return least

    @numba.njit
    def speed(step: np.ndarray) -> float:
        return np.hypot(step[0], step[1]) + abs(step[2]) + abs(step[3])

    turn = np.pi * LINK
    test = _advancing(clearance, speed, least=0.1)
    return CallbackSpace([0, 0, -turn, -turn], [width - 1, height - 1, turn, turn], test)


def arm_space() -> CallbackSpace:
    """Six joints on a floor. The arm must reach from one hole in a cage of balls to another."""
    balls = _cage()

    @numba.njit
    def clearance(q: np.ndarray) -> float:
        frame, base, least = np.eye(3), np.zeros(3), np.inf
        for joint in range(6):
            _turn(frame, _AXES[joint], q[joint])
            for ball in balls:
                least = min(least, _gap(base, frame[:, 2], _LINKS[joint], ball))
            for axis in range(3):
                base[axis] += _LINKS[joint] * frame[axis, 2]
            least = min(least, base[2])
        return least - _THICKNESS

    levers = np.cumsum(_LINKS[::-1])[::-1].copy()

    @numba.njit
    def speed(step: np.ndarray) -> float:
        return (np.abs(step) * levers).sum()

    return CallbackSpace([-np.pi] * 6, [np.pi] * 6, _advancing(clearance, speed, least=0.002))


def _cage() -> np.ndarray:
    """Rows of x, y, z and radius: a ring round the wrist at each end, and a pillar between."""
    rings = [
        (0.6 * np.cos(yaw) - side * np.sin(yaw), 0.6 * np.sin(yaw) + side * np.cos(yaw), z, 0.1)
        for yaw in (ARM_START[0], ARM_GOAL[0])
        for angle in np.arange(8) * np.pi / 4
        for side, z in [(0.22 * np.cos(angle), 0.76 + 0.22 * np.sin(angle))]
    ]
    return np.array([*rings, *((0.5, 0, z, 0.15) for z in np.arange(0.15, 1.4, 0.25))])


def _advancing(clearance: Callable, speed: Callable, least: float) -> Callable:
    @numba.njit
    def segment_free(a: np.ndarray, b: np.ndarray) -> bool:
        step, q, done = b - a, a.copy(), 0.0
        fastest = speed(step)
        if clearance(b) < least:
            return False
        while done < 1 and fastest:
            for axis in range(len(q)):
                q[axis] = a[axis] + done * step[axis]
            room = clearance(q)
            if room < least:
                return False
            done += room / fastest
        return True

    return segment_free


@numba.njit
def _turn(frame: np.ndarray, axis: int, angle: float) -> None:
    i, j, cosine, sine = (axis + 1) % 3, (axis + 2) % 3, np.cos(angle), np.sin(angle)
    for row in range(3):
        u, v = frame[row, i], frame[row, j]
        frame[row, i], frame[row, j] = cosine * u + sine * v, cosine * v - sine * u


@numba.njit
def _gap(base: np.ndarray, direction: np.ndarray, length: float, ball: np.ndarray) -> float:
    x, y, z = ball[0] - base[0], ball[1] - base[1], ball[2] - base[2]
    dot = x * direction[0] + y * direction[1] + z * direction[2]
    along = min(max(dot, 0.0), length)
    return np.sqrt(max(x * x + y * y + z * z - 2 * along * dot + along * along, 0.0)) - ball[3]
