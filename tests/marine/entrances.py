"""Judging a passage through a buoyed entrance, with shapely and none of the package's geometry."""

import numpy as np
import shapely

from tests.shapes import Sea


class Entrance:
    """One entry of entrances.json, drawn in metres. Its gates and marks are given inward bound."""

    def __init__(self, facts):
        self.facts, self.sea = facts, Sea(lat=facts["from"][0], lon=facts["from"][1])
        self.gates = [
            shapely.LineString([self.at(gate["port"]), self.at(gate["starboard"])])
            for gate in facts["gates"]
        ]

    def at(self, position):
        return self.sea._projection(*position[::-1])

    def gates_missed(self, route):
        return int((~shapely.intersects(self.gates, self.sea.line(route))).sum())

    def wrong_sides(self, route, *, inward):
        line = self.sea.line(route) if inward else self.sea.line(route).reverse()
        return [
            mark["name"]
            for mark in self.facts["marks"]
            if (to_starboard(line, self.at(mark["at"])) > 0) != (mark["leave_to"] == "starboard")
        ]

    def separations(self, inward, outward):
        """At each gate, how far the inward track lies to starboard of the outward one."""
        lines = [self.sea.line(route) for route in (inward, outward)]
        at = [[gate.project((gate & line).centroid) for line in lines] for gate in self.gates]
        return -np.diff(at).ravel()


def to_starboard(line, point):
    """The distance of a point from a line, negative if it lies to port."""
    run = line.project(shapely.Point(point))
    behind, ahead = shapely.get_coordinates(line.interpolate([max(run - 1, 0), run + 1]))
    (east, north), (x, y) = ahead - behind, point - behind
    return np.sign(north * x - east * y) * line.distance(shapely.Point(point))


def separations_along(inward, outward, count=50):
    """How far the line `inward` lies to starboard of `outward`, all along but for the ends."""
    points = outward.interpolate(np.linspace(0.05, 0.95, count), normalized=True)
    return -np.array([to_starboard(inward, point) for point in shapely.get_coordinates(points)])
