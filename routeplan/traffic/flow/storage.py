"""Reading the flow file, as docs/flows.md specifies it."""

import math
from functools import partial
from typing import Any

import numpy as np

from routeplan.core.altitudes import ALTITUDE_REFERENCES
from routeplan.core.frame import Frame
from routeplan.io.files import PathLike
from routeplan.traffic.flow.cloud import SIDE, Obstacles
from routeplan.traffic.flow.home import MARKS_SIDE, Home
from routeplan.traffic.flow.layers import Sizes, unpacked, weight_shapes
from routeplan.traffic.flow.model import Flow, TrainingSummary
from routeplan.traffic.flow.writing import FLOW_FILE

_COUNTS = ("places", "routes", "held_out", "steps", "seed")
_LARGEST_WEIGHT = 1e4
_HOME_BYTES = (SIDE**2 + MARKS_SIDE**2) // 8


def read_flow(path: PathLike) -> Flow:
    """Open a flow that `Flow.save` or `routeplan train-flow` wrote, in this release or before.

    Args:
        path: A `.flow` file.

    Returns:
        The flow. Reading it and planning with it need no JAX.

    Raises:
        InputError: The file is cut off, damaged, of another kind, or from a newer release.

    Example:
        >>> flow = train_flow(read_chart("charts/new_york.gpkg"), routes=12, steps=1)
        >>> flow.save("outputs/harbour.flow")
        >>> read_flow("outputs/harbour.flow").dimension
        2
    """
    return FLOW_FILE.read(path, partial(_assemble, str(path)))


def _assemble(name: str, header: dict[str, Any], data: memoryview) -> Flow:
    dimension, home, summary = int(header["dimension"]), header["home"], header["summary"]
    sizes = Sizes(*(int(header["sizes"][size]) for size in Sizes._fields))
    shapes = weight_shapes(sizes, dimension)
    size = 4 * sum(map(math.prod, shapes.values()))
    if dimension < 2 or min(sizes) < 1 or len(data) != size + (home is not None) * _HOME_BYTES:
        raise ValueError("the arrays do not match the header")
    numbers = np.frombuffer(data[:size], "<f4").astype(np.float32)
    if not (np.abs(numbers) <= _LARGEST_WEIGHT).all():
        raise ValueError("unusable weights")
    return Flow(
        weights=unpacked(np, numbers, shapes),
        home=None if home is None else _home(home, dimension, data[size:]),
        needs_cloud=bool(header["needs_cloud"]),
        name=name,
        summary=TrainingSummary(
            source=str(summary["source"]),
            dropped={reason: int(count) for reason, count in summary["dropped"].items()},
            held_out_log_likelihood=float(summary["held_out_log_likelihood"]),
            **{key: int(summary[key]) for key in _COUNTS},
        ),
    )


def _home(facts: dict[str, Any], dimension: int, data: memoryview) -> Home:
    bounds, frame = np.array(facts["bounds"], float), Frame()
    if bounds.shape != (2, dimension) or not (np.abs(bounds) < 1e15).all():
        raise ValueError("unusable bounds")
    if (bounds[0] >= bounds[1]).any():
        raise ValueError("empty bounds")
    if facts["origin"] is not None:
        lon, lat = map(float, facts["origin"])
        frame = Frame((lon, lat), float(facts["scale"]))
        if not (abs(lon) <= 180 and abs(lat) <= 90 and 0.5 < frame.scale <= 1 and dimension <= 3):
            raise ValueError("unusable frame")
    if facts["altitude_reference"] not in (None, *ALTITUDE_REFERENCES):
        raise ValueError("unusable altitude reference")
    picture, marks = np.split(np.unpackbits(np.frombuffer(data, np.uint8)) > 0, [SIDE**2])
    return Home(
        frame=frame,
        obstacles=Obstacles(bounds, picture.reshape(SIDE, SIDE)),
        marks=marks,
        altitude_reference=facts["altitude_reference"],
    )
