"""Every output of given designs."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from objectives._details import Detail
from objectives._messages import Message, Typed, note, phrase, warning
from objectives._quantity import BoolArray, Quantity, Table, admits, domain
from tradespace.base._errors import MissingInput, StudyError, nearest, quote
from tradespace.base._text import read_bytes
from tradespace.search._cases import undefined_outputs
from tradespace.search._diagnostics import messages
from tradespace.search._records import figure
from tradespace.study._axes import Continuous, thinned
from tradespace.study._batch import Batch
from tradespace.study._problem import Design, Problem, date_column
from tradespace.study._registry import options_of
from tradespace.study._resolve import resolve
from tradespace.study._source import Source
from tradespace.study._wiring import Wiring
from tradespace.tables._columns import Column, read_columns, refuse_repeats, split_header
from tradespace.tables._csv import header
from tradespace.tables._designs import carried_messages, first_difference, near_misses
from tradespace.tables._reading import Reading, recorded
from tradespace.tables._unused import disguised_numbers
from tradespace.values._dates import date_at, readings
from tradespace.values._entries import Entry
from tradespace.values._expressions import names_in

COLUMN_OVERRIDDEN, COLUMN_FOR_FORMULA = "column-overridden", "column-for-formula"
_POINTS_IN_A_RANGE = 101
_MOST_REASONS = 10


@dataclass(frozen=True)
class Evaluation:
    problem: Problem
    columns: dict[str, list[Any]]  # a value for each design
    units: dict[str, str]  # every column, in order
    carried: list[str]  # columns that are no input or output, such as a design's name
    margins: dict[str, list[tuple[bool, float]]]
    messages: list[Message]
    rows: list[int]  # each design's row in the table
    batch: Batch

    @property
    def warnings(self) -> list[Message]:
        return [each for each in self.messages if each.is_warning]

    @cached_property
    def designs(self) -> list[Design]:
        rows = zip(*self.columns.values(), strict=True)
        return [dict(zip(self.columns, row, strict=True)) for row in rows]

    @cached_property
    def details(self) -> list[list[Detail]]:
        cache, places = DetailCache(self.problem), range(self.batch.size)
        return [cache.details(self.batch.rows(np.array([at]))) for at in places]


class DetailCache:
    """Asks the models for their details, once for each distinct set of their inputs."""

    def __init__(self, problem: Problem) -> None:
        """Those nearest to the goal come first, and those that it does not rest on last."""
        distance = dict[str, float].fromkeys(problem.goal.names, 0.0)
        for step in reversed(problem.steps):
            own = min(distance.get(name, math.inf) for name in step.outputs)
            for name in step.inputs.values():
                distance[name] = min(distance.get(name, math.inf), own + 1)
        self._steps = sorted(
            (step for step in problem.steps if step.declared.details),
            key=lambda step: min(distance.get(name, math.inf) for name in step.outputs),
        )
        self._known: dict[tuple[Any, ...], list[Detail]] = {}
        self.asked = 0  # designs that needed anything new

    def __bool__(self) -> bool:
        return bool(self._steps)

    def details(self, design: Batch) -> list[Detail]:
        """Of a batch of one design."""
        details, before = list[Detail](), len(self._known)
        for step in self._steps:
            assert step.declared.details
            if design.undefined(step.outputs).any():
                continue
            values = {name: _single(design[name]) for name in step.inputs.values()}
            key = (step, *(np.asarray(getattr(v, "rows", v)).tobytes() for v in values.values()))
            if key not in self._known:
                with step.blamed():
                    self._known[key] = [
                        replace(each, title=step.prefix + each.title)
                        for each in step.declared.details(**step.arguments(values))
                    ]
            details += self._known[key]
        self.asked += len(self._known) > before
        return details


def _single(value: Any) -> Any:
    if isinstance(value, Table):
        return value
    return value.item() if value.dtype == object else value.reshape(())


def input_names(source: Source) -> list[str]:
    """The names that a table of designs may give."""
    wiring = Wiring(source)
    in_goal = {name for _, test in wiring.goal.tests for name in names_in(test)}
    own = [*source.variables, *source.sweep, *source.parameters]
    others = (wiring.mentioned | in_goal) - wiring.outputs - wiring.expressions.keys()
    return list(dict.fromkeys([*own, *sorted(others)]))


def _derived_inputs(source: Source, wiring: Wiring) -> dict[str, set[str]]:
    """The derived names that act as inputs, each with the names that it is computed from.

    Those are the names that feed a model, and any others in use that rest on no model's output.
    """
    operands = {name: set(names_in(wiring.expressions[name][1])) for name in source.derived}
    for column in wiring.catalogued.columns:
        operands |= {name: {column.variable} for name in column.names[column.is_replaced :]}

    def upstream(names: set[str]) -> set[str]:
        reached = set(names)
        while names := {each for name in names for each in operands.get(name, ())} - reached:
            reached |= names
        return reached

    roots = {name: upstream({name}) - operands.keys() for name in operands}
    feeding = upstream(wiring.accepted)
    in_use = wiring.mentioned.union(*(names_in(test) for _, test in wiring.goal.tests))
    given = {*source.parameters, *source.variables, *source.sweep}
    return {n: r for n, r in roots.items() if n in feeding or (n in in_use and r <= given)}


def evaluate(
    source: Source, designs: Any = None, over: Mapping[str, Any] | None = None
) -> Evaluation:
    """One design for each row of a file or frame, and each swept value. Overrides beat the rows."""
    pinned = source.pinned | set(over or ())
    source = source.sweeping(over) if over else source
    table, readings = list[Column](), list[Reading]()
    if isinstance(designs, str | PathLike):
        expected = [*input_names(source), *_derived_inputs(source, Wiring(source))]
        content = source.mapped(read_bytes(Path(designs)), str(designs))
        with recorded() as readings:
            table = read_columns(content, str(designs), expected)
    elif designs is not None:
        table = _frame_columns(designs)
    evaluation = _evaluate_rows(source, table, pinned)
    evaluation.messages.extend(carried_messages(readings, evaluation.carried, evaluation.messages))
    return evaluation


def _frame_columns(designs: Any) -> list[Column]:
    import pandas as pd

    if isinstance(designs, pd.Series):  # a row of a frame
        designs = designs.to_frame().T
    single = isinstance(designs, Mapping) and all(map(pd.api.types.is_scalar, designs.values()))
    try:
        table = pd.DataFrame([designs] if single else designs)
    except (TypeError, ValueError) as error:
        raise StudyError(f"designs: {error}; give a frame, or a list of dicts") from None
    if table.empty:
        raise StudyError("designs: is empty; give at least one design")
    units = getattr(designs, "attrs", {}).get("units", {})
    columns = [
        Column(
            header(str(name), units.get(name, "")),
            [Entry(v, f"designs: row {n}, {name}") for n, v in enumerate(cells, 1)],
        )
        for name, cells in table.items()
    ]
    refuse_repeats(columns, "designs")
    return columns


def _evaluate_rows(source: Source, table: list[Column], pinned: frozenset[str]) -> Evaluation:
    inputs = {name.lower(): name for name in input_names(source)} if table else {}
    declared: dict[str, Quantity] = {}
    if table:
        wiring = Wiring(source)
        declared, named = wiring.input_quantities(), wiring.catalogued.figure_named
        others = (column.name for column in table if column.name not in inputs)
        inputs |= {n: cell for n in others if (cell := named(n)) and cell not in source.derived}
    derived = _derived_columns(source, table, pinned) if table else _DerivedColumns([], [], [])
    inputs |= {name.lower(): name for name in derived.used}
    tables = {name for name, quantity in declared.items() if quantity.columns}
    extra = [column for column in table if column.name not in inputs]
    given = {inputs[column.name]: column for column in table if column.name in inputs}
    ignored = [name for name in given if name in pinned or name in tables]
    used = {name: column for name, column in given.items() if name not in ignored}
    rest = _with_columns(source, used)
    quantities = Wiring(rest).input_quantities() if table else {}
    columns = {name: column.values(quantities.get(name)) for name, column in used.items()}
    unset = [name for name in inputs.values() if name not in given]
    try:
        problem = resolve(replace(rest, columns=columns))
    except MissingInput:
        _refuse_misspelt(extra, unset)
        raise
    ranges = {n: a for n, a in problem.sweep.items() if isinstance(a, Continuous)}
    if ranges:
        stepped = {name: thinned(axis, _POINTS_IN_A_RANGE) for name, axis in ranges.items()}
        problem = replace(problem, sweep=problem.sweep | stepped)
    outputs = {split_header(header(n, problem.shown_units[n]))[0] for n in problem.producers}
    dates = {date_column(name).lower(): name for name in problem.day_zeros}
    dated = {dates[column.name]: column for column in extra if column.name in dates}
    extra = [column for column in extra if column.name not in outputs | dates.keys()]
    _refuse_misspelt(extra, unset)

    rows = len(table[0].cells) if table else 1
    batch, row_of = _batch(problem, rows)
    _refuse_out_of_range(problem, batch, row_of if table else None)
    refused, reasons = _impossible_designs(problem, batch, is_table=bool(table))
    values = {column.header: [column.cells[row].raw for row in row_of] for column in extra}
    values |= {name: problem.column(batch, name).tolist() for name in problem.names}
    values |= problem.date_columns(values)
    raised = [*problem.warnings, *problem.notes, *reasons, *_messages(problem, batch, refused)]
    for name in (
        n for n in dated if n not in problem.producers and not pinned & {n, problem.day_zeros[n]}
    ):
        raised += _other_dates(name, dated[name], values[date_column(name)], row_of)
    for name in ignored:
        is_exported = all(str(c.raw) == str(problem.fixed.get(name)) for c in given[name].cells)
        template = "the table's {name} is not used, as it is set for all designs"
        message = note if name in pinned or is_exported else warning
        raised.append(message(COLUMN_OVERRIDDEN, template, name=name))
    for name in derived.used:
        what = "its formula under [derived]" if name in source.derived else "that of the catalogue"
        raised.append(note(COLUMN_FOR_FORMULA, "the table's {name} replaces " + what, name=name))
    raised += _recomputed(problem, values, row_of, table, derived.checked)
    raised += (w for n in columns for w in disguised_numbers(given[n], quantities.get(n)))
    raised += _carried_warnings(source, extra, [*unset, *derived.absent], quantities)
    carried = [column.header for column in extra]
    if carried:
        template = "carried through, and not used: {headers}"
        raised.append(note("columns-carried", template, headers=", ".join(carried)))
    margins = {
        each.text: list(
            zip(*(batch.flat(f(batch)).tolist() for f in (each.met, each.margin)), strict=True)
        )
        for each in problem.goal.requirements
    }
    units = dict.fromkeys(carried, "") | problem.headings
    return Evaluation(problem, values, units, carried, margins, raised, row_of, batch)


def _with_columns(source: Source, columns: dict[str, Column]) -> Source:
    """A column's unit is converted to the name's own, or is its own if the study types no value."""
    rest, typed = source.without(columns), source.parameters | source.variables | source.sweep
    measures = {
        name: source.measures.get(name, unit)
        for name, column in columns.items()
        if (name in source.measures or name not in typed) and (unit := column.measure)
    }
    cells = {name: column.cells for name, column in columns.items()}
    return replace(rest, measures=rest.measures | measures, columns=cells)


class _DerivedColumns(NamedTuple):
    used: list[str]  # derived names whose column replaces their formula
    checked: list[str]  # computed names that feed a model, whose column should agree with them
    absent: list[str]  # derived names that a column could have given


def _derived_columns(
    source: Source, table: list[Column], pinned: frozenset[str]
) -> _DerivedColumns:
    """A column replaces a formula, unless the table or an override sets the formula's own inputs.

    An exported table has a column for everything, and its outputs are computed afresh.
    """
    wiring, headed = Wiring(source), {column.name for column in table}

    def is_headed(name: str) -> bool:
        return name.lower() in headed

    is_export = 2 * sum(map(is_headed, wiring.outputs)) > len(wiring.outputs) > 0
    derived = _DerivedColumns([], [], [])
    for name, roots in _derived_inputs(source, wiring).items():
        overridden = not pinned.isdisjoint(roots)
        if not is_headed(name):
            derived.absent.append(name)
        elif not (is_export or overridden or (roots and all(map(is_headed, roots)))):
            derived.used.append(name)
        elif not (is_export and overridden):
            derived.checked.append(name)
    if not is_export:
        derived.checked.extend(filter(is_headed, sorted(wiring.outputs & wiring.accepted)))
    return derived


def _recomputed(
    problem: Problem,
    values: dict[str, list[Any]],
    row_of: list[int],
    table: list[Column],
    names: list[str],
) -> Iterator[Message]:
    columns = {column.name: column for column in table}
    for name in names:
        column, computed = columns[name.lower()], values.get(name, [None] * len(row_of))
        measure = problem.dimensions[name].measure if name in values else ""
        own = Quantity("", measure=measure) if measure else None
        if difference := first_difference(
            column, problem.quantities.get(name, own), computed, row_of
        ):
            row, value = difference
            yield warning(
                "column-recomputed",
                "{where}: {cell} is not used, as {name} is computed, and comes to {value}; change "
                "its inputs, or remove the column",
                where=column.cells[row].where,
                cell=column.cells[row].raw,
                name=name,
                value=figure(problem, name, value),
            )


def _other_dates(name: str, column: Column, dates: list[Any], row_of: list[int]) -> list[Message]:
    """A table that was exported has the date of each input too, which is not read."""
    for cell, date in zip((column.cells[row] for row in row_of), dates, strict=True):
        days = {str(date_at(span.start)) for span in readings(str(cell.raw)).values()}
        if days and date not in days:
            template = "{cell} is not used; give the date in a column {name}, with no unit"
            return [cell.warning("column-recomputed", template, cell=cell.raw, name=name)]
    return []


def _carried_warnings(
    source: Source, extra: list[Column], unset: list[str], quantities: dict[str, Quantity]
) -> Iterator[Message]:
    options = {
        f"{model.name}.{key}".lower() if model.name else key
        for model in source.models
        for key in options_of(model.use)
    }
    for column in (each for each in extra if each.name in options):
        template = "the table's {header} is not used, as a model's option is set for all designs"
        yield warning("column-for-option", template, header=column.header)
    in_study = {*source.parameters, *source.variables, *source.sweep, *source.derived}
    others = [column for column in extra if column.name not in options]
    yield from near_misses(others, {n: quantities.get(n) for n in unset}, in_study)


def _refuse_misspelt(extra: list[Column], unset: list[str]) -> None:
    for column in extra:
        if match := nearest(column.name, unset, cutoff=0.85):
            raise column.cells[0].error(f"is no input; did you mean {match}? Rename the column")


def setting_of(name: str) -> Typed:
    """How to fix an input."""
    return Typed(f"--set {name}=VALUE", f'set={{"{name}": VALUE}}')


def _batch(problem: Problem, rows: int) -> tuple[Batch, list[int]]:
    if free := problem.free:
        raise problem.source.entry("variables").error(
            phrase(
                "{names} must be fixed to evaluate a design; add {fix}, or a column in {--designs}",
                names=", ".join(free),
                fix=setting_of(free[0]),
            )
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
            if quantity.columns or name not in problem.producers or name in step.blanks:
                continue
            values = batch.flat(batch[name])
            for at in np.flatnonzero(~admits(quantity, values) & (values == values))[:1]:
                design = f" for design {row_of[at] + 1}" if row_of else ""
                raise StudyError(
                    f"{problem.producers[name].where}: {name} comes to {quote(values[at])}"
                    f"{design}, but must be {domain(quantity)}; change it or its inputs"
                )


def _impossible_designs(
    problem: Problem, batch: Batch, *, is_table: bool
) -> tuple[BoolArray, list[Message]]:
    """Their outputs are left empty, with a warning. It is an error if no design can exist."""
    refused, reasons = np.zeros(batch.size, dtype=bool), list[Message]()
    for step in problem.steps:
        own = batch.flat(step.refused(batch)) & ~refused
        for at in np.flatnonzero(own)[: _MOST_REASONS - len(reasons)].tolist():
            (_, why), *_ = step.refusals(batch.rows(np.array([at])))
            design = f"design {at + 1}: " if is_table or batch.size > 1 else ""
            reasons.append(
                warning("impossible-design", "{why}", why=[step.where, ": ", design, why])
            )
        refused |= own
    if refused.all():
        raise StudyError(reasons[0])
    if (more := int(refused.sum()) - len(reasons)) > 0:
        template = "designs that cannot exist have empty outputs; there are {more:,} more"
        reasons.append(warning("impossible-design", template, more=more))
    return refused, reasons


def _messages(problem: Problem, batch: Batch, refused: BoolArray) -> Iterator[Message]:
    def unexplained(names: Iterable[str]) -> int:
        return int((batch.flat(batch.undefined(names)) & ~refused).sum())

    if names := {name for name in problem.producers if unexplained([name])}:
        yield warning(
            "undefined-outputs",
            "in {count:,} of {size:,} designs, {which}",
            count=unexplained(names),
            size=batch.size,
            which=undefined_outputs(problem, names),
        )
    for _, places, message in messages(problem, batch, np.zeros(batch.size, dtype=np.int64)):
        first, others = places[0] + 1, len(places) - 1
        which = f"design {first}{f' and {others:,} more' if others else ''}: "
        is_general = batch.size == 1 or (others + 1 == batch.size and not message.is_warning)
        yield message if is_general else message.within(which)
