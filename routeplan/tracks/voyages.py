"""Cleaned trips, held in memory."""

from dataclasses import dataclass

import numpy as np

from routeplan.tracks.cleaning.partition import partitioned
from routeplan.tracks.cleaning.trips import clean
from routeplan.tracks.schema.dataset import Dataset


@dataclass(frozen=True, eq=False)
class Voyage:
    """One trip between stops or gaps: rows of lon, lat[, alt] or x, y[, z]."""

    vessel: str
    points: np.ndarray


def find_voyages(dataset: Dataset) -> tuple[list[Voyage], list[str]]:
    """The trips, by vessel and then by time, and the warnings from reading them."""
    with partitioned(dataset, names=True) as partitions:
        names, warnings = partitions.counts.names, [*dataset.warnings, *partitions.counts.warnings]
        voyages = [
            Voyage(names[int(group.vessels[first])], group.positions[first : last + 1].copy())
            for group in partitions.map(clean, dataset.rules)
            for first, last in group.trips
        ]
    return sorted(voyages, key=lambda voyage: voyage.vessel), warnings
