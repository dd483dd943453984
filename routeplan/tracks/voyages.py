"""Cleaned trips, held in memory."""

from dataclasses import dataclass

import numpy as np

from routeplan.tracks.cleaning.partition import shuffled
from routeplan.tracks.cleaning.trips import clean
from routeplan.tracks.schema.survey import Survey


@dataclass(frozen=True, eq=False)
class Voyage:
    """One trip between stops or gaps: rows of lon, lat[, alt] or x, y[, z]."""

    vessel: str
    points: np.ndarray


def find_voyages(survey: Survey) -> tuple[list[Voyage], list[str]]:
    """The trips, by vessel and then by time, and the warnings from reading them."""
    with shuffled(survey, names=True) as shuffle:
        names, warnings = shuffle.tally.names, [*survey.warnings, *shuffle.tally.warnings]
        voyages = [
            Voyage(names[int(group.vessels[first])], group.positions[first : last + 1].copy())
            for group in shuffle.map(clean, survey.rules)
            for first, last in group.trips
        ]
    return sorted(voyages, key=lambda voyage: voyage.vessel), warnings
