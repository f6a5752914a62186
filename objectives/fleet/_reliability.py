"""The mission reliability of a fleet that is replenished."""

import numpy as np

from objectives._declare import formula
from objectives._satellites import _outputs as outputs
from objectives._satellites._diagnostics import validate
from objectives._satellites._inputs import ExponentialFleet, with_documented_inputs
from objectives._satellites.chain._layout import chain_parameters, design_rows
from objectives._satellites.chain._uniformisation import solve


@with_documented_inputs
@formula(cost_estimate=150_000)
def never_short(fleet: ExponentialFleet) -> outputs.NeverShort:
    """The probability that every plane always has the required number of satellites working.

    The states with too few are made absorbing, so this is the probability that is left in the
    others at the end of the service life. Inputs go by keyword and broadcast.
    """
    validate(fleet)
    layout, rates = chain_parameters(fleet)
    shape, rows = design_rows(layout._replace(minimum=fleet.required), rates)
    possible = np.flatnonzero(np.broadcast_to(fleet.required <= fleet.slots, shape))
    probabilities = np.zeros(len(rows))
    for places, layout, poisson, expectations in solve(rows[possible]):
        weights = poisson.at_the_end[: expectations.shape[1]]
        left = (expectations[..., 0] * weights).sum(axis=1) / weights.sum()
        probabilities[possible[places]] = np.minimum(left, 1) ** layout.copies
    return np.where(probabilities < outputs.SMALLEST, 0, probabilities).reshape(shape)
