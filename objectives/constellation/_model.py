"""The formulas that a study gets by naming `constellation`."""

from objectives._declare import Model, declaration
from objectives.constellation._availability import steady_state
from objectives.constellation._cost import cost
from objectives.constellation._limits import limits
from objectives.constellation._reliability import mission_reliability
from objectives.constellation._tails import expect

MODEL = Model(
    "Cost, steady-state availability and mission reliability of a pool of satellites.",
    (
        declaration(cost, power_laws=("cost_exponent", "unit_cost")),
        declaration(steady_state, diagnose=limits, expect=expect),
        declaration(mission_reliability),
    ),
)
