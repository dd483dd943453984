"""Opening a file of currents or winds, by what it holds and not by its name."""

from os import PathLike

from routeplan.core.errors import InputError
from routeplan.io.file_errors import existing, reading
from routeplan.io.small_files import read_file
from routeplan.io.text import decode_text
from routeplan.metocean import station_files
from routeplan.metocean.field import VelocityField
from routeplan.metocean.grib import read_grib
from routeplan.metocean.netcdf import read_netcdf
from routeplan.metocean.streams import read_streams


def read_currents(path: str | PathLike[str]) -> VelocityField:
    """Open a file of currents. A grid's values are read later, and only where a voyage goes.

    Args:
        path: NetCDF, GRIB, or JSON with the harmonic constants of current stations.

    Returns:
        The current at the surface, for `Router.plan`.

    Raises:
        InputError: The file holds no current, or its units, directions, grid or times are unknown.
        MissingExtraError: It needs the extra `metocean`.

    Example:
        >>> station = '''{"units": "knots", "lat": 40.6, "lon": -74.04, "flood_direction": 0,
        ...     "constituents": [{"name": "M2", "amplitude": 2, "phase": 20}]}'''
        >>> _ = open("streams.json", "w").write(station)
        >>> read_currents("streams.json").kind
        'current'
    """
    return _read(path, "current")


def read_wind(path: str | PathLike[str]) -> VelocityField:
    """Open a file of winds. Its values are read later, and only where a flight goes.

    Args:
        path: NetCDF or GRIB.

    Returns:
        The wind, for `Router.plan` with a `Drone`.

    Raises:
        InputError: The file holds no wind, or its units, directions, grid or times are unknown.
        MissingExtraError: It needs the extra `metocean`.

    Example:
        >>> import xarray
        >>> west = (("lat", "lon"), np.full((2, 2), 5.0), {"units": "m/s"})
        >>> grid = {"lat": [40.0, 41.0], "lon": [-75.0, -73.0]}
        >>> xarray.Dataset({"u10": west, "v10": west}, grid).to_netcdf("wind.nc")
        >>> read_wind("wind.nc").kind
        'wind'
    """
    return _read(path, "wind")


def _read(source: str | PathLike[str], kind: str) -> VelocityField:
    path = existing(source).absolute()
    with reading(path.name, "Give a file."), path.open("rb") as file:
        head = file.read(1024)
    if head.startswith((b"CDF", b"\x89HDF")):
        return read_netcdf(path, kind)
    if kind == "current" and station_files.is_json(decode_text(head)):
        text = decode_text(read_file(path, limit=station_files.LARGEST_FILE))
        return read_streams(station_files.parse_json(text, path.name), path.name)
    if b"GRIB" in head:
        return read_grib(path, kind)
    stations = ", or the constants of current stations as JSON" if kind == "current" else ""
    raise InputError(f"{path.name} is no file of {kind}s. Give NetCDF or GRIB{stations}, unpacked.")
