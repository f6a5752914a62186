"""How the outputs of a fleet model depend on its prices, which makes a sweep of a price exact."""

from dataclasses import replace
from typing import Any

from objectives._declare import Declaration, Laws, declaration, with_flat_inputs
from objectives._satellites._cost_elements import ELEMENTS
from objectives._satellites._costs import UnitPrice

_OF_A_UNIT = frozenset(declaration(UnitPrice).inputs)
_PRICED = {
    name: each
    for element in ELEMENTS
    for name, each in element.inputs.items()
    if each.per and not each.quantity.columns  # A table of payments is a constant.
}
LINEAR_PRICES = frozenset(_PRICED)
PRICES = LINEAR_PRICES | _OF_A_UNIT  # No cost driver depends on these.
_TOTALS = ("lifecycle_cost", "committed_cost", "total_spend", "then_year_spend")


@with_flat_inputs
def _first_unit(prices: UnitPrice, satellite_reliability: Any = None) -> Any:
    return prices.first_unit(satellite_reliability)


def with_price_laws(declared: Declaration) -> Declaration:
    """For a formula in which no price changes a quantity, and each cost is that of `Prices.parts`.

    Nothing is claimed of other amounts of money, such as a percentile or a peak.
    """
    laws = {
        name: Laws(unaffected_by=PRICES)
        for name, quantity in declared.outputs.items()
        if quantity and not quantity.money
    }
    # Another price with a law of its own could depend on any input, in any way.
    if not any(each.law for name, each in _PRICED.items() if name not in _OF_A_UNIT):
        total = Laws(linear_in=LINEAR_PRICES, through={"cost_exponent": _first_unit})
        laws |= dict.fromkeys(_TOTALS, total)
        for element in ELEMENTS:
            own = set(element.inputs)
            own |= _OF_A_UNIT if own & _OF_A_UNIT else set()
            laws[element.part] = replace(total, unaffected_by=PRICES - own)
    return replace(declared, laws={n: each for n, each in laws.items() if n in declared.outputs})
