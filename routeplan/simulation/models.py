"""The model that stands for a vehicle: what the user gave, and usual values for the rest."""

import math
from dataclasses import dataclass
from typing import Any

from routeplan.core.choices import RECEIVERS, STEERING
from routeplan.core.errors import InputError, require_choice
from routeplan.core.units import KNOT
from routeplan.core.validation import require_range
from routeplan.marine.vessel import Vessel
from routeplan.route.itinerary import Itinerary
from routeplan.simulation.multicopter import MulticopterModel
from routeplan.simulation.ship import ShipModel

# Knots: a boat, a ship in a harbour, and a multicopter (5 m/s).
_BOAT_SPEED, _SHIP_SPEED, _FLYING_SPEED = 5.0, 10.0, 5.0 / KNOT
_ACCELERATION = 2.5
# A vessel of no stated size is a small boat, with this greatest rate of turn and this lag.
_BOAT_TURN_RATE, _BOAT_LAG = 20.0, 1.0
# A turn is planned wider than the tightest, so that there is helm in hand.
_HELM_IN_HAND = 1.5
# Nomoto's T, in the time that a ship takes to run its own length.
_LAG_LENGTHS = 0.5


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    """The options of `simulate`, checked. None leaves each to the vehicle and the route."""

    receiver: str | None
    steering: str
    turn_rate: float | None
    lag: float | None
    acceleration: float | None

    def __post_init__(self) -> None:
        require_choice("receiver", self.receiver or RECEIVERS[0], RECEIVERS)
        require_choice("way of steering", self.steering, STEERING)
        require_range("turn rate", self.turn_rate, 0.01, 360)
        require_range("lag", self.lag, 0.05, 1000)
        require_range("acceleration", self.acceleration, 0.05, 50)


def usual_speed(vehicle: Any) -> float:
    """Knots."""
    if vehicle.dimension == 3:
        return _FLYING_SPEED
    return _SHIP_SPEED if vehicle.length and not vehicle.is_small_craft else _BOAT_SPEED


def ship_model(vessel: Vessel, route: Itinerary, speed: float, options: ModelOptions) -> ShipModel:
    """`speed` is in metres a second."""
    if options.acceleration is not None:
        raise InputError("--acceleration is for drones. For a ship give --turn-rate and --lag.")
    radius = vessel.turn_radius
    if "turn_radius" in vessel.defaulted or not radius:  # Then the route knows better.
        radius = min(filter(None, (radius, *route.turn_radii)), default=None)
    rate = math.degrees(_HELM_IN_HAND * speed / radius) if radius else _BOAT_TURN_RATE
    lag = max(_LAG_LENGTHS * vessel.length / speed, 0.5) if vessel.length else _BOAT_LAG
    return ShipModel(
        turn_rate=math.radians(options.turn_rate or min(rate, 60)),
        lag=options.lag or lag,
        steering=options.steering,
    )


def easy_radius(model: ShipModel, speed: float) -> float:
    """The tightest turn that leaves helm in hand."""
    return _HELM_IN_HAND * speed / model.turn_rate


def multicopter_model(options: ModelOptions) -> MulticopterModel:
    if options.turn_rate is not None or options.lag is not None:
        raise InputError("--turn-rate and --lag are for ships. For a drone give --acceleration.")
    return MulticopterModel(acceleration=options.acceleration or _ACCELERATION)
