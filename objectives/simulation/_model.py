"""The formulas that a study gets by naming `simulate`."""

from objectives._declare import Model, declaration
from objectives.constellation._cost import cost
from objectives.simulation._advice import refusals, remarks
from objectives.simulation._exhibits import exhibits
from objectives.simulation._simulate import simulate

SIMULATION = declaration(simulate, advise=remarks, refuse=refusals, exhibit=exhibits)
MODEL = Model(
    "Monte Carlo of a fleet: wear-out, fixed lead times, shared stock, percentiles of cost.",
    (declaration(cost, power_laws=("cost_exponent", "unit_cost")), SIMULATION),
)
