"""The probabilities that a fleet never falls short, and that its spares never do."""

from typing import Annotated

import numpy as np

from objectives._declare import Added, formula
from objectives._quantity import FloatArray, probability
from objectives._satellites import _outputs as outputs
from objectives._satellites._diagnostics import validate
from objectives._satellites._inputs import ExponentialFleet, with_documented_inputs
from objectives._satellites.chain._cache import Cache
from objectives._satellites.chain._layout import (
    IN_CHAIN,
    LAYOUT,
    Layout,
    chain_parameters,
    design_rows,
)
from objectives._satellites.chain._uniformisation import solve

_cache = Cache(16 << 20)
_SparesLast = Annotated[
    FloatArray,
    probability("probability that a ground spare is there whenever a launch is due"),
    Added(2),
]


@with_documented_inputs
@formula(cost_estimate=15_000)
def never_short(fleet: ExponentialFleet) -> outputs.NeverShort:
    """The probability that every plane always has the required number of satellites working.

    The states with too few are made absorbing, so this is the probability that is left in the
    others at the end of the service life. Inputs go by keyword and broadcast.
    """
    validate(fleet)
    layout, rates = chain_parameters(fleet)
    # A loss that is replaced in no time is no shortfall. With any lead time above 0, it is one.
    takes_no_time = layout.is_instant & (fleet.ground_lead_time == 0)
    layout = layout._replace(
        minimum=np.where(takes_no_time, 0, fleet.required),
        minimum_after_launches=np.where(takes_no_time, fleet.required, 0),
    )
    shape, rows = design_rows(layout, rates)
    return _cache.answers(rows, _solved, 1).reshape(shape)


@with_documented_inputs
@formula(cost_estimate=15_000)
def spares_last(fleet: ExponentialFleet) -> _SparesLast:
    """The probability of no stockout in the service life, to 1e-13.

    A stockout is an empty ground stock while a plane is at or below its reorder point. Those
    states are made absorbing. Inputs go by keyword and broadcast.

    >>> float(spares_last(satellites=1, required_satellites=1, satellite_reliability=np.exp(-3),
    ...     mission_life=1095, ground_spares=3, ground_lead_time=0).round(6))
    0.647232
    """
    validate(fleet)
    layout, rates = chain_parameters(fleet)
    shape, rows = design_rows(layout._replace(ends_at_stockout=1), rates)
    return _cache.answers(rows, _solved, 1).reshape(shape)


def _solved(rows: FloatArray) -> FloatArray:
    layout = Layout(*rows[:, LAYOUT].T)
    possible = np.flatnonzero(layout.minimum <= layout.slots)
    probabilities = np.zeros(len(rows))
    for members, poisson, series, _ in solve(rows[possible]):
        places, weights = possible[members], poisson.at_the_end[: len(series), None]
        left = (series[:, IN_CHAIN] * weights).sum(axis=0) / weights.sum()
        probabilities[places] = np.minimum(left, 1) ** layout.copies[places]
    return np.where(probabilities < outputs.SMALLEST, 0, probabilities)
