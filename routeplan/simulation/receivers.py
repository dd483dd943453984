"""When each kind of receiver leaves one leg for the next."""

from dataclasses import dataclass

import numpy as np

from routeplan.core.units import NAUTICAL_MILE
from routeplan.route.itinerary import Itinerary


@dataclass(frozen=True, kw_only=True)
class Receiver:
    """Every receiver also moves on once the waypoint is abeam.

    Attributes:
        default_radius: Metres, afloat and flying, where the route states none that it reads.
        reads_radii: Whether it takes each waypoint's own arrival radius.
        along_leg: Whether it measures the radius along the leg, and not as a circle.
        sails_arcs: Whether it steers round the arcs of the route's turn radii.
    """

    default_radius: tuple[float, float]
    reads_radii: bool = True
    along_leg: bool = False
    sails_arcs: bool = False

    def radii(self, route: Itinerary, *, flies: bool) -> np.ndarray:
        """The arrival radius that it uses at each waypoint."""
        stated = route.arrival_radii if self.reads_radii else ()
        radii = np.array(stated or [0.0] * len(route.waypoints))
        return np.where(radii > 0, radii, self.default_radius[flies])


RECEIVERS = {
    "opencpn": Receiver(default_radius=(0.05 * NAUTICAL_MILE,) * 2, along_leg=True),
    # Rover and Copter drop a mission's radii, and use WP_RADIUS or WPNAV_RADIUS.
    "ardupilot": Receiver(default_radius=(2.0, 2.0), reads_radii=False),
    "px4": Receiver(default_radius=(10.0, 2.0)),
    "ecdis": Receiver(default_radius=(0.0, 0.0), reads_radii=False, sails_arcs=True),
}


def likely_receiver(route: Itinerary, *, flies: bool) -> str:
    """The receiver that a route was most likely made for."""
    if route.mission and route.mission.autopilot:
        return route.mission.autopilot
    if flies or not route.georeferenced:
        return "px4" if route.arrival_radii else "ardupilot"
    return "ecdis" if any(route.turn_radii) else "opencpn"
