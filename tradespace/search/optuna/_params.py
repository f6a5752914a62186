"""A trial's parameters, which are bare values, as the values of a study's variables."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from tradespace.study._axes import Axis, Continuous, Listed
from tradespace.study._problem import Design, Problem
from tradespace.tables._csv import header


def on_axis(axis: Axis, value: Any) -> Any:
    """The variable's own value that this is, up to rounding. None if it has no such value."""
    if isinstance(axis, Listed):
        is_plain = isinstance(value, str | Real)
        return axis.choices[axis.place_of(value)] if is_plain and value in axis.choices else None
    if not (isinstance(value, Real) and math.isfinite(number := float(value))):
        return None
    if isinstance(axis, Continuous):
        return number if axis.low <= number <= axis.high else None
    nearest = axis.take(np.array([axis.place_of(number)])).item()
    return nearest if abs(number - nearest) <= (0 if axis.whole else 1e-9 * axis.step) else None


def design_of(problem: Problem, params: Mapping[str, Any]) -> Design | None:
    """None unless each variable has one of its own values."""
    design = {name: on_axis(axis, params.get(name)) for name, axis in problem.axes.items()}
    return None if None in design.values() else design


def with_units(problem: Problem, designs: Any) -> Any:
    """Names the units of a trial's `params`, or of a list of them. All else is left as it is.

    A number with no unit is otherwise refused, so they must be just what a trial would hold:
    every variable and nothing else, at one of its values, and a float wherever it has a unit.
    """
    units = problem.shown_units

    def is_trial(params: Any) -> bool:
        return (
            isinstance(params, Mapping)
            and params.keys() == problem.axes.keys()
            and all(isinstance(value, float) for name, value in params.items() if units[name])
            and design_of(problem, params) is not None
        )

    rows = designs if isinstance(designs, list | tuple) else [designs]
    if not all(map(is_trial, rows)):
        return designs
    return [{header(name, units[name]): value for name, value in row.items()} for row in rows]
