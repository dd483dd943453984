"""GeoPackage: the layers `route` (one line) and `waypoints`."""

import io
import json
import tempfile
from pathlib import Path

from routeplan.core.errors import InputError
from routeplan.formats import geojson, tables, values
from routeplan.formats.options import FormatOptions
from routeplan.io.library_warnings import caught_warnings
from routeplan.route.itinerary import Itinerary


def write(itinerary: Itinerary, options: FormatOptions) -> bytes:
    line, waypoints = tables.line_and_waypoints(itinerary)
    # GDAL can add a second layer only to a file on disk.
    with tempfile.TemporaryDirectory() as folder, caught_warnings():
        path = Path(folder, "route.gpkg")
        try:
            line.to_file(path, layer="route")
            waypoints.to_file(path, layer="waypoints")
        except RuntimeError as error:  # The base of pyogrio's errors.
            raise InputError(
                f"Cannot write a GeoPackage in {tempfile.gettempdir()} ({error!s:.80}). "
                "Make room on that disk, or name another folder in TMPDIR."
            ) from error
        return path.read_bytes()


def read(data: bytes, wanted: values.Wanted = None) -> Itinerary:
    """The lines and points of every layer, understood as those of GeoJSON are."""
    import pyogrio

    features = []
    try:
        # GDAL complains that a file in memory has no .gpkg in its name.
        with caught_warnings():
            for layer, kind in pyogrio.list_layers(io.BytesIO(data)):
                if kind is None:
                    continue
                most = values.MOST_WAYPOINTS + 1
                table = pyogrio.read_dataframe(io.BytesIO(data), layer=layer, max_features=most)
                values.require_few(len(table))
                table = table.to_crs(4326) if table.crs else table.assign(georeferenced=False)
                features += json.loads(table.to_json(default=str))["features"]
    except RuntimeError as error:
        raise InputError(f"It is not a whole GeoPackage ({error}).") from None
    return geojson.read({"features": features}, wanted)
