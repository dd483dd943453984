"""Four least-time problems with known optima, laid on the equator, and an independent clock.

A unit of length is 5 km, and the unit of speed is 5 knots.
"""

from itertools import pairwise

import numpy as np
import pyproj
from scipy.integrate import solve_ivp

import routeplan as rp
from tests.metocean.making import KNOT, NOON, write_field

GEOD = pyproj.Geod(ellps="WGS84")
SPEED, UNIT = 5 * KNOT, 5000.0
SECONDS = UNIT / SPEED
# Degrees of longitude and of latitude in a unit, at the equator.
DEGREES = UNIT / np.array([111_319.49, 110_574.27])
P = (np.sqrt(3) / 2, 0.5)


def vortices(x, y, t):
    def swirl(a, b):
        return np.array([b - y, x - a]) / (3 * ((x - a) ** 2 + (y - b) ** 2) + 1)

    return 1.7 * (swirl(5, 1) - swirl(2, 2) - swirl(4, 4) - swirl(2, 5))


# The current, the ends, the least time, and half the side of the sea.
PROBLEMS = {
    "Zermelo": (lambda x, y, t: (-y, 0 * x), (3.66, -1.86), (0, 0), 5.45787, 7),
    "Techy": (
        lambda x, y, t: (-0.3 * x - (t - 0.5) * y, (t - 0.5) * x - 0.3 * y),
        P,
        (0, 1),
        1.03008,
        2,
    ),
    "circular": (lambda x, y, t: (0.9 * y, -0.9 * x), P, (0, 1), 1.97494, 2),
    "vortices": (vortices, (0, 0), (6, 2), 8.94946, 8),
}


def solved(name, folder, turn=0.0):
    """The planned route, the optimum's seconds, and the true current. All is turned by `turn`."""
    current, start, goal, least, half = PROBLEMS[name]
    spin = np.exp(1j * turn)

    def velocity(lon, lat, seconds):
        at = (lon / DEGREES[0] + 1j * lat / DEGREES[1]) / spin
        u, v = current(at.real, at.imag, seconds / SECONDS)
        turned = SPEED * (u + 1j * v) * spin
        return turned.real, turned.imag

    axis = np.linspace(-half, half, 401)
    hours = [0, 40 * SECONDS / 3600]
    path = write_field(folder / f"{name}.nc", velocity, *np.outer(DEGREES, axis), hours)
    east, north = half * DEGREES
    router = rp.Router(rp.read_chart(bbox=(-east, -north, east, north)), rp.Vessel(speed=5))
    ends = [complex(*end) * spin for end in (start, goal)]
    ends = [rp.Position(lon=end.real * DEGREES[0], lat=end.imag * DEGREES[1]) for end in ends]
    return router.plan(*ends, currents=path, departure=NOON), least * SECONDS, velocity


def integrated(coordinates, velocity, speed=SPEED, begun=0.0):
    """Seconds to each of the rows of lon, lat, holding the great circles between them."""
    times = [0.0]
    for here, there in pairwise(np.asarray(coordinates)[:, :2].tolist()):
        course, _, length = GEOD.inv(*here, *there)

        def pace(run, time, here=here, course=course):
            lon, lat, back = GEOD.fwd(*here, course, run)
            east, north = velocity(lon, lat, begun + time[0])
            sine, cosine = np.sin(np.radians(back + 180)), np.cos(np.radians(back + 180))
            abeam = east * cosine - north * sine
            return [1 / (east * sine + north * cosine + np.sqrt(speed**2 - abeam**2))]

        result = solve_ivp(
            pace, (0, length), times[-1:], rtol=1e-5, first_step=length / 8, max_step=length / 4
        )
        times.append(result.y[0, -1])
    return np.array(times)
