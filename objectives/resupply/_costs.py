"""The yearly cost of keeping a constellation full, and its four parts (Jakob et al., 2019).

L = planes · satellites_per_plane · loss_rate · 365 is the number of satellites lost in a year.
"""

from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._declare import formula
from objectives._quantity import FloatArray, Quantity, money, rate
from objectives._satellites._inputs import count
from objectives.resupply._inputs import (
    LossRate,
    OrderQuantity,
    ParkingMeanStock,
    ParkingOrbits,
    ParkingOrderQuantity,
    PlaneMeanStock,
    Planes,
    SatellitesPerPlane,
    for_parking,
)
from objectives.resupply._transfer import TransferFuel

LaunchBatch = Annotated[FloatArray, count("satellites in one order of a launch")]
SatelliteCost = Annotated[FloatArray, money("yearly price of replacing the satellites lost")]
HoldingPrice = Annotated[
    FloatArray, replace(rate('price of keeping one spare, as "0.5 per year"'), money=True)
]
HoldingCost = Annotated[FloatArray, money("yearly price of keeping the spares in orbit")]
LaunchCost = Annotated[FloatArray, money("yearly price of the launches")]
FuelCost = Annotated[FloatArray, money("yearly price of the fuel for transfers")]


@formula(cost_estimate=3)
def launch_batch(
    order_quantity: OrderQuantity,
    parking_orbits: ParkingOrbits,
    parking_order_quantity: ParkingOrderQuantity | None = None,
) -> LaunchBatch:
    """Q for direct launches, and Q · parking_order_quantity for launches to a parking orbit."""
    (batches,) = for_parking(parking_orbits, parking_order_quantity=parking_order_quantity)
    return order_quantity * np.where(parking_orbits > 0, batches, 1)


@formula(cost_estimate=2)
def annual_satellite_cost(
    planes: Planes,
    satellites_per_plane: SatellitesPerPlane,
    loss_rate: LossRate,
    satellite_price: Annotated[FloatArray, money("price of one satellite")],
) -> SatelliteCost:
    """L · satellite_price."""
    return planes * satellites_per_plane * loss_rate * DAYS_A_YEAR * satellite_price


@formula(cost_estimate=5)
def annual_holding_cost(
    planes: Planes,
    plane_mean_stock: PlaneMeanStock,
    parking_orbits: ParkingOrbits,
    parking_mean_stock: ParkingMeanStock,
    holding_price: HoldingPrice,
) -> HoldingCost:
    """The mean stock of all planes and parking orbits, times holding_price for a year."""
    spares = planes * plane_mean_stock + parking_orbits * parking_mean_stock
    return spares * (holding_price * DAYS_A_YEAR)


class Launches(NamedTuple):
    annual_launch_orders: Annotated[FloatArray, Quantity("launch batches ordered in a year")]
    annual_launch_cost: LaunchCost


@formula(cost_estimate=20)
def launches(
    planes: Planes,
    satellites_per_plane: SatellitesPerPlane,
    loss_rate: LossRate,
    launch_batch: LaunchBatch,
    launch_capacity: Annotated[FloatArray, count("satellites that one launch holds")],
    full_launch_price: Annotated[FloatArray, money("price of a whole launch")],
    single_launch_price: Annotated[FloatArray, money("price of launching one satellite alone")],
) -> Launches:
    """L / batch orders a year, each at min(full_launch_price, batch · single_launch_price).

    A batch above launch_capacity is split into full launches and a remainder, each priced so.

    >>> launches(1, 1, 40 / 365, [4, 20, 40], 34, 47.6, 10).annual_launch_cost.round(1).tolist()
    [400.0, 95.2, 95.2]
    """
    orders = planes * satellites_per_plane * loss_rate * DAYS_A_YEAR / launch_batch
    full, rest = np.divmod(launch_batch, launch_capacity)
    price = full * np.minimum(full_launch_price, launch_capacity * single_launch_price)
    price = price + np.minimum(full_launch_price, rest * single_launch_price)
    return Launches(orders, orders * price)


@formula(cost_estimate=3)
def annual_fuel_cost(
    planes: Planes,
    satellites_per_plane: SatellitesPerPlane,
    loss_rate: LossRate,
    parking_orbits: ParkingOrbits,
    transfer_fuel: TransferFuel,
    fuel_price: Annotated[FloatArray, money("price of a kilogram of fuel")] | None = None,
) -> FuelCost:
    """L · transfer_fuel · fuel_price."""
    (price,) = for_parking(parking_orbits, fuel_price=fuel_price)
    return planes * satellites_per_plane * loss_rate * DAYS_A_YEAR * price * transfer_fuel


@formula(cost_estimate=4)
def annual_cost(
    annual_satellite_cost: SatelliteCost,
    annual_holding_cost: HoldingCost,
    annual_launch_cost: LaunchCost,
    annual_fuel_cost: FuelCost,
) -> Annotated[FloatArray, money("yearly price of satellites, holding, launches and fuel")]:
    return annual_satellite_cost + annual_launch_cost + annual_fuel_cost + annual_holding_cost
