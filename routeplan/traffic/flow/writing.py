"""Writing the flow file, as docs/flows.md specifies it."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np

from routeplan.io.container import Container
from routeplan.io.files import PathLike
from routeplan.traffic.flow.layers import weight_shapes

if TYPE_CHECKING:
    from routeplan.traffic.flow.model import Flow

FLOW_FILE = Container(magic=b"\x89RPFLO\r\n", version=1, noun="flow", command="train-flow")


def write_flow(flow: "Flow", path: PathLike) -> None:
    home = flow.home
    header = {
        "dimension": flow.dimension,
        "sizes": flow.sizes._asdict(),
        "needs_cloud": flow.needs_cloud,
        "summary": asdict(flow.summary),
        "home": home
        and {
            "origin": home.frame.origin,
            "scale": home.frame.scale,
            "bounds": home.obstacles.bounds.tolist(),
            "altitude_reference": home.altitude_reference,
        },
    }
    arrays = [
        flow.weights[name].astype("<f4") for name in weight_shapes(flow.sizes, flow.dimension)
    ]
    if home:
        arrays += [np.packbits(home.obstacles.picture), np.packbits(home.marks)]
    FLOW_FILE.write(path, header, arrays)
