"""The expected price of the spares that are built, on a learning curve.

The price of the next spare depends on the number B built so far, which is not part
of the state. A chain whose building transitions are weighted by z gives E[z^B], and a learning
curve is a mixture of such powers:

    x^b = ∫ u^(-b-1) exp(-u x) du / Γ(-b)    over u > 0, for b = log2(learning_slope) < 0.

A few such tilted chains therefore give the expected price.
"""

import functools
import math
from typing import Any

import numpy as np

from objectives._quantity import FloatArray, IntArray
from objectives._satellites.chain._layout import (
    RATES,
    Layout,
    TransitionRates,
    check_size,
    is_approximate,
    layout_in,
    most_events,
)

_ERROR, _ERROR_OF_AN_APPROXIMATE_CHAIN = 1e-8, 1e-4
_LAST_NODE = 60.0  # The quadrature nodes beyond this have negligible weight.
_TILT = RATES.start + TransitionRates._fields.index("tilt")


def bought(layout: Layout) -> Any:
    """N + G."""
    return layout.copies * (layout.planes * layout.slots + layout.spares)


def tilted_rows(
    rows: FloatArray, slopes: FloatArray, crawford: FloatArray
) -> tuple[FloatArray, IntArray, FloatArray]:
    """For designs with restocking and learning: their tilted chains, whose each is, and its weight.

    The weighted sum of the spares that those build is the price, divided by the first satellite's.
    """
    mixtures = [_mixture(*each) for each in zip(rows, slopes, crawford, strict=True)]
    owners = np.repeat(np.arange(len(rows)), [len(tilts) for tilts, _ in mixtures])
    tilted = rows[owners]
    tilted[:, _TILT], weights = np.concatenate(mixtures, axis=1)
    return tilted, owners, weights


def _mixture(row: FloatArray, slope: float, crawford: float) -> FloatArray:
    layout, rates = layout_in(row), TransitionRates(*row[RATES])
    check_size(layout, most_events(layout, rates))
    # No more are built than the lines can make, nor than are lost.
    in_orbit = layout.planes * layout.slots
    aboard = min(layout.batch, layout.spares)
    lost = in_orbit * rates.loss + layout.spares * rates.ageing
    lost += rates.failure * (in_orbit + aboard * rates.stage / layout.stages)
    if layout.is_instant:  # A failed launch is repeated until one succeeds.
        lost = lost / (1 - rates.failure) if rates.failure < 1 else math.inf
    mean = layout.copies * min(layout.lines * rates.building, lost)
    error = _ERROR_OF_AN_APPROXIMATE_CHAIN if is_approximate(layout) else _ERROR
    most = math.ceil(mean + 3 * math.sqrt(mean) + 3)
    return powers_for(bought(layout), most, slope, bool(crawford), error)


@functools.lru_cache(maxsize=4096)
def powers_for(built: int, most: int, slope: float, crawford: bool, error: float) -> FloatArray:
    """z and c such that unit number built + 1 + B costs Σ c z^B, for B up to `most`.

    It is Gauss-Laguerre quadrature, exact for the unit `centre` and geometrically convergent
    about it. A Wright unit costs (1 + b) ∫ x^b dx over the step up to its number.
    """
    from scipy.linalg import eigh_tridiagonal

    b, first, last = math.log2(slope), built + crawford, built + 1 + most
    centre = min(math.sqrt(first * last), 2 * first)
    ratio = (last - centre) / (last + centre)
    order = np.arange(math.ceil(math.log(error) / (2 * math.log(ratio))))
    nodes, vectors = eigh_tridiagonal(
        2 * order - b,
        np.sqrt(order[1:] * (order[1:] - 1 - b)),
        select="v",
        select_range=(-1, _LAST_NODE),
    )
    decays = np.maximum(nodes, 1e-300) / centre
    weights = centre**b * vectors[0] ** 2 * np.exp(decays * (centre - first))
    if not crawford:
        weights *= (1 + b) * -np.expm1(-decays) / decays
    return np.stack([np.exp(-decays), weights])
