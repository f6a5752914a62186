"""The formulas that a study gets by naming `revisit`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from objectives._declare import Declaration, Model, declaration
from objectives.revisit._advice import on_revisit, on_survivors
from objectives.revisit._formulas import revisit, survivors, trials
from objectives.revisit._inputs import geometries, impossible_patterns
from objectives.revisit._pictures import of_revisit, of_survivors


def _declared(*chain: Callable[..., Any], **extras: Any) -> Declaration:
    """The last function, with the inputs of those that it hands its keywords to."""
    parts = [declaration(function) for function in chain]
    return replace(
        parts[-1],
        inputs={name: each for part in parts for name, each in part.inputs.items()},
        defaults={name: each for part in parts for name, each in part.defaults.items()},
        refuse=impossible_patterns,
        **extras,
    )


MODEL = Model(
    "Revisit time of a Walker pattern, and the chance that its survivors still meet a need.",
    (
        _declared(geometries, revisit, diagnose=on_revisit, details=of_revisit),
        _declared(
            geometries,
            trials,
            survivors,
            diagnose=on_survivors,
            details=of_survivors,
            switched_on_by=("required_mean_revisit", "required_max_revisit"),
        ),
    ),
)
