"""Opening the ground's heights: a raster or SRTM tiles, as they are or in an archive."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from routeplan.charts import raster_files
from routeplan.charts.raster_files import RASTER_SUFFIXES
from routeplan.core.errors import InputError
from routeplan.core.extras import import_extra
from routeplan.io.archives import Member, content_suffix, is_archive, is_packed, members, unpacked

# Of all the tiles together: nine of one second of arc, or eighty of three.
MOST_POSTS = 120_000_000
_SIDES = (1201, 3601)
_VOID = -32768
_CORNER = re.compile(r"([NS])(\d\d)([EW])(\d{3})", re.IGNORECASE)


def is_terrain_file(path: Any) -> bool:
    """Whether the name is that of a raster or an SRTM tile, packed or not."""
    name = str(path).lower()
    return name.endswith("hgt.zip") or content_suffix(name) in (*RASTER_SUFFIXES, ".hgt")


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """The rasterio dataset of a raster, or of all the SRTM tiles in a file or folder."""
    files = sorted(filter(Path.is_file, path.iterdir())) if path.is_dir() else [path]
    found = [member for file in files for member in members(file)]
    found = [member for member in found if not Path(member.name).name.startswith(".")]
    if tiles := [member for member in found if member.suffix == ".hgt"]:
        with _mosaic(tiles, path) as dataset:
            yield dataset
    elif is_archive(path) or is_packed(path):
        with unpacked(path) as folder:
            rasters = [file for file in folder.rglob("[!.]*") if is_terrain_file(file)]
            if len(rasters) != 1:
                raise InputError(
                    f"{path} holds {len(rasters)} rasters, and the terrain is one raster or SRTM "
                    "tiles. Unpack it, and merge them as gdal_merge does."
                )
            with raster_files.opened(rasters[0]) as dataset:
                yield dataset
    elif found and found[0].head(4) == b"LASF":
        raise InputError(f"{path} is a LAS/LAZ point cloud. Give it as --obstacles.")
    else:
        with raster_files.opened(path) as dataset:
            yield dataset


@contextmanager
def _mosaic(tiles: list[Member], path: Path) -> Iterator[Any]:
    """Tiles share the posts on their edges. Where there is no tile, the ground is unknown."""
    rasterio = import_extra("rasterio", "raster", f"Reading the SRTM tiles of {path.name}")
    corners = np.array([_corner(tile) for tile in tiles])
    (west, south), (east, north) = corners.min(axis=0), corners.max(axis=0) + 1
    first = _posts(tiles[0])
    step = len(first) - 1
    shape = (north - south) * step + 1, (east - west) * step + 1
    if math.prod(shape) > MOST_POSTS:
        raise InputError(
            f"The SRTM tiles of {path} span over {MOST_POSTS:,} heights, the limit. "
            "Give only those of the flight."
        )
    heights = np.full(shape, _VOID, np.int16)
    for tile, (lon, lat) in zip(tiles, corners, strict=True):
        posts = first if tile is tiles[0] else _posts(tile)
        if posts.shape != first.shape:
            raise InputError(f"The SRTM tiles of {path} differ in their spacing. Keep one kind.")
        part = heights[(north - lat - 1) * step :, (lon - west) * step :][: step + 1, : step + 1]
        np.maximum(part, posts, out=part)
    place = rasterio.Affine(1 / step, 0, west - 0.5 / step, 0, -1 / step, north + 0.5 / step)
    layout = {"height": shape[0], "width": shape[1], "count": 1, "dtype": "int16", "nodata": _VOID}
    with rasterio.open(
        "", "w+", driver="MEM", crs="EPSG:4326", transform=place, **layout
    ) as dataset:
        dataset.write(heights, 1)
        yield dataset


def _corner(tile: Member) -> tuple[int, int]:
    """The south-west corner, which only the tile's name gives."""
    match = _CORNER.search(Path(tile.name).name)
    if not match or int(match[2]) > 89 or int(match[4]) > 180:
        raise InputError(
            f"The name of the SRTM tile {tile.name} does not say where it lies. "
            "Give it its own name back, such as N44W072.hgt."
        )
    lon, lat = int(match[4]), int(match[2])
    return -lon if match[3] in "Ww" else lon, -lat if match[1] in "Ss" else lat


def _posts(tile: Member) -> np.ndarray:
    content = tile.read(limit=2 * max(_SIDES) ** 2)
    side = math.isqrt(len(content) // 2)
    if side not in _SIDES or len(content) != 2 * side**2:
        raise InputError(
            f"{tile.name} is not a whole SRTM tile, of 1201 or 3601 heights a side. "
            "Download it again."
        )
    return np.frombuffer(content, ">i2").reshape(side, side)
