"""The formulas that a study gets by naming `simulate`."""

from objectives._declare import Model, declaration
from objectives.constellation._cost import cost
from objectives.simulation._advice import refusals, remarks
from objectives.simulation._committed import committed_formula
from objectives.simulation._exhibits import exhibits
from objectives.simulation._outputs import Simulated
from objectives.simulation._simulate import simulate

_COSTS = [name for name in Simulated._fields if name.startswith("lifecycle_cost")]

SIMULATION = declaration(
    simulate,
    diagnose=remarks,
    refuse=refusals,
    details=exhibits,
    lower_bounds=dict.fromkeys(_COSTS, "committed_cost"),
)
MODEL = Model(
    "Monte Carlo of a fleet: wear-out, fixed lead times, shared stock, percentiles of cost.",
    (
        declaration(cost, power_laws=("cost_exponent", "unit_cost")),
        committed_formula(SIMULATION),
        SIMULATION,
    ),
)
