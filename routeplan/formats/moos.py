"""A MOOS-IvP waypoint behaviour. Its points are metres from the mission's origin."""

import logging
import re

import numpy as np
import pyproj

from routeplan.core.errors import InputError
from routeplan.core.frame import GEOD, LARGEST_SIDE
from routeplan.core.positions import as_position
from routeplan.core.units import KNOT
from routeplan.formats import values
from routeplan.formats.options import FormatOptions
from routeplan.route.itinerary import Itinerary

# In m/s. The helm's own default is 0, at which the vehicle never moves.
DEFAULT_SPEED = 1.5

_BEHAVIOUR = """\
// Written by routeplan.
{frame}

initialize DEPLOY = false

Behavior = BHV_Waypoint
{{
  name           = {name}
  pwt            = 100
  condition      = DEPLOY = true
  endflag        = DEPLOY = false
  speed          = {speed}  // metres a second
  lead           = 8  // steer along each leg, and not just towards its end
  capture_line   = true
  capture_radius = 2
  slip_radius    = 5
  points         = pts={{{points}}}
}}
"""
_FRAME = """\
// Points are offsets in UTM zone {zone}. They are right ONLY if the mission file has:
//   LatOrigin  = {lat}
//   LongOrigin = {lon}"""


def write(itinerary: Itinerary, options: FormatOptions) -> bytes:
    if itinerary.georeferenced:
        points, frame = _from_origin(itinerary, options)
    else:
        points, frame = itinerary.coordinates, "// Points are the x and y of the chart."
    return _BEHAVIOUR.format(
        frame=frame,
        name=re.sub(r"[^A-Za-z0-9]+", "_", itinerary.name).strip("_") or "route",
        speed=values.decimal(itinerary.speed * KNOT if itinerary.speed else DEFAULT_SPEED, 4),
        points=":".join(f"{values.decimal(x, 3)},{values.decimal(y, 3)}" for x, y in points),
    ).encode()


def _from_origin(itinerary: Itinerary, options: FormatOptions) -> tuple[np.ndarray, str]:
    start = itinerary.waypoints[0]
    origin = start if options.moos_origin is None else as_position(options.moos_origin)
    lon, lat = origin.coordinates[:2]
    if GEOD.inv(lon, lat, start.coordinates[0], start.coordinates[1])[2] > LARGEST_SIDE:
        raise InputError(
            f"The MOOS origin {origin} is over {LARGEST_SIDE / 1000:,.0f} km from the route. "
            "Write it as LAT,LON."
        )
    if options.moos_origin is None:
        logging.getLogger("routeplan").info(
            "The MOOS behaviour is measured from the start, %s. If the mission has another "
            "LatOrigin and LongOrigin, give them with --moos-origin.",
            origin,
        )
    zone = int((lon + 180) // 6) % 60 + 1
    if (widened := _widened_zone(lon, lat, zone)) != zone:
        logging.getLogger("routeplan").warning(
            "Here some builds of MOOS use UTM zone %d, which would turn the route by several "
            "degrees. The behaviour is written for zone %d: check that yours uses it.",
            widened,
            zone,
        )
    utm = pyproj.Proj(proj="utm", zone=zone, ellps="WGS84")
    points = np.column_stack(utm(*itinerary.coordinates.T)) - utm(lon, lat)
    return points, _FRAME.format(zone=zone, lat=values.decimal(lat), lon=values.decimal(lon))


def _widened_zone(lon: float, lat: float, plain: int) -> int:
    """The zone with the exceptions that UTM makes for western Norway and Svalbard."""
    if 56 <= lat < 64 and 3 <= lon < 12:
        return 32
    return 31 + 2 * int((lon + 3) // 12) if 72 <= lat < 84 and 0 <= lon < 42 else plain
