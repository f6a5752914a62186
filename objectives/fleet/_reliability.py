"""The mission reliability of a fleet that is replenished."""

import numpy as np

from objectives._declare import formula
from objectives._quantity import FloatArray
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


@with_documented_inputs
@formula(cost_estimate=15_000)
def never_short(fleet: ExponentialFleet) -> outputs.NeverShort:
    """The probability that every plane always has the required number of satellites working.

    The states with too few are made absorbing, so this is the probability that is left in the
    others at the end of the service life. Inputs go by keyword and broadcast.
    """
    validate(fleet)
    layout, rates = chain_parameters(fleet)
    shape, rows = design_rows(layout._replace(minimum=fleet.required), rates)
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
