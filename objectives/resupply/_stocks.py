"""Fill rates and mean stocks of the planes and parking orbits, which each order Q at s."""

from collections.abc import Callable
from typing import Annotated, NamedTuple

import numpy as np

from objectives._declare import formula
from objectives._quantity import FloatArray, Quantity, probability
from objectives.resupply._inputs import (
    LaunchWait,
    LossRate,
    OrderQuantity,
    ParkingFillRate,
    ParkingMeanStock,
    ParkingOrbits,
    ParkingOrderQuantity,
    ParkingReorderPoint,
    PassInterval,
    PlaneFillRate,
    PlaneMeanStock,
    Planes,
    ProcessingTime,
    ReorderPoint,
    SatellitesPerPlane,
    TransferTime,
    for_parking,
)
from objectives.resupply._shortage import drift_ladder, launch_ladder, shortage


class Store(NamedTuple):
    """A plane or a parking orbit. D is its demand during a lead time."""

    order: FloatArray  # Q
    reorder_point: FloatArray  # s
    demand_rate: FloatArray
    lead_time: FloatArray
    shortage: Callable[[FloatArray], FloatArray]  # j -> E[(D - j)⁺]

    def fill_rate(self) -> FloatArray:
        """1 - E[(D - s)⁺] / Q, and not below 0: an even power would make that look good."""
        return np.clip(1 - self.shortage(self.reorder_point) / self.order, 0, 1)

    def mean_stock(self) -> FloatArray:
        """Q/2 + s - E[D] + 1/2, and not below 0, where holding it would earn money."""
        unused = self.order / 2 + 0.5 - self.demand_rate * self.lead_time
        return np.maximum(unused + self.reorder_point, 0)


def parking_store(
    planes: FloatArray,
    satellites_per_plane: FloatArray,
    loss_rate: FloatArray,
    order_quantity: FloatArray,
    launch_processing_time: FloatArray,
    mean_launch_wait: FloatArray,
    parking_orbits: FloatArray,
    parking_order_quantity: FloatArray | None = None,
    parking_reorder_point: FloatArray | None = None,
) -> Store:
    """One parking orbit, counted in batches."""
    order, point = for_parking(
        parking_orbits,
        parking_order_quantity=parking_order_quantity,
        parking_reorder_point=parking_reorder_point,
    )
    losses = planes * satellites_per_plane * loss_rate
    rate = losses / (order_quantity * np.maximum(parking_orbits, 1))
    demands = rate * launch_processing_time, rate * mean_launch_wait
    lead_time = launch_processing_time + mean_launch_wait
    return Store(order, point, rate, lead_time, lambda j: shortage(launch_ladder, j, *demands))


def plane_store(
    satellites_per_plane: FloatArray,
    loss_rate: FloatArray,
    order_quantity: FloatArray,
    reorder_point: FloatArray,
    launch_processing_time: FloatArray,
    mean_launch_wait: FloatArray,
    parking_orbits: FloatArray,
    parking_fill_rate: FloatArray,
    pass_interval: FloatArray,
    transfer_time: FloatArray,
) -> Store:
    rate, parked = satellites_per_plane * loss_rate, parking_orbits > 0

    def either(direct: Callable[[], FloatArray], drifting: Callable[[], FloatArray]) -> FloatArray:
        if parked.all():
            return drifting()
        return np.where(parked, drifting(), direct()) if parked.any() else direct()

    def short(stock: FloatArray) -> FloatArray:
        launch = rate * launch_processing_time, rate * mean_launch_wait
        drift = rate * transfer_time, rate * pass_interval, parking_fill_rate
        return either(
            lambda: shortage(launch_ladder, stock, *launch),
            lambda: shortage(drift_ladder, stock, *drift),
        )

    lead_time = either(
        lambda: launch_processing_time + mean_launch_wait,
        lambda: transfer_time + pass_interval * (1 / parking_fill_rate - 0.5),
    )
    return Store(order_quantity, reorder_point, rate, lead_time, short)


class ParkingStock(NamedTuple):
    parking_fill_rate: ParkingFillRate
    parking_mean_stock: ParkingMeanStock


@formula(cost_estimate=300)
def parking_stock(
    planes: Planes,
    satellites_per_plane: SatellitesPerPlane,
    loss_rate: LossRate,
    order_quantity: OrderQuantity,
    launch_processing_time: ProcessingTime,
    mean_launch_wait: LaunchWait,
    parking_orbits: ParkingOrbits,
    parking_order_quantity: ParkingOrderQuantity | None = None,
    parking_reorder_point: ParkingReorderPoint | None = None,
) -> ParkingStock:
    """Each of n orbits sees Poisson orders from the planes, at P λ / (Q n).

    >>> round(float(parking_stock(40, 40, 0.05 / 365, 4, 90, 66.7, 3, 8, 8).parking_fill_rate), 4)
    0.9951
    """
    store = parking_store(
        planes,
        satellites_per_plane,
        loss_rate,
        order_quantity,
        launch_processing_time,
        mean_launch_wait,
        parking_orbits,
        parking_order_quantity,
        parking_reorder_point,
    )
    return ParkingStock(
        np.where(parking_orbits > 0, store.fill_rate(), 1.0),
        np.where(parking_orbits > 0, store.mean_stock() * order_quantity, 0.0),
    )


class PlaneStock(NamedTuple):
    plane_lead_time: Annotated[
        FloatArray, Quantity("mean time from a plane's order to its arrival", unit="days")
    ]
    plane_fill_rate: PlaneFillRate
    plane_mean_stock: PlaneMeanStock


@formula(cost_estimate=40)
def plane_stock(
    satellites_per_plane: SatellitesPerPlane,
    loss_rate: LossRate,
    order_quantity: OrderQuantity,
    reorder_point: ReorderPoint,
    launch_processing_time: ProcessingTime,
    mean_launch_wait: LaunchWait,
    parking_orbits: ParkingOrbits,
    parking_fill_rate: ParkingFillRate,
    pass_interval: PassInterval,
    transfer_time: TransferTime,
) -> PlaneStock:
    """An order is met by a launch or, with chance f (1 - f)^(i-1), by the i-th orbit to pass."""
    store = plane_store(
        satellites_per_plane,
        loss_rate,
        order_quantity,
        reorder_point,
        launch_processing_time,
        mean_launch_wait,
        parking_orbits,
        parking_fill_rate,
        pass_interval,
        transfer_time,
    )
    return PlaneStock(store.lead_time, store.fill_rate(), store.mean_stock())


@formula(cost_estimate=15)
def system_fill_rate(
    planes: Planes,
    plane_fill_rate: PlaneFillRate,
    parking_orbits: ParkingOrbits,
    parking_fill_rate: ParkingFillRate,
) -> Annotated[FloatArray, probability("product of the fill rates of all planes and orbits")]:
    return plane_fill_rate**planes * parking_fill_rate**parking_orbits
