"""The world's coast and roadmap: built once on a machine, and shared by every voyage."""

import logging
import threading
from collections.abc import Callable
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

from routeplan.charts import world
from routeplan.core.cache_folder import cache_folder
from routeplan.io.cache import Arrays
from routeplan.io.mapped import mapped
from routeplan.ocean.coast import Coast, index_rings
from routeplan.ocean.roadmap import Roadmap, build_roadmap, leads_to

_COAST_FILES = ("charts/world.py", "ocean/coast.py", "ocean/sphere.py")
_ROADMAP_FILES = ("roadmap.py", "sea_room.py", "vector.py", "passages.py", "data/passages.toml")
_LOCK = threading.RLock()


class Globe:
    """Several threads can share it. A check needs only the coast, so the roadmap comes later."""

    def __init__(self, edition: str) -> None:
        self._edition = edition
        self.sea_nodes = lru_cache(8)(self._sea_nodes)

    @cached_property
    def coast(self) -> Coast:
        def build() -> Arrays:
            _announce("Indexing the world's coastline")
            land = world.all_land()
            return index_rings(land.points, land.rings)

        with _LOCK:
            return Coast(**mapped("coast", _COAST_FILES, self._edition, build))

    @cached_property
    def roadmap(self) -> Roadmap:
        def build() -> Arrays:
            _announce("Finding the ways across the seas")
            return build_roadmap(self.coast)

        files = [*_COAST_FILES, *(f"ocean/{name}" for name in _ROADMAP_FILES)]
        with _LOCK:
            return Roadmap(**mapped("roadmap", files, self._edition, build))

    def prepare(self, progress: Callable[[float], object] | None = None) -> None:
        """Do the work of a machine's first passage. `progress` is told the share that is done."""
        if "roadmap" in vars(self):
            return
        steps = ((0.0, world.all_land), (0.25, lambda: self.coast), (0.4, lambda: self.roadmap))
        for share, step in steps:
            if progress:
                progress(share)
            step()

    def _sea_nodes(self, clearance: float) -> tuple[np.ndarray, cKDTree]:
        """The nodes from which a vessel with this clearance reaches open sea, and their tree."""
        roadmap = self.roadmap
        usable = np.ones(len(roadmap.nodes), bool)
        if not (wide := roadmap.clearances >= clearance).all():
            firsts = np.repeat(np.arange(len(usable)), np.diff(roadmap.starts))
            usable = leads_to(roadmap.is_open_sea, firsts[wide], roadmap.targets[wide])
        numbers = np.flatnonzero(usable)
        return numbers, cKDTree(roadmap.nodes[numbers], balanced_tree=False)


def the_globe() -> Globe:
    world.landmask()
    with _LOCK:
        return _globe(world.edition(), cache_folder())


@lru_cache(1)
def _globe(edition: str, _folder: Path) -> Globe:
    return Globe(edition)


def _announce(work: str) -> None:
    logging.getLogger("routeplan").info("%s. It is kept for later runs.", work)
