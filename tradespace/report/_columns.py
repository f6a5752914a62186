"""Designs as columns of text, with the study's own names, for the terminal and notebooks."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from tradespace.report._labels import Labels, digits_apart, short_unit
from tradespace.study._problem import Design, Problem, date_column
from tradespace.values._dimensions import Dimension
from tradespace.values._format import ShownUnit, handy_unit, labelled, shown
from tradespace.values._units import DAYS_IN_A_YEAR, RATE, TIME


def design_columns(
    problem: Problem, designs: Sequence[Design | None], names: Sequence[str] | None = None
) -> dict[str, list[str]]:
    """By default, what the search chose and what follows from it."""
    columns, labels = {}, Labels(problem)
    for name in [*problem.axes, *labels.main_outputs] if names is None else names:
        values = [design and design[name] for design in designs]
        unit, factor = display_unit(name, values, problem.dimensions.get(name, Dimension()))
        digits = 6 if name in problem.producers or problem.units.get(name) == TIME else 10
        columns[labelled(name, unit)] = [
            _cell(value, factor, digits, labels.thresholds(name, design))
            for value, design in zip(values, designs, strict=True)
        ]
        if name in problem.day_zeros:
            dates = (each and problem.as_date(name, each[name], each) for each in designs)
            columns[date_column(name)] = [str(each or "-") for each in dates]
    return columns


def _cell(value: Any, factor: float, digits: int, limits: Iterable[float]) -> str:
    value = value * factor if value and factor > 1 else value
    if isinstance(value, float) and math.isfinite(value):
        digits = digits_apart(value, [each * factor for each in limits], digits)
    return shown(value, digits)


def display_unit(name: str, values: Sequence[Any], dimension: Dimension) -> ShownUnit:
    """A rate that the study derives, such as cost / life, reads best as a yearly amount."""
    if dimension.label == RATE and not dimension.is_stated:
        return ShownUnit("per year", DAYS_IN_A_YEAR)
    short = short_unit(name, values) if dimension.label == TIME else None
    return short or handy_unit(values, dimension.label)
