"""How far the published fill rates can be below the exact ones."""

from collections.abc import Iterator, Mapping

import numpy as np

from objectives._declare import ErrorBound
from objectives._messages import phrase
from objectives._quantity import FloatArray
from objectives.resupply._inputs import ParkingInputs, PlaneInputs
from objectives.resupply._inventory import Store, parking_store, plane_store

_ROUNDING = 1e-12


def plane_bounds(inputs: PlaneInputs, computed: Mapping[str, FloatArray]) -> Iterator[ErrorBound]:
    with np.errstate(divide="ignore", over="ignore", under="ignore"):
        bound = _fill_rate_bound("plane_fill_rate", plane_store(inputs), computed)
    yield bound


def parking_bounds(
    inputs: ParkingInputs, computed: Mapping[str, FloatArray]
) -> Iterator[ErrorBound]:
    if inputs.parking_orbits.any():
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            bound = _fill_rate_bound("parking_fill_rate", parking_store(inputs), computed)
        yield bound


def _fill_rate_bound(name: str, store: Store, computed: Mapping[str, FloatArray]) -> ErrorBound:
    exact = store.exact_fill_rate()
    reason = phrase(
        "its formula counts a long shortage more than once; "
        "require exact_{name} or exact_system_fill_rate instead",
        name=name,
    )
    return ErrorBound(exact > computed[name] + _ROUNDING, reason, {name: (computed[name], exact)})
