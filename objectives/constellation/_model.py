"""The formulas that a study gets by naming `constellation`."""

from objectives._declare import Model, declaration
from objectives._satellites._costs import COST_BY_LAW
from objectives._satellites._failure_rate import RELIABILITY
from objectives.constellation._availability import steady_state
from objectives.constellation._diagnostics import diagnose
from objectives.constellation._reliability import mission_reliability
from objectives.constellation._tails import expect

MODEL = Model(
    "Cost, steady-state availability and mission reliability of interchangeable satellites.",
    (
        COST_BY_LAW,
        declaration(steady_state, diagnose=diagnose, expect=expect),
        declaration(mission_reliability),
        RELIABILITY,
    ),
)
