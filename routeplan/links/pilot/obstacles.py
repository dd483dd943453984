"""The obstacles that were added under way."""

import threading
from typing import Any

import shapely

from routeplan.charts.obstacles import radii, read_obstacles
from routeplan.core.errors import InputError

MOST_ADDITIONS = 500


class Obstacles:
    """Added from any thread. Each change makes a new `sources`, so `is` tells of a change.

    Attributes:
        sources: As `Router.plan` takes them.
        features: The same in GeoJSON, with any `radius`, to draw.
    """

    def __init__(self) -> None:
        self.sources: list[Any] = []
        self.features: list[dict[str, Any]] = []
        self._lock = threading.Lock()

    def add(self, source: Any) -> None:
        features = [
            {
                "type": "Feature",
                "geometry": shapely.geometry.mapping(part),
                "properties": {"radius": radius},
            }
            for layer in read_obstacles(source)
            for parts, rows in [layer.parts()]
            for part, radius in zip(parts, radii(layer)[rows].tolist(), strict=True)
        ]
        added = list(source) if isinstance(source, list | tuple) else [source]
        with self._lock:
            if len(self.sources) + len(added) > MOST_ADDITIONS:
                raise InputError(
                    f"A pilot keeps at most {MOST_ADDITIONS} added obstacles. Clear them first, "
                    "or add many as one table."
                )
            self.sources, self.features = [*self.sources, *added], [*self.features, *features]

    def clear(self) -> None:
        with self._lock:
            self.sources, self.features = [], []
