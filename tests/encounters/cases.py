"""Encounters in open water: small ones of our own, Imazu's and DNV's."""

import json
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

import routeplan as rp
from tests.encounters.scorer import GEOD, MILE, score_route

ORIGIN = (3.5, 55.5)


def at(east, north):
    """A position, in miles from the origin."""
    bearing, miles = np.degrees(np.arctan2(east, north)), np.hypot(east, north)
    lon, lat, _ = GEOD.fwd(*ORIGIN, bearing, miles * MILE)
    return rp.Position(lat=lat, lon=lon)


def ship(east, north, cog, sog, **more):
    place = at(east, north)
    return {"lat": place.lat, "lon": place.lon, "sog": sog, "cog": cog, **more}


def meeting(cog, sog, minutes=15):
    """A ship that reaches the origin after so many minutes."""
    miles, course = sog * minutes / 60, np.radians(cog)
    return ship(-miles * np.sin(course), -miles * np.cos(course), cog, sog)


@cache
def open_sea(origin=ORIGIN, **vessel):
    lon, lat = origin
    box = (lon - 0.7, lat - 0.4, lon + 0.7, lat + 0.4)
    return rp.Router(rp.read_chart(bbox=box), rp.Vessel(**{"speed": 12} | vessel))


@dataclass
class Case:
    """Our ship begins on the course 000."""

    name: str
    router: rp.Router
    ends: tuple
    ships: list

    def plan(self, **options):
        return self.router.plan(*self.ends, targets=self.ships, course=0, **options)

    def twice_as_far(self):
        start, goal = self.ends
        return replace(self, ends=(start, replace(goal, lat=2 * goal.lat - start.lat)))

    def scores(self, route):
        return [score_route(route, 0, each) for each in self.ships]

    def delay(self, route):
        direct = rp.Itinerary(waypoints=self.ends, speed=self.router.vehicle.speed)
        return route.duration / direct.duration - 1


def imazu(data, **vessel):
    for case in json.loads((data / "encounters/imazu.json").read_text())["cases"]:
        keys = ("east_nm", "north_nm", "course_deg", "speed_kn")
        ships = [ship(*map(each.get, keys)) for each in case["targets"]]
        yield Case(f"Imazu {case['case']}", open_sea(**vessel), (at(0, -6), at(0, 6)), ships)


def dnv(data):
    for path in sorted((data / "encounters/dnv_baseline").glob("*.json")):
        situation = json.loads(path.read_text())
        own = situation["ownShip"]
        ends = tuple(rp.Position(**each["position"]) for each in own["waypoints"])
        speed, length = own["waypoints"][0]["leg"]["sog"], own["static"]["dimensions"]["length"]
        router = open_sea((10.5, 58.8), speed=speed, length=length)
        ships = [_dnv_ship(each) for each in situation["targetShips"]]
        yield Case(f"DNV {path.stem[-2:]} ({situation['title']})", router, ends, ships)


def _dnv_ship(ship):
    start, end = (each["position"] for each in ship["waypoints"])
    out, back, _ = GEOD.inv(start["lon"], start["lat"], end["lon"], end["lat"])
    course = (out + ((back - out) % 360 - 180) / 2) % 360
    return start | {"sog": ship["waypoints"][0]["leg"]["sog"], "cog": course}
