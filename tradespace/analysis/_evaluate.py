"""Every output of given designs."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from objectives._details import Detail
from objectives._quantity import admits, domain
from tradespace.base._errors import MissingInput, StudyError, nearest, quote
from tradespace.search._advice import Exhibitor, remarks
from tradespace.search._cases import undefined_outputs
from tradespace.study._axes import Continuous, thinned
from tradespace.study._batch import Batch
from tradespace.study._problem import Design, Problem
from tradespace.study._resolve import resolve
from tradespace.study._source import Source
from tradespace.study._wiring import Wiring
from tradespace.tables._columns import Column, split_header
from tradespace.tables._csv import header
from tradespace.values._expressions import names_in

_POINTS_IN_A_RANGE = 101


@dataclass(frozen=True)
class Evaluation:
    problem: Problem
    designs: list[Design]
    units: dict[str, str]  # every column, in order
    carried: list[str]  # columns that are no input or output, such as a design's name
    margins: dict[str, list[tuple[bool, float]]]
    warnings: list[str]
    notes: list[str]
    rows: list[int]  # each design's row in the table
    batch: Batch

    @cached_property
    def exhibits(self) -> list[list[Detail]]:
        exhibitor, places = Exhibitor(self.problem), range(self.batch.size)
        return [exhibitor.exhibits(self.batch.rows(np.array([at]))) for at in places]


def input_names(source: Source) -> list[str]:
    """The names that a table of designs may give."""
    wiring = Wiring(source)
    in_goal = {name for _, test in wiring.goal.tests for name in names_in(test)}
    own = [*source.variables, *source.sweep, *source.parameters]
    others = (wiring.mentioned | in_goal) - wiring.outputs - wiring.expressions.keys()
    return list(dict.fromkeys([*own, *sorted(others)]))


def evaluate(source: Source, table: list[Column], pinned: set[str]) -> Evaluation:
    """One design for each row of the table and each swept value. `pinned` beats the table."""
    inputs = {name.lower(): name for name in input_names(source)} if table else {}
    quantities = Wiring(source).input_quantities() if table else {}
    tables = {name for name, quantity in quantities.items() if quantity.columns}
    extra = [column for column in table if column.name not in inputs]
    given = {inputs[column.name]: column for column in table if column.name in inputs}
    ignored = [name for name in given if name in pinned or name in tables]
    columns = {n: c.values(quantities.get(n)) for n, c in given.items() if n not in ignored}
    unset = [name for name in inputs.values() if name not in given]
    try:
        problem = resolve(replace(source.without(columns), columns=columns))
    except MissingInput:
        _refuse_misspelt(extra, unset)
        raise
    ranges = {n: a for n, a in problem.sweep.items() if isinstance(a, Continuous)}
    if ranges:
        stepped = {name: thinned(axis, _POINTS_IN_A_RANGE) for name, axis in ranges.items()}
        problem = replace(problem, sweep=problem.sweep | stepped)
    outputs = {split_header(header(n, problem.shown_units[n]))[0] for n in problem.producers}
    extra = [column for column in extra if column.name not in outputs]
    _refuse_misspelt(extra, unset)

    rows = len(table[0].cells) if table else 1
    batch, row_of = _batch(problem, rows)
    _refuse_out_of_range(problem, batch, row_of if table else None)
    labels = [{column.header: column.cells[row].raw for column in extra} for row in range(rows)]
    designs = [labels[row] | d for row, d in zip(row_of, problem.designs(batch), strict=True)]
    warnings, notes = _remarks(problem, batch)
    notes += [f"the table's {name} is not used, as it is set for all designs" for name in ignored]
    if extra:
        notes.append(f"carried through, and not used: {', '.join(c.header for c in extra)}")
    margins = {
        each.text: list(
            zip(*(batch.flat(f(batch)).tolist() for f in (each.met, each.margin)), strict=True)
        )
        for each in problem.goal.requirements
    }
    carried = [column.header for column in extra]
    units = dict.fromkeys(carried, "") | problem.shown_units
    return Evaluation(problem, designs, units, carried, margins, warnings, notes, row_of, batch)


def _refuse_misspelt(extra: list[Column], unset: list[str]) -> None:
    for column in extra:
        if match := nearest(column.name, unset, cutoff=0.85):
            raise column.cells[0].error(f"is no input; did you mean {match}? Rename the column")


def _batch(problem: Problem, rows: int) -> tuple[Batch, list[int]]:
    if free := problem.free:
        raise problem.source.entry("variables").error(
            f"{', '.join(free)} must be fixed to evaluate a design; add --set {free[0]}=VALUE, "
            "or a column in --designs"
        )
    settings = problem.settings()
    row_of = np.repeat(np.arange(rows), len(settings))
    columns: dict[str, Any] = problem.at_positions(np.zeros(1, dtype=np.int64))
    columns |= {name: column[row_of] for name, column in problem.columns.items()}
    columns |= {name: [setting[name] for setting in settings] * rows for name in problem.sweep}
    return problem.listed(columns, len(row_of)), row_of.tolist()


def _refuse_out_of_range(problem: Problem, batch: Batch, row_of: list[int] | None) -> None:
    for step in problem.steps:
        for name, quantity in step.guards.items():
            if quantity.columns:
                continue
            values = batch.flat(batch[name])
            for at in np.flatnonzero(~admits(quantity, values) & (values == values))[:1]:
                design = f" for design {row_of[at] + 1}" if row_of else ""
                raise StudyError(
                    f"{problem.producers[name].where}: {name} comes to {quote(values[at])}"
                    f"{design}, but must be {domain(quantity)}; change it or its inputs"
                )
        for refused, reason in step.refusals(batch):
            design = f"design {row_of[batch.flat(refused).argmax()] + 1}: " if row_of else ""
            raise StudyError(f"{step.where}: {design}{reason}")


def _remarks(problem: Problem, batch: Batch) -> tuple[list[str], list[str]]:
    warnings: list[str] = list(problem.warnings)
    notes: list[str] = []
    if names := {name for name in problem.producers if batch.undefined([name]).any()}:
        count = batch.count(batch.undefined(names))
        warnings.append(
            f"in {count:,} of {batch.size:,} designs, {undefined_outputs(problem, names)}"
        )
    for remark in remarks(problem, batch, np.zeros(batch.size, dtype=np.int64)):
        first, others = remark.places[0] + 1, len(remark.places) - 1
        which = f"design {first}{f' and {others:,} more' if others else ''}: "
        general = batch.size == 1 or (others + 1 == batch.size and not remark.is_warning)
        (warnings if remark.is_warning else notes).append(("" if general else which) + remark.text)
    return warnings, notes
