"""A grid as a GeoTIFF."""

from pathlib import Path
from types import ModuleType

import numpy as np

from routeplan.core.errors import InputError
from routeplan.core.extras import import_extra
from routeplan.io.files import PathLike, write_atomically


def require_geotiff(path: PathLike) -> ModuleType:
    """rasterio, if it is installed and `path` is named as a GeoTIFF."""
    if Path(path).suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"A density grid is a GeoTIFF: give a name ending in .tif, not {path}.")
    return import_extra("rasterio", "raster", "Writing a GeoTIFF")


def write_geotiff(
    path: PathLike, values: np.ndarray, extent: tuple[float, ...], *, georeferenced: bool
) -> None:
    rasterio = require_geotiff(path)
    (height, width), (west, south, east, north) = values.shape, extent
    layout = {
        "driver": "GTiff",
        "width": width,
        "height": height,
        "count": 1,
        "dtype": "float32",
        "crs": "EPSG:4326" if georeferenced else None,
        "transform": rasterio.Affine(
            (east - west) / width, 0, west, 0, (south - north) / height, north
        ),
        "compress": "deflate",
    }
    with rasterio.MemoryFile() as memory:
        with memory.open(**layout) as raster:
            raster.write(values.astype(np.float32), 1)
            raster.set_band_description(1, "share of the traffic per square metre")
        write_atomically(path, memory.read())
