"""A MOOS-IvP waypoint behaviour. Its points are metres from the mission's origin."""

import logging
import re

import numpy as np
import pyproj

from routeplan.core.errors import InputError
from routeplan.core.frame import GEOD, LARGEST_SIDE
from routeplan.core.positions import AnyPosition, as_position
from routeplan.core.units import KNOT
from routeplan.formats import cautions as common
from routeplan.formats import values
from routeplan.formats.options import FormatOptions
from routeplan.route.itinerary import Itinerary

# In m/s. The helm's own default is 0, at which the vehicle never moves.
DEFAULT_SPEED = 1.5
# In m/s: the top of the helm's domain in most of MOOS-IvP's sample missions.
_USUAL_TOP_SPEED = 4.0
# In metres, for a route that has no arrival radii.
_CAPTURE_RADIUS, _SLIP_BEYOND = 2.0, 3.0
# MOOS reads no line of 5,000 characters, and a point takes under 30.
_POINTS_A_LINE = 100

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
  capture_radius = {capture}
  slip_radius    = {slip}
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
    capture = values.least_arrival_radius(itinerary) or _CAPTURE_RADIUS
    pairs = [f"{values.decimal(x, 3)},{values.decimal(y, 3)}" for x, y in points]
    lines = [":".join(pairs[i : i + _POINTS_A_LINE]) for i in range(0, len(pairs), _POINTS_A_LINE)]
    return _BEHAVIOUR.format(
        frame=frame,
        name=re.sub(r"[^A-Za-z0-9]+", "_", itinerary.name).strip("_") or "route",
        speed=values.decimal(itinerary.speed * KNOT if itinerary.speed else DEFAULT_SPEED, 4),
        capture=values.decimal(capture),
        slip=values.decimal(capture + _SLIP_BEYOND),
        points=":\\\n".join(lines),
    ).encode()


def cautions(itinerary: Itinerary, options: FormatOptions) -> list[str]:
    notes = common.no_room_to_turn(itinerary)
    if (speed := (itinerary.speed or 0) * KNOT) > _USUAL_TOP_SPEED:
        notes.append(f"The helm keeps to its speed domain. See that it reaches {speed:.1f} m/s.")
    if len(set(itinerary.leg_speeds)) > 1:
        notes.append("The speed changes from leg to leg, and a MOOS behaviour has only one.")
    if itinerary.georeferenced and options.moos_zone is None:
        lon, lat = _origin(itinerary, options).coordinates[:2]
        if (zone := _moos_zone(lon, lat)) != (plain := _plain_zone(lon)):
            notes.append(
                f"Here MOOS-IvP and the behaviour use UTM zone {zone}. For a build that goes by "
                f"the longitude alone, give `--moos-zone {plain}`."
            )
    return notes


def _origin(itinerary: Itinerary, options: FormatOptions) -> AnyPosition:
    given = options.moos_origin
    return itinerary.waypoints[0] if given is None else as_position(given)


def _from_origin(itinerary: Itinerary, options: FormatOptions) -> tuple[np.ndarray, str]:
    start, origin = itinerary.waypoints[0], _origin(itinerary, options)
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
    zone = options.moos_zone or _moos_zone(lon, lat)
    if (zone - _plain_zone(lon) + 2) % 60 > 4:
        raise InputError(f"UTM zone {zone} is far from the origin {origin}. Check --moos-zone.")
    utm = pyproj.Proj(proj="utm", zone=zone, ellps="WGS84")
    points = np.column_stack(utm(*itinerary.coordinates.T)) - utm(lon, lat)
    return points, _FRAME.format(zone=zone, lat=values.decimal(lat), lon=values.decimal(lon))


def _plain_zone(lon: float) -> int:
    return int((lon + 180) // 6) % 60 + 1


def _moos_zone(lon: float, lat: float) -> int:
    """The zone with the exceptions that UTM makes for western Norway and Svalbard."""
    if 56 <= lat < 64 and 3 <= lon < 12:
        return 32
    return 31 + 2 * int((lon + 3) // 12) if 72 <= lat < 84 and 0 <= lon < 42 else _plain_zone(lon)
