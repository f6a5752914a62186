"""The formulas that a study gets by naming `simulate`."""

from objectives._declare import Model, declaration
from objectives._satellites._costs import COST, committed_cost
from objectives._satellites._diagnostics import invalid_designs
from objectives._satellites._failure_rate import RELIABILITY
from objectives.simulation._diagnostics import diagnose, error_bounds
from objectives.simulation._estimates import simulate
from objectives.simulation._outputs import Simulated
from objectives.simulation._plots import plots

_COSTS = [name for name in Simulated._fields if name.startswith("lifecycle_cost")]

SIMULATION = declaration(
    simulate,
    diagnose=diagnose,
    error_bounds=error_bounds,
    refuse=invalid_designs,
    details=plots,
    lower_bounds=dict.fromkeys(_COSTS, "committed_cost"),
)
MODEL = Model(
    "Monte Carlo of a fleet: wear-out, fixed lead times, shared stock, percentiles of cost.",
    (RELIABILITY, COST, committed_cost, SIMULATION),
)
