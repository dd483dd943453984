"""Occupancy images as charts: in pixels, or in metres by a ROS map's YAML file."""

import math
from pathlib import Path

import numpy as np
import shapely
import shapely.affinity

from routeplan.charts.scene import features
from routeplan.charts.sources import Extract, Sheet, Source
from routeplan.charts.window import Window
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.core.geometry import EMPTY, merged, polygons_in
from routeplan.io.cache import digest
from routeplan.io.file_errors import existing, reading
from routeplan.io.text import decode_text

IMAGE_SUFFIXES = (".png", ".pgm", ".pbm", ".ppm", ".bmp", ".gif", ".jpg", ".jpeg")
MAP_SUFFIXES = (".yaml", ".yml")
WALL = "a wall"
MOST_PIXELS = 50_000_000
MOST_RUNS = 500_000
_LONGEST_YAML = 100_000
_FAULTS = (KeyError, TypeError, ValueError, OverflowError, RecursionError, OSError)
# The grey that ROS's map saver writes for unknown space. Common thresholds would call it free.
_UNKNOWN_GREY = 205 / 255

Matrix = tuple[float, float, float, float, float, float]


def image_source(path: Path) -> Source:
    """Only pure white is free. Pixel (column, row) is the square from there to one more of each."""
    return _source(path, _brightness(path) == 1, (1, 0, 0, 1, 0, 0), y_down=True)


def ros_map_source(path: Path) -> Source:
    """A map as ROS's map_server reads it, with unknown space blocked."""
    import yaml

    needs = "A ROS map needs image, resolution, and origin: [x, y, yaw]."
    if path.stat().st_size > _LONGEST_YAML:
        raise InputError(f"{path} is too long for a map's description. {needs}")
    try:
        about = yaml.safe_load(decode_text(path.read_bytes()))
        image, size = path.parent / about["image"], float(about["resolution"])
        x, y, yaw = (float(value) for value in about["origin"])
        threshold, negate = float(about.get("free_thresh", 0.196)), int(about.get("negate", 0))
    except (yaml.YAMLError, *_FAULTS) as error:
        raise InputError(f"Cannot read {path}: {str(error)[:200]}. {needs}") from None
    if not (1e-6 <= size <= 1e4 and abs(x) + abs(y) + abs(yaw) < 1e8 and 0 <= threshold <= 1):
        raise InputError(f"{path} has an impossible resolution, origin or free_thresh. {needs}")
    brightness = _brightness(existing(image))
    if about.get("mode") == "raw":
        free = brightness * 255 / 100 < threshold
    else:
        free = (brightness if negate else 1 - brightness) < threshold
        free &= ~np.isclose(brightness, _UNKNOWN_GREY)
    run, rise = size * math.cos(yaw), size * math.sin(yaw)
    return _source(path, free[::-1], (run, -rise, rise, run, x, y), y_down=False)


def _source(path: Path, free: np.ndarray, matrix: Matrix, *, y_down: bool) -> Source:
    if not free.any():
        raise InputError(f"{path} has no free pixel. Free space must be white.")
    if np.count_nonzero(free[:, 1:] != free[:, :-1]) > 2 * MOST_RUNS:
        raise InputError(f"{path} is too speckled to plan in. Clean it, or scale it down.")
    height, width = free.shape
    outline = shapely.affinity.affine_transform(shapely.box(0, 0, width, height), matrix)
    content = digest([repr((matrix, free.shape)), np.packbits(free).tobytes()])

    def sheet(window: Window) -> Sheet:
        blocked = shapely.affinity.affine_transform(_squares(~free), matrix)
        hazards = features(window.take(polygons_in(blocked))[0], kind="obstacle", name=WALL)
        inside = window.area([outline])
        return Sheet(role="land", coverage=inside, water=inside, tables={"hazards": hazards})

    return Source(
        name=path.name,
        role="land",
        bounds=Bounds.parse(outline.bounds, georeferenced=False),
        extract=lambda window: Extract(content, lambda _: sheet(window)),
        walled=True,
        y_down=y_down,
        facts={"kind": "occupancy image", "pixels": [width, height], "free": float(free.mean())},
    )


def _brightness(path: Path) -> np.ndarray:
    """Each pixel from 0 for black to 1 for white. One that is not opaque is NaN, so not free."""
    from PIL import Image

    remedy = "Give a whole PNG, PGM or BMP image."
    try:
        with reading(path, remedy), Image.open(path) as image:
            if image.width * image.height > MOST_PIXELS:
                raise Image.DecompressionBombError
            if image.mode.startswith("I"):
                return np.asarray(image) / np.float32(65535)
            pixels = np.asarray(image.convert("RGBA"))
    except Image.DecompressionBombError:
        raise InputError(f"{path} has over {MOST_PIXELS:,} pixels. Scale it down.") from None
    except SyntaxError as error:  # Pillow's word for a broken PNG.
        raise InputError(f"Cannot read {path}: {error}. {remedy}") from None
    brightness = pixels[..., :3].sum(axis=2, dtype=np.float32) / np.float32(765)
    return np.where(pixels[..., 3] == 255, brightness, np.float32("nan"))


def _squares(marked: np.ndarray) -> shapely.Geometry:
    """The exact union of the marked pixels' closed squares."""
    rows, columns = np.nonzero(np.diff(marked, axis=1, prepend=False, append=False))
    if not len(rows):
        return EMPTY
    order = np.lexsort((rows[::2], columns[1::2], columns[::2]))
    row, left, right = rows[::2][order], columns[::2][order], columns[1::2][order]
    # Equal runs in consecutive rows are one rectangle.
    first = np.flatnonzero(
        np.r_[True, (np.diff([left, right]) != 0).any(axis=0) | (np.diff(row) != 1)]
    )
    last = np.r_[first[1:], len(row)] - 1
    boxes = shapely.box(left[first], row[first], right[first], row[last] + 1)
    return shapely.simplify(merged(boxes), 0)
