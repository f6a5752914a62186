"""Warnings where the fill-rate, mean-stock, transfer or launch formulas do not hold."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from objectives._declare import Diagnostic
from objectives._messages import Name, note, warning
from objectives._quantity import BoolArray, FloatArray
from objectives.resupply._inputs import ParkingInputs, PlaneInputs
from objectives.resupply._inventory import parking_store, plane_store

_FILL_ERROR = 0.1  # as a share of the demands missed
_FEW_MISSED = 1e-5  # an error in a fill rate that even a thousand planes would not show
_STOCK_ERROR = 0.01  # as a share of the stock
_NO_STOCK = 1e-3  # satellites
_FEWEST_PLANES = 20  # for their combined orders to be close to Poisson


def plane_diagnostics(inputs: PlaneInputs) -> Iterator[Diagnostic]:
    yield from _approximations(inputs, np.asarray(True))


def parking_diagnostics(inputs: ParkingInputs) -> Iterator[Diagnostic]:
    parked, planes = inputs.parking_orbits > 0, inputs.planes
    if not parked.any():
        return
    yield from _approximations(inputs, parked)
    message = note(
        "few-planes",
        "{@parking_fill_rate} takes the planes' orders to be Poisson. With planes = {planes:.0f} "
        "they come more evenly, so fewer parked spares may do",
        planes=planes,
    )
    yield Diagnostic(parked & (planes < _FEWEST_PLANES) & (inputs.order_quantity > 1), message)


def _approximations(inputs: PlaneInputs | ParkingInputs, exists: BoolArray) -> Iterator[Diagnostic]:
    """Compare the published formulas, which assume rare shortages, with the exact figures."""
    with np.errstate(divide="ignore", over="ignore", under="ignore"):
        if isinstance(inputs, PlaneInputs):
            store, kind, prefix, batch = plane_store(inputs), "plane", "", np.ones(())
        else:
            store, kind, prefix = parking_store(inputs), "parking", "parking_"
            batch = inputs.order_quantity
        fill, stock = store.fill_rate(), store.mean_stock() * batch
        exact_fill, on_hand = store.exact_fill_rate(), store.stock_on_hand()
    on_hand = on_hand * batch
    empty = (stock == 0) & (on_hand < _NO_STOCK)
    fix = f"Raise {prefix}reorder_point or {prefix}order_quantity"
    fill_rate, mean_stock = f"{kind}_fill_rate", f"{kind}_mean_stock"

    message = warning(
        f"low-{kind}-fill-rate",
        "{name} is too low: its formula holds while a shortage stays within one order. With "
        "longer ones counted once, it is {exact:.5g}, not {fill:.5g}; use exact_{typed} or "
        "exact_system_fill_rate",
        name=Name(fill_rate),
        exact=exact_fill,
        fill=fill,
        typed=fill_rate,
    )
    is_low = exact_fill - fill > np.maximum(_FILL_ERROR * (1 - fill), _FEW_MISSED)
    yield Diagnostic(exists & is_low, message, outputs=(fill_rate,))

    message = warning(
        f"low-{kind}-stock",
        "{name}, and so the cost, is too low: its formula holds while shortages are rare. The "
        "stock on hand is {on_hand:.4g}, not {stock:.4g}. {fix}",
        name=Name(mean_stock),
        on_hand=on_hand,
        stock=stock,
        fix=fix,
    )
    is_low = on_hand - stock > _STOCK_ERROR * on_hand
    yield Diagnostic(exists & ~empty & is_low, message, outputs=(mean_stock,))

    message = warning(
        f"no-{kind}-stock",
        "{name} is 0: orders arrive too late to keep any, so the cost is not that of a full "
        "constellation. {fix}",
        name=Name(mean_stock),
        fix=fix,
    )
    yield Diagnostic(exists & empty, message, outputs=(mean_stock,))


def transfer_diagnostics(
    parking_orbits: FloatArray,
    altitude: Any = None,
    parking_altitude: Any = None,
    inclination: Any = None,
    **_: Any,
) -> Iterator[Diagnostic]:
    if parking_orbits.any():
        message = warning(
            "no-drift",
            "the parking orbits never pass the planes: they drift only at another altitude, "
            "and not at an inclination of 90 deg",
        )
        never_pass = (parking_orbits > 0) & ((altitude == parking_altitude) | (inclination == 90))
        yield Diagnostic(never_pass, message, outputs=("pass_interval",))


def launch_diagnostics(
    launch_batch: FloatArray, launch_capacity: FloatArray, **_: Any
) -> Iterator[Diagnostic]:
    message = warning(
        "batch-over-capacity",
        "a batch of {batch:.0f} satellites does not fit one launch of {capacity:.0f}. It is priced "
        'as several that leave together; to rule it out, require "launch_batch <= launch_capacity"',
        batch=launch_batch,
        capacity=launch_capacity,
    )
    yield Diagnostic(launch_batch > launch_capacity, message, outputs=("annual_launch_cost",))


def cost_diagnostics(**_: object) -> Iterator[Diagnostic]:
    message = warning(
        "quantile-of-expected-value",
        "a percentile or a chance of a yearly cost covers only the [uncertain] inputs: each sample "
        "is a long-run mean, without the spread from random losses. A budget for one year from it "
        "suffices less often than it says",
    )
    costs = tuple(
        f"annual_{part}cost" for part in ("", "satellite_", "launch_", "holding_", "fuel_")
    )
    yield Diagnostic(np.asarray(True), message, outputs=costs, only_for_quantiles=True)
