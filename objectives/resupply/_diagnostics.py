"""Warnings where the fill-rate, mean-stock, transfer or launch formulas do not hold."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from objectives._declare import Diagnostic
from objectives._quantity import BoolArray, FloatArray
from objectives.resupply._inputs import ParkingInputs, PlaneInputs
from objectives.resupply._inventory import Store, parking_store, plane_store

_FILL_ERROR = 0.1  # as a share of the demands missed
_FEW_MISSED = 1e-5  # an error in a fill rate that even a thousand planes would not show
_STOCK_ERROR = 0.01  # as a share of the stock
_NO_STOCK = 1e-3  # satellites
_FEWEST_PLANES = 20  # for their combined orders to be close to Poisson
_SATURATING_DEMAND = 1e9  # A store is then always empty, and differences are mostly rounding.


def exact_figures(store: Store) -> tuple[FloatArray, FloatArray]:
    """Fill rate and stock on hand if shortages are backordered and orders do not overtake.

    The inventory position is uniform over s + 1..s + Q, and independent of D (Hadley and Whitin):

        fill rate = 1 - (S(s) - S(s + Q)) / Q
        on hand = Q/2 + 1/2 + s - E[D] + (S(s + 1) + ... + S(s + Q)) / Q
    """
    order, point, demand = store.order, store.reorder_point, store.demand_rate * store.lead_time
    steps = np.arange(order.max(initial=0) + 1).reshape(-1, *(1,) * point.ndim)
    short = store.shortage(point + np.minimum(steps, order))
    backorders = np.where((steps > 0) & (steps <= order), short, 0).sum(axis=0) / order
    on_hand = order / 2 + 0.5 + point - demand + backorders
    saturated = demand > _SATURATING_DEMAND
    fill = np.clip(1 - (short[0] - short[-1]) / order, 0, 1)
    return np.where(saturated, 0, fill), np.where(saturated, 0, np.maximum(on_hand, 0))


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
        exact_fill, on_hand = exact_figures(store)
    on_hand = on_hand * batch
    empty = (stock == 0) & (on_hand < _NO_STOCK)
    fix = f"Raise {prefix}reorder_point or {prefix}order_quantity"
    yield Diagnostic(
        exists & (exact_fill - fill > np.maximum(_FILL_ERROR * (1 - fill), _FEW_MISSED)),
        lambda at: (
            f"{kind}_fill_rate is too low: its formula holds while a shortage stays within one "
            f"order. With longer ones counted once, it is {exact_fill[at]:.5g}, not {fill[at]:.5g}"
        ),
        is_warning=True,
    )
    yield Diagnostic(
        exists & ~empty & (on_hand - stock > _STOCK_ERROR * on_hand),
        lambda at: (
            f"{kind}_mean_stock, and so the cost, is too low: its formula holds while shortages "
            f"are rare. The stock on hand is {on_hand[at]:.4g}, not {stock[at]:.4g}. {fix}"
        ),
        is_warning=True,
    )
    yield Diagnostic(
        exists & empty,
        lambda _: (
            f"{kind}_mean_stock is 0: orders arrive too late to keep any, so the cost is not "
            f"that of a full constellation. {fix}"
        ),
        is_warning=True,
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
    )
