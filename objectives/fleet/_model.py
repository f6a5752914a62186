"""The formulas that a study gets by naming `fleet`."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from objectives._declare import Declaration, Model, declaration, formula, internal, with_flat_inputs
from objectives._price_laws import PRICES, with_price_laws
from objectives._quantity import Quantity
from objectives._satellites._cost_elements import ELEMENTS, CostDrivers
from objectives._satellites._costs import COST, committed_cost, deployment_launches
from objectives._satellites._diagnostics import invalid_designs
from objectives._satellites._failure_rate import RELIABILITY
from objectives._satellites._inputs import ExponentialFleet
from objectives._satellites._joined import cross_check
from objectives._satellites._spending import money_diagnostics
from objectives._satellites.chain._availability import availability
from objectives._satellites.chain._layout import chain_parameters, design_rows, most_events
from objectives._satellites.chain._uniformisation import expect
from objectives.fleet import _error_bounds as bounds
from objectives.fleet._diagnostics import diagnose, diagnose_never_short, diagnose_spares_last
from objectives.fleet._lifecycle import PresentCost, accrued_drivers, present_cost, priced, usage
from objectives.fleet._plots import availability_plot, cost_plot
from objectives.fleet._reliability import never_short, spares_last
from objectives.fleet._spending import spending, spending_table

_TYPICAL_STATES, _MOST_FACTOR = 600, 10
_AN_UPDATE = 3.0  # nanoseconds for one step of one state
_PRICING = 150.0  # nanoseconds for one design
_DRIVERS = {
    internal(name): Quantity("discounted, after deployment") for name in CostDrivers._fields
}
_CHARGED = ("launches", "satellites_launched", "spare_years")
# With none of these, the cost needs no chain.
_NEED_THE_CHAIN = {"build_time"} | {
    name for element in ELEMENTS for name, each in element.inputs.items() if each.per in _CHARGED
}


@with_flat_inputs
def _large_chains(fleet: ExponentialFleet) -> dict[str, float]:
    """The work of each chain, which a limited cost estimate leaves out."""
    with np.errstate(all="ignore"):  # a design may be invalid
        layout, rates = chain_parameters(fleet)
        updates = layout.planes * layout.slots * (layout.spares + 1) * layout.stages
        _, rows = design_rows(layout, rates, updates * most_events(layout, rates))
    return {row.tobytes().hex(): _AN_UPDATE * row[-1] for row in rows if 0 < row[-1] < np.inf}


def _of_the_chain(function: Callable[..., Any], **extras: Any) -> Declaration:
    """A formula that solves the chain. Its cost estimate rises with the study's largest fleet.

    The rise is limited, since a search would otherwise send too few designs to fill a vector.
    """
    declared = declaration(function, expect=expect, **extras)

    def given(greatest: Mapping[str, float]) -> Declaration:
        states = (greatest.get("satellites", 0) + 1) * (greatest.get("ground_spares", 0) + 1)
        factor = states * greatest.get("lead_time_stages", 1) / _TYPICAL_STATES
        if "required_per_plane" in greatest:
            factor = _MOST_FACTOR
        cost = declared.cost_estimate * min(max(factor, 1), _MOST_FACTOR)
        further = _large_chains if factor > _MOST_FACTOR else None
        return replace(declared, cost_estimate=cost, further_work=further)

    return replace(declared, given_thresholds=given)


_priced, _lifecycle = formula()(priced), formula(cost_estimate=35_000)(present_cost)


def _price(**inputs: Any) -> PresentCost:
    drivers = CostDrivers(*(inputs.pop(name) for name in _DRIVERS))
    return _priced(drivers=drivers, **inputs)


def _solve_then_price(whole: Declaration, given: Collection[str]) -> list[Declaration]:
    pricing = replace(whole, cost_estimate=_PRICING, expect=None, further_work=None)
    if _NEED_THE_CHAIN.isdisjoint(given):
        return [pricing]
    solving = replace(
        declaration(accrued_drivers).without(PRICES),
        outputs=dict(_DRIVERS),
        cost_estimate=whole.cost_estimate,
        refuse=whole.refuse,
        expect=whole.expect,
        further_work=whole.further_work,
    )
    return [solving, replace(pricing, function=_price, inputs=whole.inputs | _DRIVERS, refuse=None)]


MODEL = Model(
    "Availability over the years with finite spares and real launches, and lifecycle cost.",
    (
        _of_the_chain(
            availability,
            refuse=invalid_designs,
            diagnose=diagnose,
            details=availability_plot,
            error_bounds=bounds.of_availability,
        ),
        _of_the_chain(
            never_short,
            refuse=invalid_designs,
            diagnose=diagnose_never_short,
            error_bounds=bounds.of_never_short,
        ),
        _of_the_chain(usage, refuse=invalid_designs, error_bounds=bounds.of_usage),
        declaration(deployment_launches),
        COST,
        with_price_laws(declaration(committed_cost)),
        _of_the_chain(
            _lifecycle,
            refuse=invalid_designs,
            cross_check=cross_check,
            details=cost_plot,
            error_bounds=bounds.of_lifecycle,
            lower_bounds={"lifecycle_cost": "committed_cost"},
            laws=with_price_laws(declaration(_lifecycle)).laws,
            stages=_solve_then_price,
        ),
        RELIABILITY,
        _of_the_chain(
            spares_last,
            refuse=invalid_designs,
            diagnose=diagnose_spares_last,
            error_bounds=bounds.of_spares_last,
        ),
        _of_the_chain(
            spending,
            refuse=invalid_designs,
            diagnose=money_diagnostics,
            details=spending_table,
            laws=with_price_laws(declaration(spending)).laws,
        ),
    ),
)
