"""A timed route and the ships near it, as the map's replay takes them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from routeplan.marine.encounters.check import Approaches
from routeplan.marine.encounters.snapshot import Snapshot, reckoned

MOST_SHOWN = 200


def replay_of(
    times: Sequence[float],
    coordinates: np.ndarray,
    length: float | None,
    snapshot: Snapshot,
    found: Approaches,
) -> dict[str, Any]:
    vehicles, even = [vehicle("Own ship", length, times, coordinates)], np.linspace(0, times[-1], 9)
    for row in found.distances.argsort()[:MOST_SHOWN].tolist():
        way = snapshot.ways.get(row)
        if way is None:
            way = np.column_stack([even, reckoned(snapshot.ships[[row]], even)])
        name, size = snapshot.label(row), snapshot.ships["length"][row]
        vehicles.append(vehicle(name, size, way[:, 0], way[:, 1:], found.required[row]))
    return {"vehicles": vehicles}


def vehicle(
    name: str, length: float | None, times: Any, coordinates: np.ndarray, keep: float | None = None
) -> dict[str, Any]:
    """`keep` is the distance that is to be kept from it."""
    return {
        "name": name,
        "length_m": float(length) if length and length > 0 else None,
        "keep_m": keep and float(keep),
        "times": np.round(times, 2).tolist(),
        "coordinates": coordinates.round(7).tolist(),
    }
