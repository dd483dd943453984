"""What a map can show beside the chart and the route."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from routeplan.charts.scene import Scene
from routeplan.route.findings import CheckReport
from routeplan.traffic.kde.model import KDE


@dataclass(frozen=True, eq=False, kw_only=True)
class Layers:
    """Geometry is in metres of the scene's frame, in two or three dimensions.

    Attributes:
        free: The water that keeps the clearance.
        eroded: The free space less a kernel's radius: where a whole kernel fits.
        samples: A row a sample, from the sampler named `sampler`.
        edges: The planner's forest, with the shape (edges, 2, dimension).
        edge_trees: For each edge its tree: 0 from the start, 1 from the goal, then local trees.
        terrain: For rows of x, y, the height of the ground in the plan's altitude reference;
            NaN where it is unknown. None for flat ground.
        elevation: Likewise, the ground's height above sea level, for shading the hills.
        overlays: What features add to the map. `maps/assets/overlays/NAME.js` draws the plain
            data under each name, and registers itself in `OVERLAYS`.
    """

    scene: Scene | None = None
    kde: KDE | None = None
    report: CheckReport | None = None
    free: shapely.Geometry | None = None
    eroded: shapely.Geometry | None = None
    samples: np.ndarray | None = None
    sampler: str = ""
    edges: np.ndarray | None = None
    edge_trees: np.ndarray | None = None
    terrain: Callable[[np.ndarray], np.ndarray] | None = None
    elevation: Callable[[np.ndarray], np.ndarray] | None = None
    overlays: Mapping[str, Any] = field(default_factory=dict)
