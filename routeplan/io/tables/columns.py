"""Which column of a table is which, by the names that publishers use."""

import re
from collections.abc import Mapping, Sequence

from routeplan.core.errors import InputError
from routeplan.core.units import ANGLE_UNITS, KNOT, LENGTH_UNITS, SPEED_UNITS, TIME_UNITS
from routeplan.io.tables.dialect import column_key, column_unit, parse_number

# Names as `column_key` gives them, the likeliest first.
_NAMES = {
    "lon": "lon longitude long lng londd gpslon gpslongitude positionlongitude osdlongitude "
    "decimallongitude locationlong längengrad laengengrad længdegrad lengdegrad longitud",
    "lat": "lat latitude latdd gpslat gpslatitude positionlatitude osdlatitude decimallatitude "
    "locationlat breitengrad breddegrad latitud",
    "ns": "ns northsouth lathemisphere latdir latdirection",
    "ew": "ew eastwest lonhemisphere londir londirection",
    "x": "x posx px tx positionx xpos prsrx fieldposepositionx posepositionx easting east",
    "y": "y posy py ty positiony ypos prsry fieldposepositiony posepositiony northing north",
    "z": "z posz pz tz positionz zpos prsrz fieldposepositionz posepositionz",
    "geometry": "geometry geom wkt thegeom",
    "id": "mmsi sourcemmsi ssvid mmsinumber mmsino shipmmsi vesselmmsi "
    "userid vesselid shipid vehicleid droneid "
    "craftid boatid uavid aircraftid icao24 flightid trackid trajid trajectoryid tripid voyageid "
    "objectid oid id imo imonumber deviceid callsign vessel ship vesselname shipname name",
    "time": "timestamp basedatetime datetimeutc time datetime timestamputc timeutc utctime "
    "positiontimestamp msgtime ts t epoch unixtime utc dt gpstime postime recordedat date "
    "zeit zeitstempel tid tidspunkt",
    "date": "date dateutc datum dato",
    "speed": "sog speedoverground speed groundspeed",
    "course": "cog courseoverground course",
    "type": "shiptype vesseltype shipandcargotype shiptypecode vesseltypecode aistype aisshiptype "
    "typeofshipandcargo typeofship shipcargotype type typename shiptypename vesseltypename "
    "aistypesummary vesselclass",
    "length": "length shiplength vessellength loa lengthoverall",
    "bow": "tobow dimbow dimensiontobow dimensionbow dimensiona dima sizea refa referencepointa a",
    "stern": "tostern dimstern dimensiontostern dimensionstern dimensionb dimb sizeb refb "
    "referencepointb b",
    "message": "msgtype messageid messagetype msgid messagenr aismessagetype",
    "draught": "draught draft maximumdraught maximumstaticdraught",
    "second": "second utcsecond utcsec",
    "station": "typeofmobile",
    "takeoff": "heightabovetakeoff altitudeabovetakeoff relativealt relativealtitude relalt "
    "osdheight",
    "sea": "altitudeabovesealevel heightabovesealevel altitudemsl altmsl altitudeamsl amsl msl "
    "ele elevation",
    "ground": "heightaboveground heightabovegroundatdronelocation altitudeagl heightagl altagl agl",
    "alt": "alt altitude gpsalt gpsaltitude height",
}
ROLES = {role: tuple(names.split()) for role, names in _NAMES.items()}

_UNITS = {"speed": {unit: knots * KNOT for unit, knots in SPEED_UNITS.items()}, "time": TIME_UNITS}
_UNITS |= dict.fromkeys(("lat", "lon", "course"), ANGLE_UNITS)
# At the end of a name, an h more often means horizontal, so it is a unit only in brackets.
_ENDINGS = {*LENGTH_UNITS, *SPEED_UNITS, *TIME_UNITS, "deg", "degrees", "utc", "wgs84"} - {"h"}
_SUFFIX = re.compile(rf"(.+?)[_ ]({'|'.join(sorted(_ENDINGS))})")
_NESTED = re.compile(r"(?:[A-Za-z_]\w*\.)+([A-Za-z].*)")
_OTHER_PLACES = re.compile("(?i)home|origin|target|dest|start|pilot")
_NOT_UNITS = {"", "agl", "amsl", "asl", "msl", "gps", "wgs84"}


def match_columns(names: Sequence[str], chosen: Mapping[str, str]) -> dict[str, str]:
    """The name of the column for each role that has one. The user's choices come first."""
    by_key: dict[str, str] = {}
    for name in names:
        by_key.setdefault(column_key(name), name)
    for name in names:
        by_key.setdefault(column_key(_split_unit(name)[0]), name)
    if by_key.keys().isdisjoint((*ROLES["lat"], *ROLES["x"], *ROLES["geometry"])):
        # Nested records that were made flat have names such as `MetaData.latitude`.
        for name in names:
            if (nested := _NESTED.fullmatch(name)) and not _OTHER_PLACES.search(name):
                by_key.setdefault(column_key(_split_unit(nested[1])[0]), name)
    found = {
        role: name if name in names else by_key[column_key(name)]
        for role, name in chosen.items()
        if name in names or column_key(name) in by_key
    }
    for role, keys in ROLES.items():
        free = (by_key[key] for key in keys if key in by_key and by_key[key] not in found.values())
        if role not in chosen and (match := next(free, None)) is not None:
            found[role] = match
    if {"x", "y"} <= chosen.keys():
        return {role: name for role, name in found.items() if role not in ("lon", "lat")}
    return found


def has_positions(columns: Mapping[str, str]) -> bool:
    return {"lon", "lat"} <= columns.keys() or {"x", "y"} <= columns.keys() or "geometry" in columns


def missing_positions(source: str, names: Sequence[str], chosen: Mapping[str, str]) -> InputError:
    """The error for a table in which no position can be found."""
    found = match_columns(names, chosen)
    absent = [word for word in ("latitude", "longitude") if word[:3] not in found]
    listed = ", ".join(repr(name[:30]) for name in names[:30])
    return InputError(
        f"{source} has no column for the {' or the '.join(absent)}. Its columns are: {listed}. "
        "Name them with --column lat=NAME --column lon=NAME (x and y for other coordinates), "
        "or give their numbers if there is no header."
    )


def unit_factor(role: str, name: str) -> float | None:
    """What turns a column into metres, m/s, seconds or degrees, if its name gives a unit."""
    units, unit = _UNITS.get(role, LENGTH_UNITS), _split_unit(name)[1]
    # A unit may stand among other words, as in `alt (ft MSL)`.
    return next((units[word] for word in re.split(r"[\s,]+", unit) if word in units), None)


def parse_quantity(cell: str, role: str, decimal: str) -> float | None:
    """Metres or m/s from a cell that has its own unit, such as `40 ft`."""
    match = re.fullmatch(r"(.*?\d)\s*([a-z][a-z/]*)", cell.strip().lower())
    if match and (factor := _UNITS.get(role, LENGTH_UNITS).get(match[2])):
        number = parse_number(match[1], decimal)
        return None if number is None else number * factor
    return None


def unknown_unit(role: str, name: str) -> str | None:
    """The unit that a column's name gives, if it is one that cannot be converted."""
    unit = _split_unit(name)[1]
    return None if unit in _NOT_UNITS or unit_factor(role, name) else unit


def unique_names(names: Sequence[str]) -> list[str]:
    """`names`, with a number for each that is blank or was used before."""
    seen: dict[str, None] = {}
    for index, name in enumerate(names, 1):
        seen[name if name and name not in seen else f"column {index} {name}".strip()] = None
    return list(seen)


def _split_unit(name: str) -> tuple[str, str]:
    match = _SUFFIX.fullmatch(name.strip().lower())
    return (match[1], match[2]) if match else (name, column_unit(name))
