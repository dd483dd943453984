"""A route as records: what GeoJSON, GeoPackage, CSV and GeoDataFrames have in common."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from routeplan.core.bounds import Bounds
from routeplan.core.positions import AnyPosition
from routeplan.formats import values
from routeplan.io.names import printable
from routeplan.route.itinerary import Itinerary
from routeplan.route.legs import Leg, LegLimits

if TYPE_CHECKING:
    import geopandas as gpd

Record = dict[str, Any]
LEG_LIMITS = ("least_depth", "xtd_port", "xtd_starboard")


def route_record(itinerary: Itinerary) -> Record:
    """What is true of the whole route."""
    return {
        "name": printable(itinerary.name),
        "length_m": round(itinerary.length, 2),
        "speed_kn": itinerary.speed,
        "departure": itinerary.departure and values.timestamp(itinerary.departure),
        "altitude_reference": itinerary.altitude_reference,
        "georeferenced": itinerary.georeferenced,
    }


def waypoint_records(itinerary: Itinerary) -> list[Record]:
    """A record a waypoint, counted from 1, with the leg that ends there."""
    rows = zip(
        values.waypoint_names(itinerary),
        itinerary.turn_radii or [None] * len(itinerary.waypoints),
        [None, *itinerary.legs],
        values.arrivals(itinerary),
        strict=True,
    )
    # These columns are there only for a route that has them.
    optional = {
        "arrival_radius_m": [*map(float, itinerary.arrival_radii)],
        "leg_speed_kn": itinerary.leg_speeds and [None, *itinerary.leg_speeds],
        "great_circle": itinerary.great_circles and [False, *map(bool, itinerary.great_circles)],
        "remark": [*map(printable, itinerary.remarks)],
    }
    return [
        {
            "waypoint": count,
            "name": name,
            "turn_radius_m": None if radius is None else float(radius),
            **_leg_record(leg),
            "eta": time and values.timestamp(time),
            **{key: column[count - 1] for key, column in optional.items() if column},
        }
        for count, (name, radius, leg, time) in enumerate(rows, 1)
    ]


def located_records(itinerary: Itinerary) -> list[Record]:
    """The waypoints' records, with the position after the name."""
    return [
        {"waypoint": record["waypoint"], "name": record["name"], **waypoint.to_dict(), **record}
        for waypoint, record in zip(itinerary.waypoints, waypoint_records(itinerary), strict=True)
    ]


def describe(itinerary: Itinerary) -> Record:
    """The object that `info --json` prints."""
    bounds = Bounds.around(itinerary.coordinates, georeferenced=itinerary.georeferenced)
    return {
        **route_record(itinerary),
        "bounds": list(bounds),
        "waypoints": located_records(itinerary),
        "warnings": list(itinerary.warnings),
    }


def from_records(
    waypoints: Sequence[AnyPosition],
    route: Mapping[str, Any],
    records: Sequence[Mapping[str, Any]],
    warnings: Sequence[str] = (),
) -> Itinerary:
    """The itinerary that records describe. `records` has one for each waypoint, or none at all."""

    def number(record: Mapping[str, Any], key: str) -> float | None:
        return values.read_optional(record.get(key), f"A value of {key}")

    return values.assemble(
        waypoints,
        name=route.get("name"),
        names=[record.get("name") for record in records],
        radii=[number(record, "turn_radius_m") for record in records],
        arrival_radii=[number(record, "arrival_radius_m") for record in records],
        remarks=[record.get("remark") for record in records],
        great_circles=[str(record.get("great_circle")).lower() == "true" for record in records[1:]],
        leg_speeds=[number(record, "leg_speed_kn") for record in records[1:]],
        soundings=[
            LegLimits(**{key: number(record, f"{key}_m") for key in LEG_LIMITS})
            for record in records[1:]
        ],
        speed=number(route, "speed_kn"),
        departure=values.read_time(route.get("departure")),
        altitude_reference=route.get("altitude_reference"),
        warnings=warnings,
    )


def to_geodataframe(itinerary: Itinerary) -> "gpd.GeoDataFrame":
    """The route's line, then a row a waypoint with the facts of the leg that ends there."""
    import pandas as pd

    return pd.concat(line_and_waypoints(itinerary), ignore_index=True)


def line_and_waypoints(itinerary: Itinerary) -> tuple["gpd.GeoDataFrame", "gpd.GeoDataFrame"]:
    """A table of the one line, and a table of the waypoints."""
    import geopandas as gpd
    import shapely

    def table(records: list[Record], geometry: Any) -> gpd.GeoDataFrame:
        numbers = {name: float for name in records[0] if name.endswith(("_m", "_deg", "_kn"))}
        crs = "EPSG:4326" if itinerary.georeferenced else None
        return gpd.GeoDataFrame(records, geometry=geometry, crs=crs).astype(numbers)

    return (
        table([route_record(itinerary)], [shapely.LineString(itinerary.coordinates)]),
        table(waypoint_records(itinerary), shapely.points(itinerary.coordinates)),
    )


def _leg_record(leg: Leg | None) -> Record:
    known = {key: getattr(leg, key, None) for key in LEG_LIMITS}
    return {
        "course_deg": leg and round(leg.course, 1) % 360,
        "distance_m": leg and round(leg.distance, 2),
        **{
            f"{key}_m": values.rounded_down(value, 2) if values.is_known(value) else None
            for key, value in known.items()
        },
    }
