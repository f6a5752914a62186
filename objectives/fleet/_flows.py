"""The cost drivers of a fleet over time, from the same series as their totals."""

from typing import Any

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._declare import ParameterGroup, arrays_in, at_designs
from objectives._quantity import FloatArray, IntArray
from objectives._satellites._cost_elements import CostDrivers
from objectives._satellites._costs import Prices
from objectives._satellites._inputs import ExponentialFleet
from objectives._satellites.chain._layout import (
    IN_CHAIN,
    IN_STOCK,
    LAYOUT,
    RATES,
    Layout,
    TransitionRates,
    chain_parameters,
    design_rows,
    groups,
    layout_in,
)
from objectives._satellites.chain._transitions import InstantChain
from objectives._satellites.chain._uniformisation import solve
from objectives.fleet._learning import tilted_rows

_NODES = 4  # Gauss-Legendre nodes in each panel
# As shares of the service life. Deployment failures are replaced in the first of them.
_PANELS = np.union1d(np.linspace(0, 1, 17), 0.5 ** np.arange(4, 14))
_DESIGNS_AT_ONCE = 2048
_OF_TIMING = (
    *("discount_rate", "payment_period", "development_period", "as_of"),
    *("fiscal_year_start", "inflation", "price_year"),
)


def alike_in_time(
    fleet: ExponentialFleet, *terms: ParameterGroup
) -> tuple[tuple[int, ...], list[tuple[IntArray, list[Any]]]]:
    """The designs' shape, and those that share their years and their terms of payment.

    Each set has its places among all designs, and the fleet and the terms for just those.
    """
    shape = np.broadcast_shapes(*(np.shape(each) for g in (fleet, *terms) for each in arrays_in(g)))
    timing = [fleet.horizon, *(getattr(g, name, None) for g in terms for name in _OF_TIMING)]
    spread = (np.broadcast_to(each, shape).ravel() for each in timing if each is not None)
    alike = groups([np.unique(each, return_inverse=True)[1] for each in spread])
    sets = (p for each in alike for p in np.array_split(each, -(-len(each) // _DESIGNS_AT_ONCE)))
    return shape, [(each, [at_designs(g, shape, each) for g in (fleet, *terms)]) for each in sets]


def accruing(fleet: ExponentialFleet, prices: Prices, edges: Any) -> tuple[FloatArray, CostDrivers]:
    """Days, and the drivers on each by design, for designs that are alike in time.

    They are the nodes of a quadrature, whose panels end wherever the part that is paid for before
    one of the `edges` has a kink.
    """
    life, leads = (
        float(fleet.horizon),
        np.linspace(0, prices.payment_period, len(prices.shares) + 1),
    )
    panels = np.union1d(_PANELS, np.clip(np.add.outer(edges, leads) / life, 0, 1))
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    half = np.diff(panels)[:, None] / 2
    times = np.append(0, panels[:-1, None] + half * (1 + nodes))
    weights = np.append(0, half * weights)

    layout, rates = chain_parameters(fleet)
    _, rows = design_rows(layout, rates, 0.0, prices.learning_slope, prices.is_crawford())
    rows, (slopes, crawford) = rows[:, :-2], rows[:, -2:].T
    launches, stock, built, aboard = _at_times(rows, times, weights)
    learns = (slopes != 1) & (Layout(*rows[:, LAYOUT].T).lines > 0)
    if learns.any():
        tilted, owners, factors = tilted_rows(rows[learns], slopes[learns], crawford[learns])
        _, _, of_tilted, _ = _at_times(tilted, times, weights)
        built[:, learns] = np.add.reduceat(of_tilted * factors, np.unique(owners, True)[1], axis=1)
    return times * life, CostDrivers(
        satellites_built=built,
        launches=launches,
        satellites_launched=aboard,
        spare_years=stock * life / DAYS_A_YEAR,
    )


def _at_times(rows: FloatArray, times: FloatArray, weights: FloatArray) -> FloatArray:
    """Launches, stock, spares built and spares launched: each by time and row, with its weight."""
    amounts = np.zeros((4, len(times), len(rows)))
    stocked = np.flatnonzero(Layout(*rows[:, LAYOUT].T).spares)
    for places, poisson, series, _ in solve(rows[stocked]) if stocked.size else ():
        own = rows[stocked[places]]
        layout, rates = Layout(*own[:, LAYOUT].T), TransitionRates(*own[:, RATES].T)
        # The derivative of an expectation over time is Λ times that of its differences by step.
        in_stock = series[:, IN_STOCK]
        falls = -poisson.events * np.diff(in_stock, axis=0, append=in_stock[-1:])
        curves = poisson.at(times, np.concatenate([series, falls[:, None]], axis=1))
        weighted = layout.copies * weights[:, None] * curves[:, IN_CHAIN] ** (layout.copies - 1)
        _, launching, stock, lines, fall = (weighted[:, None] * curves).transpose(1, 0, 2)
        built = lines * rates.building
        aboard = fall + built - rates.ageing * stock
        launches = launching * np.where(layout.is_instant, poisson.events, rates.stage)
        aboard[0] = layout.copies * (layout.spares - in_stock[0])
        launches[0] = first_launches(own)
        amounts[..., stocked[places]] = launches, stock, built, np.maximum(aboard, 0)
    return amounts


def first_launches(rows: FloatArray) -> FloatArray:
    """Those on day 0, with which a lead time of 0 replaces the failures of the deployment."""
    layout, rates = Layout(*rows[:, LAYOUT].T), TransitionRates(*rows[:, RATES].T)
    launches = np.zeros(len(rows))
    for at in np.flatnonzero(layout.is_instant * rates.failure):
        chain = InstantChain(layout_in(rows[at]))
        launches[at] = layout.copies[at] * chain.first_launches(rates.failure[[at]])
    return launches
