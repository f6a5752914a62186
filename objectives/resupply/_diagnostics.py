"""Warnings where the fill-rate, mean-stock, transfer or launch formulas do not hold."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from objectives._declare import Diagnostic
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
    yield Diagnostic(
        parked & (planes < _FEWEST_PLANES) & (inputs.order_quantity > 1),
        lambda at: (
            "parking_fill_rate takes the planes' orders to be Poisson. With planes = "
            f"{planes[at]:.0f} they come more evenly, so fewer parked spares may do"
        ),
    )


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
    yield Diagnostic(
        exists & (exact_fill - fill > np.maximum(_FILL_ERROR * (1 - fill), _FEW_MISSED)),
        lambda at: (
            f"{kind}_fill_rate is too low: its formula holds while a shortage stays within one "
            f"order. With longer ones counted once, it is {exact_fill[at]:.5g}, not {fill[at]:.5g}"
            f"; use exact_{kind}_fill_rate or exact_system_fill_rate"
        ),
        is_warning=True,
        outputs=(f"{kind}_fill_rate",),
    )
    yield Diagnostic(
        exists & ~empty & (on_hand - stock > _STOCK_ERROR * on_hand),
        lambda at: (
            f"{kind}_mean_stock, and so the cost, is too low: its formula holds while shortages "
            f"are rare. The stock on hand is {on_hand[at]:.4g}, not {stock[at]:.4g}. {fix}"
        ),
        is_warning=True,
        outputs=(f"{kind}_mean_stock",),
    )
    yield Diagnostic(
        exists & empty,
        lambda _: (
            f"{kind}_mean_stock is 0: orders arrive too late to keep any, so the cost is not "
            f"that of a full constellation. {fix}"
        ),
        is_warning=True,
        outputs=(f"{kind}_mean_stock",),
    )


def transfer_diagnostics(
    parking_orbits: FloatArray,
    altitude: Any = None,
    parking_altitude: Any = None,
    inclination: Any = None,
    **_: Any,
) -> Iterator[Diagnostic]:
    if parking_orbits.any():
        yield Diagnostic(
            (parking_orbits > 0) & ((altitude == parking_altitude) | (inclination == 90)),
            lambda _: (
                "the parking orbits never pass the planes: they drift only at another altitude, "
                "and not at an inclination of 90 deg"
            ),
            is_warning=True,
            outputs=("pass_interval",),
        )


def launch_diagnostics(
    launch_batch: FloatArray, launch_capacity: FloatArray, **_: Any
) -> Iterator[Diagnostic]:
    yield Diagnostic(
        launch_batch > launch_capacity,
        lambda at: (
            f"a batch of {launch_batch[at]:.0f} satellites does not fit one launch of "
            f"{launch_capacity[at]:.0f}. It is priced as several that leave together; to rule it "
            'out, require "launch_batch <= launch_capacity"'
        ),
        is_warning=True,
        outputs=("annual_launch_cost",),
    )
