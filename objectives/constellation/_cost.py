"""The reliability-cost law."""

from typing import Annotated, Any

import numpy as np

from objectives._declare import formula
from objectives._quantity import FloatArray, Quantity, probability
from objectives.constellation._inputs import GroundSpares, SatelliteReliability, Satellites


@formula(effort=5)
def cost(
    satellites: Satellites,
    ground_spares: GroundSpares,
    satellite_reliability: SatelliteReliability,
    cost_exponent: Annotated[
        FloatArray, Quantity("factor on unit cost for each reliability_step gained", above=0)
    ],
    unit_cost: Annotated[
        Any, Quantity("price of a satellite of reference_reliability", above=0)
    ] = 1,
    reference_reliability: Annotated[Any, probability("reliability that unit_cost buys")] = 0.5,
    reliability_step: Annotated[
        Any, Quantity("gain in reliability that cost_exponent prices", above=0, at_most=1)
    ] = 0.1,
) -> Annotated[FloatArray, Quantity("price of all satellites, in the money of unit_cost")]:
    """unit_cost · c^((R - reference) / step) · (N + G).

    >>> round(float(cost(40, 4, 0.75, 1.05)), 3)
    49.708
    """
    steps = (satellite_reliability - reference_reliability) / reliability_step
    price: FloatArray = unit_cost * np.power(cost_exponent, steps)
    return price * (satellites + ground_spares)
