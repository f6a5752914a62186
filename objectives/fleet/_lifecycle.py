"""The expected launches, storage and production that maintain a fleet, and their present cost.

Each is an accumulated reward of the chain, ∫ exp(-d t) E[r(X(t))] dt over the service life, where
d is the discount rate and r is the rate of launching, the stock, or the rate of building.

With learning, the price of the next spare depends on the number B built so far, which is not part
of the state. A chain whose building transitions are weighted by z gives E[z^B], and a learning
curve is a mixture of such powers:

    x^b = ∫ u^(-b-1) exp(-u x) du / Γ(-b)    over u > 0, for b = log2(learning_slope) < 0.

A few such tilted chains therefore give the expected price.
"""

import functools
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._declare import formula
from objectives._price_laws import LINEAR_PRICES
from objectives._quantity import FloatArray
from objectives._satellites import _outputs as outputs
from objectives._satellites._cost_elements import CostDrivers, with_parts
from objectives._satellites._costs import Prices, added, committed_parts
from objectives._satellites._diagnostics import validate
from objectives._satellites._inputs import ExponentialFleet, with_documented_inputs
from objectives._satellites.chain._cache import Cache
from objectives._satellites.chain._layout import (
    EXTRA,
    IN_CHAIN,
    IN_STOCK,
    LAYOUT,
    RATES,
    Layout,
    TransitionRates,
    chain_parameters,
    check_size,
    design_rows,
    is_approximate,
    layout_in,
    most_events,
)
from objectives._satellites.chain._transitions import InstantChain
from objectives._satellites.chain._uniformisation import solve

_ERROR, _ERROR_OF_AN_APPROXIMATE_CHAIN = 1e-8, 1e-4
_LAST_NODE = 60.0  # The quadrature nodes beyond this have negligible weight.
_TILT = RATES.start + TransitionRates._fields.index("tilt")

# No price is in the key, so a sweep over prices solves each chain once.
_cache = Cache(32 << 20)


class Usage(NamedTuple):
    launches: outputs.Launches
    satellites_built: outputs.SatellitesBuilt


@with_parts(after="lifecycle_cost")
class Lifecycle(NamedTuple):
    lifecycle_cost: outputs.LifecycleCost

    def __getattr__(self, part: str) -> FloatArray:  # Shows type checkers the parts.
        raise AttributeError(part)


class _Totals(NamedTuple):
    """What accumulates after deployment, by design."""

    launches: FloatArray
    mean_stock: FloatArray
    built: FloatArray
    launched: FloatArray


@with_documented_inputs
@formula(cost_estimate=25_000)
def usage(fleet: ExponentialFleet) -> Usage:
    """The expected replenishment launches, and the expected satellites built in all.

    Inputs go by keyword and broadcast.
    """
    validate(fleet)
    layout, rates = chain_parameters(fleet)
    shape, rows = design_rows(layout, rates, 0.0)
    totals = _accumulated(rows)
    return Usage(totals.launches.reshape(shape)[()], _bought(layout) + totals.built.reshape(shape))


@with_documented_inputs
@formula(cost_estimate=35_000)
def lifecycle(fleet: ExponentialFleet, prices: Prices) -> Lifecycle:
    """The expected present cost and its parts. Inputs go by keyword and broadcast.

    >>> float(lifecycle(satellites=40, required_satellites=32, satellite_reliability=0.75,
    ...     mission_life=1095, ground_spares=4, ground_lead_time=30, cost_exponent=1.05,
    ... ).lifecycle_cost.round(3))
    49.708
    """
    validate(fleet)
    return priced(fleet, prices, _accrued(fleet, prices))


def priced(fleet: ExponentialFleet, prices: Prices, drivers: CostDrivers) -> Lifecycle:
    """The cost of deployment, and of these discounted drivers after it."""
    accrued = prices.parts(drivers, fleet.lifetime.satellite_reliability)
    parts = added(committed_parts(fleet, prices), accrued).values()
    return Lifecycle(*map(np.array, np.broadcast_arrays(sum(parts), *parts)))


@formula(cost_estimate=35_000)
def accrued_drivers(fleet: ExponentialFleet, prices: Prices) -> CostDrivers:
    """The drivers for `priced` at any prices, so none is left out for being free."""
    validate(fleet)
    charged: dict[str, Any] = dict.fromkeys(LINEAR_PRICES, 1)
    drivers = _accrued(fleet, replace(prices, **charged))
    return CostDrivers(*(0.0 if each is None else each for each in drivers))


def _accrued(fleet: ExponentialFleet, prices: Prices) -> CostDrivers:
    """The discounted drivers after deployment. No chain is solved for those that are free."""
    layout, rates = chain_parameters(fleet)
    restocks, learns = layout.lines > 0, prices.learning_slope != 1
    is_charged = prices.charges_for("launches", "satellites_launched", "spare_years")
    *columns, decay = np.broadcast_arrays(
        is_charged | (restocks & ~learns),
        restocks & learns,
        prices.learning_slope,
        prices.is_crawford(),
        prices.discount_per_day() * fleet.horizon,
    )
    shape, rows = design_rows(layout, rates, decay)
    needed, learning, slopes, crawford = (np.broadcast_to(c, shape).ravel() for c in columns)
    totals = _accumulated(rows, needed)
    if learning.any():
        units = _restocked_units(rows[learning], slopes[learning], crawford[learning])
        totals.built[learning] = units
    return CostDrivers(
        satellites_built=totals.built.reshape(shape),
        launches=totals.launches.reshape(shape),
        satellites_launched=totals.launched.reshape(shape),
        spare_years=totals.mean_stock.reshape(shape) * fleet.horizon / DAYS_A_YEAR,
    )


def _bought(layout: Layout) -> Any:
    """N + G."""
    return layout.copies * (layout.planes * layout.slots + layout.spares)


def _accumulated(rows: FloatArray, needed: Any = True) -> _Totals:
    """Each is discounted by exp(-decay · t / service life), and is 0 where it is not needed.

    The rows are those of `design_rows`, with the decay as the last column.
    """
    totals = np.zeros((len(rows), len(_Totals._fields)))
    stocked = np.flatnonzero(Layout(*rows[:, LAYOUT].T).spares * needed)
    totals[stocked] = _cache.answers(rows[stocked], _integrated, len(_Totals._fields))
    return _Totals(*totals.T)


def _integrated(rows: FloatArray) -> FloatArray:
    totals = np.empty((len(rows), len(_Totals._fields)))
    for places, poisson, series, _ in solve(rows):
        layout, rates = Layout(*rows[places, LAYOUT].T), TransitionRates(*rows[places, RATES].T)
        curves, decay = poisson.sampled(series), rows[places, EXTRA.start]
        weights = layout.copies * poisson.quadrature[:, None]
        if decay.any():
            weights *= np.exp(-decay * poisson.times[:, None])
        if (layout.copies > 1).any():
            # In a tilted chain each other copy contributes its factor E[z^B], which is otherwise 1.
            weights *= curves[:, IN_CHAIN] ** (layout.copies - 1)
        _, launching, stock, lines = np.einsum("td,tkd->kd", weights, curves)
        built = lines * rates.building
        # A spare that leaves the stock has failed in store or been launched. The discounted fall
        # in the stock is integrated by parts. This holds only for a chain that is not tilted.
        left = layout.copies * curves[-1, IN_STOCK] * np.exp(-decay)
        fall = layout.copies * layout.spares - left - decay * stock
        aboard = np.maximum(fall + built - rates.ageing * stock, 0)
        launches = launching * np.where(layout.is_instant, poisson.events, rates.stage)
        for at in np.flatnonzero(layout.is_instant * rates.failure):
            chain = InstantChain(layout_in(rows[places[at]]))
            launches[at] += layout.copies[at] * chain.first_launches(rates.failure[[at]])
        totals[places] = np.stack(_Totals(launches, stock, built, aboard), axis=1)
    return totals


def _restocked_units(rows: FloatArray, slopes: FloatArray, crawford: FloatArray) -> FloatArray:
    """The present price of the spares built, divided by that of the first satellite.

    The rows are as for `_accumulated`, and only of designs with restocking and learning.
    """
    mixtures = [_mixture(*each) for each in zip(rows, slopes, crawford, strict=True)]
    owners = np.repeat(np.arange(len(rows)), [len(tilts) for tilts, _ in mixtures])
    tilted = rows[owners]
    tilted[:, _TILT], weights = np.concatenate(mixtures, axis=1)
    return np.asarray(np.bincount(owners, weights * _accumulated(tilted).built))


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
    return powers_for(_bought(layout), most, slope, bool(crawford), error)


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
