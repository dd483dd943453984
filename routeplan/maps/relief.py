"""The terrain under a flight as a shaded picture, tinted by height."""

from typing import Any

import numpy as np
from PIL import Image

from routeplan.maps.images import data_url
from routeplan.maps.plane import Plane
from routeplan.workspace.layers import Layers

_SIDE = 500
_TINTS = ("#c9dfb5", "#e9e7bd", "#dcc29a", "#c9ab94", "#f3efec")
_UNKNOWN = (213, 216, 217)
# The light comes from the north-west, and steep ground is about this much lighter or darker.
_CONTRAST = 0.28


def relief_drawing(layers: Layers, plane: Plane, box: np.ndarray) -> dict[str, Any] | None:
    if layers.elevation is None or plane.meridian is None:
        return None
    edges = np.linspace(box[0], box[1], _SIDE + 1)
    grid = np.stack(np.meshgrid(*((edges[1:] + edges[:-1]) / 2).T), axis=-1).reshape(-1, 2)
    heights = layers.elevation(plane.to_frame(grid)).reshape(_SIDE, _SIDE).astype(float)
    known = np.isfinite(heights)
    if not known.any():
        return None
    low, high = heights[known].min(), heights[known].max()
    heights[~known] = np.nan
    colours = _tinted((heights - low) / max(high - low, 1.0)) * _light(heights)[..., None]
    pixels = np.where(known[..., None], colours.clip(0, 255), _UNKNOWN).astype(np.uint8)
    return {
        "url": data_url(Image.fromarray(pixels[::-1]), "jpeg"),
        "box": box.tolist(),
        "range_m": [round(low), round(high)],
        "tints": _TINTS,
    }


def _tinted(shares: np.ndarray) -> np.ndarray:
    stops = np.array([list(bytes.fromhex(tint[1:])) for tint in _TINTS])
    along = np.linspace(0, 1, len(stops))
    return np.stack([np.interp(shares, along, channel) for channel in stops.T], axis=-1)


def _light(heights: np.ndarray) -> np.ndarray:
    from scipy.ndimage import gaussian_filter

    # The terrain's cells can be several pixels wide, and would show as steps.
    smooth = gaussian_filter(np.nan_to_num(heights, nan=np.nanmean(heights)), 2)
    north, east = np.gradient(smooth)
    facing = east - north
    return 1 + _CONTRAST * np.tanh(facing / (np.percentile(np.abs(facing), 98) + 1e-9)) - 0.05
