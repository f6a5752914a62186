"""The fill rates without the published formula's assumption that shortages are rare."""

from typing import Annotated

import numpy as np

from objectives._declare import Added, formula
from objectives._quantity import FloatArray, probability
from objectives.resupply._inputs import (
    LaunchWait,
    LossRate,
    OrderQuantity,
    ParkingInputs,
    ParkingOrbits,
    PassInterval,
    PlaneInputs,
    Planes,
    ProcessingTime,
    ReorderPoint,
    SatellitesPerPlane,
    TransferTime,
)
from objectives.resupply._inventory import parking_store, plane_store

ExactParkingFillRate = Annotated[
    FloatArray, probability("parking_fill_rate with a long shortage counted only once")
]
ExactPlaneFillRate = Annotated[
    FloatArray, probability("plane_fill_rate with a long shortage counted only once")
]


@formula(cost_estimate=350)
def exact_parking_fill_rate(inputs: ParkingInputs) -> Annotated[ExactParkingFillRate, Added(2)]:
    """1 - (S(ks) - S(ks + kQ)) / kQ, or 1 with no parking orbits."""
    return np.where(inputs.parking_orbits > 0, parking_store(inputs).exact_fill_rate(), 1.0)


@formula(cost_estimate=45)
def exact_plane_fill_rate(
    *,
    satellites_per_plane: SatellitesPerPlane,
    loss_rate: LossRate,
    order_quantity: OrderQuantity,
    reorder_point: ReorderPoint,
    launch_processing_time: ProcessingTime,
    mean_launch_wait: LaunchWait,
    parking_orbits: ParkingOrbits,
    exact_parking_fill_rate: ExactParkingFillRate,
    pass_interval: PassInterval,
    transfer_time: TransferTime,
) -> Annotated[ExactPlaneFillRate, Added(2)]:
    """1 - (S(s) - S(s + Q)) / Q, with the lead time that the exact parking fill rate gives."""
    inputs = PlaneInputs(
        satellites_per_plane=satellites_per_plane,
        loss_rate=loss_rate,
        order_quantity=order_quantity,
        reorder_point=reorder_point,
        launch_processing_time=launch_processing_time,
        mean_launch_wait=mean_launch_wait,
        parking_orbits=parking_orbits,
        parking_fill_rate=exact_parking_fill_rate,
        pass_interval=pass_interval,
        transfer_time=transfer_time,
    )
    return plane_store(inputs).exact_fill_rate()


@formula(cost_estimate=15)
def exact_system_fill_rate(
    planes: Planes,
    exact_plane_fill_rate: ExactPlaneFillRate,
    parking_orbits: ParkingOrbits,
    exact_parking_fill_rate: ExactParkingFillRate,
) -> Annotated[FloatArray, probability("system_fill_rate from the exact fill rates"), Added(2)]:
    """exact_plane_fill_rate^P · exact_parking_fill_rate^n, for P planes and n parking orbits."""
    return exact_plane_fill_rate**planes * exact_parking_fill_rate**parking_orbits
