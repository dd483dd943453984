"""An independent judge of conduct among ships. It imports nothing from routeplan.

It samples both ships every second, and takes its sectors from Woerner's protocol as NTNU's
colav-simulator configures it. Places are east + i north, in metres round our start.
"""

from dataclasses import dataclass

import numpy as np
import pyproj

GEOD = pyproj.Geod(ellps="WGS84")
KNOT, MILE = 1852 / 3600, 1852.0
DETECTABLE = 2.0
SIDELIGHTS = 3 * MILE


@dataclass
class Score:
    """`first_turn` is in degrees to starboard. `to_port` is the most that we turn to port between
    raising her sidelights and her passing. `bow` is how far ahead of her we cross, if we do."""

    situation: str
    gives_way: bool
    start_range: float
    cpa: float
    tcpa: float
    side: str
    first_turn: float
    acted: float
    to_port: float
    bow: float | None

    @property
    def faults(self):
        found = {
            "turns to port when head-on": self.situation == "head-on"
            and (self.to_port > DETECTABLE or self.first_turn < 0),
            "passes starboard to starboard": self.situation == "head-on" and self.side != "port",
            "crosses ahead": self.situation == "crossing" and self.gives_way and self.bow,
        }
        return [fault for fault, happens in found.items() if happens]


def flat(origin, coordinates):
    lon, lat = np.asarray(coordinates, float).T
    bearing, _, metres = GEOD.inv(0 * lon + origin[0], 0 * lat + origin[1], lon, lat)
    return metres * 1j * np.exp(-1j * np.radians(bearing))


def held(ship, seconds):
    """Rows of lon and lat, for a ship that steers her compass course."""
    lon, lat, rows = ship["lon"], ship["lat"], []
    for lapse in np.diff(seconds, prepend=0):
        lon, lat, _ = GEOD.fwd(lon, lat, ship["cog"], ship["sog"] * KNOT * lapse)
        rows.append((lon, lat))
    return np.array(rows)


def off_bow(heading, towards):
    return np.angle(heading / towards, deg=True)


def score(times, coordinates, course, ship):
    """Our timed track, begun on `course`, against a dict of lat, lon, sog and cog."""
    clock, coarse = np.arange(0, times[-1], 1.0), np.linspace(0, times[-1], 200)
    ours = np.interp(clock, times, flat(coordinates[0], coordinates))
    hers = np.interp(clock, coarse, flat(coordinates[0], held(ship, coarse)))
    apart, heading, her_heading = hers - ours, 1j * np.exp(-1j * np.radians(course)), np.diff(hers)
    closest = int(np.abs(apart[:-1]).argmin())
    situation, gives_way = _situation(heading, her_heading[0], apart[0])
    courses = np.unwrap(np.r_[0, off_bow(heading, np.diff(ours))[: closest + 1]], period=360)
    altered = np.flatnonzero(np.abs(courses) > DETECTABLE)
    near = courses[min(np.argmax(np.abs(apart) < SIDELIGHTS), closest) :]
    seen = -apart[:-1] / her_heading * np.abs(her_heading)
    crossings = np.flatnonzero((seen.imag[:-1] * seen.imag[1:] < 0) & (seen.real[1:] > 0))
    return Score(
        situation=situation,
        gives_way=gives_way,
        start_range=abs(apart[0]),
        cpa=abs(apart[closest]),
        tcpa=closest,
        side="starboard" if off_bow(np.diff(ours)[closest], apart[closest]) > 0 else "port",
        first_turn=courses[min(altered[0] + 1, len(courses) - 1)] if len(altered) else 0.0,
        acted=altered[0] if len(altered) else np.inf,
        to_port=(np.maximum.accumulate(near) - near).max(),
        bow=seen.real[crossings].min() if len(crossings) else None,
    )


def score_route(route, course, ship):
    return score(route.times, route.coordinates, course, ship)


def _situation(heading, her_heading, apart):
    bearing, aspect = off_bow(heading, apart), off_bow(her_heading, -apart)
    if abs(bearing) <= 13 and abs(aspect) <= 13:
        return "head-on", True
    if abs(aspect) > 112.5:
        return "overtaking", True
    if abs(bearing) > 112.5:
        return "overtaken", False
    return "crossing", bool(bearing > 0)
