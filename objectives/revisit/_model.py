"""The formulas that a study gets by naming `revisit`."""

from objectives._declare import Model, declaration
from objectives.revisit._diagnostics import revisit_diagnostics, survivor_diagnostics
from objectives.revisit._gaps import pattern_revisit
from objectives.revisit._inputs import invalid_patterns
from objectives.revisit._plots import revisit_plots, survivor_plots
from objectives.revisit._survivors import survivor_performance

MODEL = Model(
    "Revisit time of a Walker pattern, and the probability that its survivors meet a requirement.",
    (
        declaration(
            pattern_revisit,
            refuse=invalid_patterns,
            diagnose=revisit_diagnostics,
            details=revisit_plots,
        ),
        declaration(
            survivor_performance,
            refuse=invalid_patterns,
            diagnose=survivor_diagnostics,
            details=survivor_plots,
            switched_on_by=("required_mean_revisit", "required_max_revisit"),
        ),
    ),
)
