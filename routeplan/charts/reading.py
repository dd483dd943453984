"""From the user's files to a Chart."""

import os
from collections.abc import Iterator, MappingView
from pathlib import Path
from typing import Any

from routeplan.charts.bathymetry import raster_source, tile_sources
from routeplan.charts.chart import Chart
from routeplan.charts.crs import LOCAL, united
from routeplan.charts.land_or_water import POLYGON_MEANINGS
from routeplan.charts.obstacles import matched, mixed, read_ceilings, read_obstacles
from routeplan.charts.occupancy import IMAGE_SUFFIXES, MAP_SUFFIXES, image_source, ros_map_source
from routeplan.charts.polygons import polygon_sources
from routeplan.charts.raster_files import RASTER_MEANINGS, RASTER_SUFFIXES
from routeplan.charts.s57.cells import cell_sources
from routeplan.charts.s57.converted import converted_source, is_nautical
from routeplan.charts.s57.exchange_set import find_cells
from routeplan.charts.seamarks import osm_files
from routeplan.charts.seamarks.source import split_seamarks
from routeplan.charts.sources import Source
from routeplan.charts.terrain import read_ground
from routeplan.charts.vectors.layer import Vectors
from routeplan.charts.vectors.reading import read_vectors
from routeplan.charts.world import world_source
from routeplan.core.bounds import Bounds, BoundsLike
from routeplan.core.errors import InputError, require_choice
from routeplan.io.file_errors import existing


def read_chart(
    *sources: Any,
    obstacles: Any = (),
    ceilings: Any = (),
    terrain: Any = None,
    surface: Any = None,
    bbox: BoundsLike | None = None,
    polygons: str = "auto",
    raster_values: str = "auto",
    crs: Any = None,
) -> Chart:
    """Read charts and obstacles. The heavy work waits until a voyage needs it.

    Args:
        sources: Paths of S-57 or Inland ENC cells (a file, a folder, a zip or tar archive, or a
            GeoPackage), of land or water polygons, of depth rasters, of occupancy images or of
            OpenStreetMap's seamarks; GeoDataFrames; or "world".
        obstacles: Points, lines and polygons to avoid, as paths, GeoDataFrames, GeoJSON objects
            or shapely geometries.
        ceilings: For a drone, polygons with the greatest height allowed above the ground, in any
            form that `obstacles` takes.
        terrain: For a drone, the path of a raster of the ground's height above sea level.
        surface: In place of `terrain`, a raster that holds buildings and trees too.
        bbox: West, south, east and north of the area. With no source, it sets the area.
        polygons: Whether plain polygons are "land" or "water". "auto" goes by their names.
        raster_values: Whether a raster holds "depth" (positive down) or "elevation".
        crs: The CRS of the files that name none, or "local" for plain X,Y.

    Returns:
        The chart, for a `Router`. Its `describe` tells how each file was understood.

    Raises:
        InputError: A file is missing, damaged, out of date or of a kind that cannot be read, or
            only some of the files lie on the Earth.

    Example:
        >>> read_chart("charts/new_york.gpkg", bbox="-74.1,40.5,-73.9,40.8").has_depths
        False
    """
    require_choice("meaning of polygons", polygons, POLYGON_MEANINGS)
    require_choice("meaning of raster values", raster_values, RASTER_MEANINGS)
    if len(sources) == 1 and isinstance(sources[0], list | tuple) and _are_paths(sources[0]):
        sources = tuple(sources[0])
    obstacles, ceilings = _listed(obstacles), _listed(ceilings)
    found = [each for source in sources for each in _read(source, polygons, raster_values, crs)]
    layers = [*read_obstacles(obstacles, crs=crs), *read_ceilings(ceilings, crs=crs)]
    georeferenced = _georeferenced(found, layers, bbox, crs)
    if (terrain is not None or surface is not None) and not georeferenced:
        raise mixed("the terrain", "the rest of the chart")
    if not georeferenced:
        local = [source.bounds for source in found if source.bounds]
        local += [layer.bounds for layer in layers if not layer.georeferenced]
        layers = [matched(layer, united(local)) for layer in layers]
    chart = Chart(
        sources=tuple(found),
        obstacles=tuple(layers),
        terrain=read_ground(terrain, surface, crs),
        bbox=None if bbox is None else Bounds.parse(bbox, georeferenced=georeferenced),
        georeferenced=georeferenced,
    )
    files = {"obstacles": obstacles, "ceilings": ceilings, "terrain": terrain, "surface": surface}
    keywords = {name: _absolute(given) for name, given in files.items()}
    keywords |= {"bbox": bbox, "polygons": polygons, "raster_values": raster_values, "crs": crs}
    again = tuple("world" if _is_world(each) else _absolute(each) for each in sources)
    object.__setattr__(chart, "origin", (again, keywords))
    return chart


def _listed(given: Any) -> Any:
    """What can be gone through only once, such as a glob, as a list."""
    once = isinstance(given, Iterator | MappingView | set | frozenset)
    return list(given) if once else given


def _absolute(given: Any) -> Any:
    if isinstance(given, str | os.PathLike):
        return str(Path(given).expanduser().absolute())
    if isinstance(given, list | tuple):
        items = map(_absolute, given)
        return list(items) if isinstance(given, list) else tuple(items)
    return given


def _is_world(source: Any) -> bool:
    named = isinstance(source, str | os.PathLike) and os.fspath(source) == "world"
    return named and not Path("world").is_file()


def _are_paths(items: list | tuple) -> bool:
    return all(isinstance(item, str | os.PathLike) for item in items)


def _read(source: Any, polygons: str, raster_values: str, crs: Any) -> list[Source]:
    if not isinstance(source, str | os.PathLike):
        return _shape_sources(read_vectors(source, crs=crs), polygons)
    if _is_world(source):
        return [world_source()]
    path = existing(source)
    suffix = "" if path.is_dir() else path.suffix.lower()
    if suffix in RASTER_SUFFIXES:
        return [raster_source(path, raster_values, crs)]
    if suffix in IMAGE_SUFFIXES:
        return [image_source(path)]
    if suffix in MAP_SUFFIXES:
        return [ros_map_source(path)]
    if cells := find_cells(path):
        return cell_sources(cells)
    if path.is_dir() and not any(path.glob("*.shp")) and path.suffix != ".gdb":
        if tiles := tile_sources(path, raster_values, crs):
            return tiles
        raise InputError(
            f"{path} holds no S-57 cell (.000) and no raster. Give other charts file by file."
        )
    layers = read_vectors(path, crs=crs, formats=[osm_files])
    if is_nautical(layers):
        return [converted_source(layers, path)]
    return _shape_sources(layers, polygons)


def _shape_sources(layers: list[Vectors], polygons: str) -> list[Source]:
    seamarks, rest = split_seamarks(layers, polygons)
    return [*polygon_sources(rest, polygons), *seamarks] if rest or not seamarks else seamarks


def _georeferenced(
    sources: list[Source], obstacles: list[Vectors], bbox: BoundsLike | None, crs: Any
) -> bool:
    """Whether the chart lies on the Earth. Its parts must agree."""
    everything: list[Source | Vectors] = [*sources, *obstacles]
    if not everything:
        return bbox.georeferenced if isinstance(bbox, Bounds) and crs is None else crs != LOCAL
    local = [each.name for each in everything if not each.georeferenced]
    certain: list[Source | Vectors] = [
        *sources,
        *(layer for layer in obstacles if not layer.crs_assumed),
    ]
    on_earth = [each.name for each in certain if each.georeferenced]
    if local and on_earth:
        raise mixed(on_earth[0], local[0])
    return not local
