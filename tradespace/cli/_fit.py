"""TRANSITION: this entry belongs in `_analyses.COMMANDS`."""

from tradespace.cli import _flags as flags
from tradespace.cli._analyses import AnalysisCommand

COMMANDS = (
    AnalysisCommand(
        "tradespace.model_analyses._fit:fit",
        "Fit lifetimes to a fleet's records, and forecast it.",
        flags.strict,
    ),
)
