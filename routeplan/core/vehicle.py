"""What code that serves ships and drones alike may ask of a vehicle."""

from dataclasses import asdict
from typing import Any, Protocol


class Vehicle(Protocol):
    """A `Vessel` or a `Drone`."""

    @property
    def clearance(self) -> float:
        """The least distance from every hazard, in metres."""

    @property
    def speed(self) -> float | None:
        """Knots."""

    @property
    def dimension(self) -> int:
        """2 for a vehicle on the surface, and 3 for one that flies."""

    @property
    def altitude_reference(self) -> str | None:
        """What the altitudes of its routes are measured from, if they have any."""


def vehicle_record(vehicle: Any) -> dict[str, Any]:
    """A vehicle's arguments, and what follows from them, as plain values."""
    derived = (name for name in ("needed_depth", "defaulted") if hasattr(vehicle, name))
    return asdict(vehicle) | {name: getattr(vehicle, name) for name in derived}
