"""The reliability-cost law."""

from typing import Annotated, Any

import numpy as np

from objectives._declare import formula
from objectives._quantity import FloatArray, Quantity
from objectives._satellites._inputs import (
    CostExponent,
    GroundSpares,
    ReferenceReliability,
    ReliabilityStep,
    SatelliteReliability,
    Satellites,
    UnitCost,
)


def unit_price(reliability: Any, exponent: Any, unit_cost: Any, reference: Any, step: Any) -> Any:
    """The first satellite's price, by the reliability-cost law."""
    return unit_cost * np.power(exponent, (reliability - reference) / step)


@formula(cost_estimate=5)
def cost(
    satellites: Satellites,
    ground_spares: GroundSpares,
    satellite_reliability: SatelliteReliability,
    cost_exponent: CostExponent,
    unit_cost: UnitCost = 1,
    reference_reliability: ReferenceReliability = 0.5,
    reliability_step: ReliabilityStep = 0.1,
) -> Annotated[FloatArray, Quantity("price of all satellites, in the money of unit_cost")]:
    """unit_cost · c^((R - reference) / step) · (N + G).

    >>> round(float(cost(40, 4, 0.75, 1.05)), 3)
    49.708
    """
    law = cost_exponent, unit_cost, reference_reliability, reliability_step
    return unit_price(satellite_reliability, *law) * (satellites + ground_spares)
