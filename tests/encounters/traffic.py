"""Random traffic that gives way to nobody, and a judge of the voyages that are sailed through it.

Tracks are rows of seconds, lon and lat.
"""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from itertools import islice
from unittest.mock import patch

import numpy as np
import polars as pl
import shapely

import routeplan as rp
from routeplan.charts.scene import shapes
from routeplan.motion.samplers.free import uniform_sampler
from tests.encounters.cases import ORIGIN, at, open_sea
from tests.encounters.scorer import GEOD, KNOT, MILE, flat

NOON = datetime(2025, 6, 1, 12, tzinfo=UTC)
REPORTS_EVERY = 10.0
AT_SEA = [{"length": 12, "speed": 7}, {"length": 60, "speed": 12}, {"length": 200, "speed": 16}]


@dataclass
class Other:
    length: float
    track: np.ndarray


@dataclass
class Traffic:
    router: rp.Router
    route: rp.Itinerary
    ships: list

    def log(self):
        """What AIS would say, with the course and speed that each has just had."""
        tables = []
        for number, ship in enumerate(self.ships):
            times = np.arange(ship.track[0, 0], ship.track[-1, 0], REPORTS_EVERY)
            since = np.maximum(times - 1, times[0])
            cog, _, run = GEOD.inv(*along(ship.track, since).T, *along(ship.track, since + 1).T)
            lon, lat = along(ship.track, times).T
            columns = {"lat": lat, "lon": lon, "sog": run / KNOT, "cog": cog % 360}
            fixed = {"mmsi": 211000001 + number, "length": ship.length}
            tables.append(pl.DataFrame(columns | fixed | {"timestamp": NOON.timestamp() + times}))
        return pl.concat(tables)

    def sail(self, **options):
        return rp.simulate(self.route, self.router, targets=self.log(), departure=NOON, **options)


def along(track, times):
    return np.column_stack([np.interp(times, track[:, 0], track[:, axis]) for axis in (1, 2)])


def in_open_water(seed):
    """One to five ships on collision courses. Half of them turn, by up to 90 degrees."""
    rng = np.random.default_rng(seed)
    vessel = AT_SEA[seed % len(AT_SEA)]
    knots, ships, count = vessel["speed"], [], rng.integers(1, 6)
    route = rp.Itinerary(waypoints=(at(0, -knots / 4), at(0, knots / 3)), speed=knots)
    while len(ships) < count:
        moment, times = rng.uniform(360, 1500), np.arange(0, 7200.0, 5)
        velocity = rng.uniform(3, 24) * KNOT * np.exp(2j * np.pi * rng.random())
        met = 1j * knots * KNOT * (moment - 900) + rng.normal(0, 100, 2) @ (1, 1j)
        turn = np.radians(rng.uniform(20, 90)) * rng.choice([-1, 0, 0, 1])
        # She turns at a degree a second, either off the collision course or onto it.
        begins = moment * rng.uniform(0.2, 1.1)
        angles = np.sign(turn) * np.radians(times - begins).clip(0, abs(turn))
        places = np.cumsum(velocity * np.exp(1j * angles) * 5)
        aimed = np.interp(moment, times, places) if rng.random() < 0.5 else velocity * moment
        places += met - aimed
        if abs(places[0] + 1j * knots / 4 * MILE) > 0.7 * MILE:
            ships.append(Other(rng.uniform(10, 300), np.column_stack([times, _degrees(places)])))
    return Traffic(open_sea(**vessel), route, ships)


def _degrees(places):
    origin = np.tile(ORIGIN, (len(places), 1)).T
    return np.column_stack(GEOD.fwd(*origin, 90 - np.angle(places, deg=True), np.abs(places))[:2])


def in_a_channel(router, seed):
    """One to three ships meet, overtake or cross a passage of 3 to 8 km in confined water.

    They follow routes of their own round the bends, and a third turn off for somewhere else.
    """
    rng = np.random.default_rng(seed)
    places = _near_banks(router)
    while not (route := _passage(router, rng, places, rng.choice(places), 3000, 8000)):
        pass
    ours, ships = _track(route, 0), []
    for kind in rng.choice(["opposite", "opposite", "same", "crossing"], rng.integers(1, 4)):
        tries = (_other(router, rng, places, ours, kind) for _ in range(8))
        ships += islice(filter(None, tries), 1)
    return Traffic(router, route, ships) if ships else in_a_channel(router, seed + 10**6)


@cache
def _near_banks(router):
    workspace = router._workspace(router.chart.area())
    points = uniform_sampler(workspace.space).draw(np.random.default_rng(0), 2500)
    banks = shapely.distance(workspace.space.area.boundary, shapely.points(points))
    return workspace.coordinates(points[(banks > 40) & (banks < 400)])


@cache
def _bare(router):
    """For ships that take the shortest way, on either side of the channel."""
    vessel = rp.Vessel(draught=router.vehicle.draught, clearance=15, speed=10)
    return rp.Router(router.chart, vessel)


def _passage(router, rng, places, start, least, most):
    gaps = np.abs(flat(start, places))
    goals = places[(gaps > least) & (gaps < most)]
    route = _planned(router, start, rng.choice(goals)) if len(goals) else None
    return route if route and route.length < 1.25 * most else None


def _planned(router, start, goal):
    try:
        with patch("routeplan.marine.waters.diagnose", lambda *_: "closed"):
            return router.plan(shapely.Point(start), shapely.Point(goal))
    except rp.RouteplanError:
        return None


def _track(route, start, knots=None):
    times = np.array(route.times) * (route.speed / knots if knots else 1)
    return np.column_stack([start + times, route.coordinates])


def _sampled(track):
    times = np.arange(track[0, 0], track[-1, 0] + 2, 2.0)
    return np.column_stack([times, along(track, times)])


def _other(router, rng, places, ours, kind):
    moment = ours[-1, 0] * rng.uniform(0.25, 0.85)
    met = along(ours, [moment])[0]
    near = places[np.abs(flat(met, places)).argsort()[:60]]
    ends = {"opposite": ours[[-1, 0], 1:], "same": ours[[0, -1], 1:]}.get(kind, rng.choice(near, 2))
    if not (route := _planned(_bare(router) if kind == "crossing" else router, *ends)):
        return None
    knots = rng.uniform(4, 16)
    track = _sampled(_track(route, 0, knots))
    gaps = np.abs(flat(met, track[:, 1:]))
    track[:, 0] += moment - track[gaps.argmin(), 0]
    if gaps.min() > 250:
        return None
    if rng.random() < 1 / 3:
        track = track[: max(np.searchsorted(track[:, 0], moment + rng.uniform(-300, 60)), 1)]
        if not (route := _planned(_bare(router), track[-1, 1:], rng.choice(near))):
            return None
        track = np.vstack([track[:-1], _sampled(_track(route, track[-1, 0], knots))])
    # A turn takes her 40 seconds.
    track = np.column_stack([np.convolve(each, np.ones(20) / 20, "valid") for each in track.T])
    if len(track := track[track[:, 0] >= 0]) < 60:
        return None
    # She is heard two minutes and 500 m before she can matter.
    first = np.abs(flat(track[0, 1:], along(ours, track[:1, 0])))[0]
    is_fair = first > 500 and track[0, 0] < moment - 120
    return Other(rng.uniform(15, 120), track) if is_fair else None


def hull(places, headings, length):
    """Rectangles, with a beam of a sixth of the length."""
    corners = np.array([1 + 1j / 6, 1 - 1j / 6, -1 - 1j / 6, -1 + 1j / 6]) * length / 2
    points = places[:, None] + np.exp(1j * np.angle(headings))[:, None] * corners
    return shapely.polygons(np.stack([points.real, points.imag], axis=-1))


def least_gap(run, length, ships):
    """Metres between our hull and the nearest other, at any time. 0 is a collision."""
    ours, least = flat(run.track[0], run.track), np.inf
    headings = np.gradient(ours)
    for ship in ships:
        there = (run.times >= ship.track[0, 0]) & (run.times <= ship.track[-1, 0])
        if there.sum() < 2:
            continue
        hers = np.interp(run.times[there], ship.track[:, 0], flat(run.track[0], ship.track[:, 1:]))
        gaps = np.abs(hers - ours[there])
        near = gaps < gaps.min() + (length + ship.length) / 2
        own = hull(ours[there][near], headings[there][near], length)
        other = hull(hers[near], np.gradient(hers)[near], ship.length)
        least = min(least, shapely.distance(own, other).min())
    return least


def is_aground(run, router):
    """Whether the track, widened by the beam, leaves the safe water or touches a hazard."""
    scene = router.layers(run.route).scene
    line = shapely.linestrings(scene.frame.to_metres(run.track)).simplify(0.05)
    swept = line.buffer(router.vehicle.beam / 2)
    return not scene.water.covers(swept) or shapely.intersects(shapes(scene.hazards), swept).any()
