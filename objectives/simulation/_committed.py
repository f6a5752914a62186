"""The part of the cost that is the same in every run."""

from typing import Annotated, Any

import numpy as np

from objectives._declare import Declaration, declaration
from objectives._quantity import FloatArray
from objectives.constellation._cost import unit_price
from objectives.fleet import _prices as prices
from objectives.fleet._inputs import price
from objectives.simulation._fleet import Design

_INPUTS = """
    satellites satellite_reliability mission_life service_life ground_spares ground_lead_time
    launch_batch deployment_batch planes required_per_plane cost_exponent unit_cost
    reference_reliability reliability_step development_cost learning_slope learning_curve
    launch_price operations_price lead_time_premium reference_lead_time lead_time_exponent
    discount_rate
"""


def _either(given: Any, fallback: Any) -> Any:
    return fallback if given is None else given


def deployment_launches(d: Design) -> FloatArray:
    planes = 1 if d.required_per_plane is None else _either(d.planes, 1)
    return planes * np.ceil(d.satellites / planes / _either(d.deployment_batch, d.launch_batch))


def committed_parts(d: Design) -> dict[str, Any]:
    """Of one design, or of arrays of them."""
    law = d.cost_exponent, d.unit_cost, d.reference_reliability, d.reliability_step
    crawford = prices.is_crawford(d.learning_slope, d.learning_curve)
    units = prices.first_units(d.satellites + d.ground_spares, d.learning_slope, crawford)
    years = prices.discounted_years(_either(d.service_life, d.mission_life), d.discount_rate)
    readiness = d.lead_time_premium, d.reference_lead_time, d.lead_time_exponent
    return {
        "development_part": d.development_cost,
        "units_part": unit_price(d.satellite_reliability, *law) * units,
        "launches_part": d.launch_price * deployment_launches(d),
        "storage_part": 0.0,
        "operations_part": d.operations_price * years,
        "premium_part": prices.premium(d.ground_spares, d.ground_lead_time, *readiness),
    }


def committed_formula(simulation: Declaration) -> Declaration:
    """A formula of only the inputs that bear on it, declared as `simulation` declares them."""
    inputs = {name: simulation.inputs[name] for name in _INPUTS.split()}
    defaults = {name: value for name, value in simulation.defaults.items() if name in inputs}

    def committed_cost(
        **given: Any,
    ) -> Annotated[
        FloatArray, price("lifecycle_cost without storage, restocking and later launches")
    ]:
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            return np.asarray(sum(committed_parts(Design(**defaults | given)).values()))

    outputs = declaration(committed_cost).outputs
    return Declaration(committed_cost, inputs, defaults, outputs, cost_estimate=20)
