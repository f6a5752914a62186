"""The inputs of the resupply formulas, and the outputs that they hand to each other."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from objectives._declare import ParameterGroup
from objectives._quantity import FloatArray, InputError, Quantity, duration, probability
from objectives._satellites._inputs import count

LARGEST_ORDER = 1000  # It also bounds the reorder point s, as a plane's fill rate takes O(s²).
MOST_PARKING_ORBITS = 1000
HIGHEST_ALTITUDE = 100_000  # km


def _stock(meaning: str, at_least: int) -> Quantity:
    return Quantity(meaning, whole=True, at_least=at_least, at_most=LARGEST_ORDER)


def _altitude(meaning: str) -> Quantity:
    return Quantity(meaning, measure="km", above=0, at_most=HIGHEST_ALTITUDE)


Planes = Annotated[FloatArray, count("orbital planes")]
SatellitesPerPlane = Annotated[FloatArray, count("working satellites in each plane")]
LossRate = Annotated[
    FloatArray, Quantity("rate at which one working satellite is lost", unit="per day", above=0)
]
OrderQuantity = Annotated[FloatArray, _stock("spares that a plane orders at once: a batch", 1)]
ReorderPoint = Annotated[FloatArray, _stock("spares left when a plane orders", 0)]
ProcessingTime = Annotated[FloatArray, duration("fixed time from an order to a launch")]
LaunchWait = Annotated[FloatArray, duration("mean of the further, exponential wait for a launch")]
ParkingOrbits = Annotated[
    FloatArray,
    Quantity(
        "parking orbits; with 0, launches go straight to the planes",
        whole=True,
        at_least=0,
        at_most=MOST_PARKING_ORBITS,
    ),
]
ParkingOrderQuantity = Annotated[FloatArray, _stock("batches that a parking orbit orders", 1)]
ParkingReorderPoint = Annotated[FloatArray, _stock("batches left when a parking orbit orders", 0)]
Altitude = Annotated[FloatArray, _altitude("altitude of the planes")]
ParkingAltitude = Annotated[FloatArray, _altitude("altitude of the parking orbits")]
Inclination = Annotated[
    FloatArray, Quantity("inclination of every orbit", measure="deg", at_least=0, at_most=180)
]
DryMass = Annotated[FloatArray, Quantity("mass of a satellite without fuel", measure="kg", above=0)]
ExhaustSpeed = Annotated[FloatArray, Quantity("of a satellite's thruster", measure="km/s", above=0)]

ParkingFillRate = Annotated[
    FloatArray, probability("share of orders that a parking orbit meets from stock; 1 with none")
]
ParkingMeanStock = Annotated[FloatArray, Quantity("spares in one parking orbit", at_least=0)]
PassInterval = Annotated[
    FloatArray,
    Quantity("time between parking orbits passing a plane", unit="days", at_least=0, infinite=True),
]
TransferTime = Annotated[FloatArray, duration("flight from a parking orbit to a plane")]
PlaneFillRate = Annotated[FloatArray, probability("share of losses that a plane meets from stock")]
PlaneMeanStock = Annotated[FloatArray, Quantity("spares in one plane", at_least=0)]


@dataclass(frozen=True, kw_only=True)
class ParkingInputs(ParameterGroup):
    """All that decides the stock of a parking orbit."""

    planes: Planes
    satellites_per_plane: SatellitesPerPlane
    loss_rate: LossRate
    order_quantity: OrderQuantity
    launch_processing_time: ProcessingTime
    mean_launch_wait: LaunchWait
    parking_orbits: ParkingOrbits
    parking_order_quantity: ParkingOrderQuantity | None = None
    parking_reorder_point: ParkingReorderPoint | None = None


@dataclass(frozen=True, kw_only=True)
class PlaneInputs(ParameterGroup):
    """All that decides the stock of a plane."""

    satellites_per_plane: SatellitesPerPlane
    loss_rate: LossRate
    order_quantity: OrderQuantity
    reorder_point: ReorderPoint
    launch_processing_time: ProcessingTime
    mean_launch_wait: LaunchWait
    parking_orbits: ParkingOrbits
    parking_fill_rate: ParkingFillRate
    pass_interval: PassInterval
    transfer_time: TransferTime


def for_parking(parking_orbits: FloatArray, **given: FloatArray | None) -> list[FloatArray]:
    """Require the inputs that only parking orbits need. With no orbits, 1 stands in for each."""
    for name, value in given.items():
        if value is None and parking_orbits.any():
            raise InputError(name, "is needed when parking_orbits is above 0; give it a value")
    return [np.ones(()) if value is None else value for value in given.values()]
