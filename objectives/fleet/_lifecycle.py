"""The expected launches, storage and production that maintain a fleet, and their present cost.

Each is an accumulated reward of the chain, ∫ exp(-d t) E[r(X(t))] dt over the service life, where
d is the discount rate and r is the rate of launching, the stock, or the rate of building.
"""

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
    design_rows,
)
from objectives._satellites.chain._uniformisation import solve
from objectives.fleet._flows import accruing, alike_in_time, first_launches
from objectives.fleet._learning import bought, tilted_rows

# No price is in the key, so a sweep over prices solves each chain once.
_cache = Cache(32 << 20)


class Usage(NamedTuple):
    launches: outputs.Launches
    satellites_built: outputs.SatellitesBuilt


@with_parts(after="lifecycle_cost")
class PresentCost(NamedTuple):
    lifecycle_cost: outputs.LifecycleCost


@with_parts(after="lifecycle_cost", has_added=False)
class _AsReleased(NamedTuple):
    lifecycle_cost: outputs.LifecycleCost


class Lifecycle(_AsReleased):
    """Programs may unpack it, so a part that was added later is only an attribute."""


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
    return Usage(totals.launches.reshape(shape)[()], bought(layout) + totals.built.reshape(shape))


@with_documented_inputs
@formula(cost_estimate=35_000)
def lifecycle(fleet: ExponentialFleet, prices: Prices) -> Lifecycle:
    """The expected present cost and its parts. Inputs go by keyword and broadcast.

    >>> float(lifecycle(satellites=40, required_satellites=32, satellite_reliability=0.75,
    ...     mission_life=1095, ground_spares=4, ground_lead_time=30, cost_exponent=1.05,
    ... ).lifecycle_cost.round(3))
    49.708
    """
    costs = present_cost(fleet, prices)._asdict()
    result = Lifecycle(*(costs.pop(name) for name in Lifecycle._fields))
    vars(result).update(costs)
    return result


def present_cost(fleet: ExponentialFleet, prices: Prices) -> PresentCost:
    """The expected present cost and its parts."""
    validate(fleet)
    return priced(fleet, prices, _accrued(fleet, prices))


def priced(fleet: ExponentialFleet, prices: Prices, drivers: CostDrivers) -> PresentCost:
    """The cost of deployment, and of these discounted drivers after it."""
    accrued = prices.parts(drivers, fleet.lifetime.satellite_reliability)
    parts = added(committed_parts(fleet, prices), accrued)
    names: tuple[str, ...] = PresentCost._fields
    costs = (parts[name] for name in names[1:])
    return PresentCost(*map(np.array, np.broadcast_arrays(sum(parts.values()), *costs)))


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
        tilted, owners, weights = tilted_rows(rows[learning], slopes[learning], crawford[learning])
        totals.built[learning] = np.bincount(owners, weights * _accumulated(tilted).built)
    ahead = _paid_ahead(fleet, prices)
    return CostDrivers(
        satellites_built=totals.built.reshape(shape) * ahead.satellites_built,
        launches=totals.launches.reshape(shape) * ahead.launches,
        satellites_launched=totals.launched.reshape(shape) * ahead.satellites_launched,
        spare_years=totals.mean_stock.reshape(shape) * fleet.horizon / DAYS_A_YEAR,
    )


def _paid_ahead(fleet: ExponentialFleet, prices: Prices) -> CostDrivers:
    """The factor by which paying for each driver before it is needed raises its present value."""
    if prices.as_of is None or not np.any(prices.payment_period * prices.discount_rate):
        return CostDrivers(*[prices.discount(0, prices.payment_period)] * len(CostDrivers._fields))
    shape, sets = alike_in_time(fleet, prices)
    factors = np.ones((len(CostDrivers._fields), math.prod(shape)))
    for places, (own, terms) in sets:
        for row, factor in zip(factors, terms.paid_ahead(*accruing(own, terms, [0])), strict=True):
            row[places] = factor
    return CostDrivers(*factors.reshape(-1, *shape))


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
        launches += first_launches(rows[places])
        totals[places] = np.stack(_Totals(launches, stock, built, aboard), axis=1)
    return totals
