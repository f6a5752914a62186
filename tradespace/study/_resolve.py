"""From what was typed to a `Problem`: reads the values, wires the steps, checks the goal."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from objectives._messages import Message, warning
from objectives._quantity import Quantity, Table, domain
from tradespace.base._errors import StudyError, nearest, quote, suggest
from tradespace.study._axes import Axis, Continuous, Listed, ends, read_axis
from tradespace.study._catalogue_checks import catalogue_messages
from tradespace.study._dated_times import DatedTimes
from tradespace.study._formats import Format, doubts_in
from tradespace.study._goal import Goal, GoalEntries
from tradespace.study._lookups import absent_keys
from tradespace.study._problem import Problem
from tradespace.study._registry import models_taking
from tradespace.study._source import Source, has_rows
from tradespace.study._steps import Step, derived_step
from tradespace.study._uncertainty import UncertainInputs
from tradespace.study._wiring import MOST_STEPS, Wiring
from tradespace.tables._columns import read_input_table
from tradespace.tables._reading import recorded, study_messages
from tradespace.values._analysis import Wanted
from tradespace.values._arithmetic import evaluate
from tradespace.values._dimensions import PURE, UNKNOWN, Dimension, declared_dimension, dimension_of
from tradespace.values._entries import (
    Entry,
    Scalar,
    Value,
    read_column,
    read_value,
    same_unit,
    unit_of_quantity,
)
from tradespace.values._expressions import (
    COMPARISONS,
    LOGIC,
    Call,
    Constant,
    Expression,
    Name,
    as_typed,
    comparisons_in,
    names_in,
    parse,
    spelling_warnings,
    unit_with_slash,
)
from tradespace.values._money import has_currency, in_currency
from tradespace.values._units import KIND, PLAIN, TEXT, TIME, fraction_readings

MOST_CASES = 100_000


@dataclass
class _Inputs:
    """The study's values as they are read, and what is learnt of every name on the way."""

    quantities: dict[str, Quantity]
    dates: DatedTimes
    warnings: list[Message]
    fixed: dict[str, Scalar | Table] = field(default_factory=dict)
    axes: dict[str, Axis] = field(default_factory=dict)
    sweep: dict[str, Axis] = field(default_factory=dict)
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    dimensions: dict[str, Dimension] = field(default_factory=dict)
    rows: dict[str, list[str]] = field(default_factory=dict)  # that each catalogue's name can be


def resolve(source: Source) -> Problem:
    """`1/2 week` may be a time or a rate, so it is read in the way that fits the study's units."""
    best = _attempt(source)
    for other in source.other_readings():
        if _conflicts(best) and _conflicts(attempt := _attempt(other(source))) < _conflicts(best):
            source, best = other(source), attempt
    if isinstance(best, StudyError):
        raise best
    return best


def _attempt(source: Source) -> Problem | StudyError:
    try:
        with recorded() as readings:
            problem = _resolve(source)
    except StudyError as error:
        return error
    messages = study_messages(readings, source.reading, source.folder)
    warnings = dict.fromkeys([*problem.warnings, *(m for m in messages if m.is_warning)])
    notes = (*problem.notes, *(each for each in messages if not each.is_warning))
    return replace(problem, warnings=tuple(warnings), notes=notes)


def _conflicts(attempt: Problem | StudyError) -> float:
    return math.inf if isinstance(attempt, StudyError) else doubts_in(attempt.warnings)


def _resolve(source: Source) -> Problem:
    wiring = Wiring(source)
    inputs = _read_inputs(source, wiring)
    _read_catalogues(source, wiring, inputs)
    source = _with_dates_as_times(source, wiring, inputs)
    uncertain = UncertainInputs(source, inputs.quantities)
    inputs.fixed |= uncertain.nominal_values(inputs.dimensions)
    wiring.give_thresholds(cache(partial(_greatest, wiring, _extremes(inputs) | _rows(inputs))))
    _read_catalogues(source, wiring, inputs, again=True)
    _discover_outputs(source.rules, wiring, inputs)
    used = _check_names(source, wiring, uncertain)

    defaults = wiring.defaults()
    inputs.fixed |= {name: value for name, value in defaults.items() if name not in wiring.defined}
    steps = wiring.steps()
    used |= {name for step in steps for name in step.inputs.values()}
    inputs.warnings += wiring.warnings
    inputs.warnings += _misspelt_derived(source, wiring, used)
    _refuse_tables_as_numbers(wiring, wiring.goal, inputs.fixed, steps)
    dimensions = _input_dimensions(source.rules, wiring, inputs)
    steps = _with_units(source.rules, steps, dimensions, inputs.quantities, inputs.warnings)
    defined = wiring.defined
    unset, catalogued = wiring.accepted - defined, wiring.catalogued
    inputs.warnings += catalogue_messages(source, catalogued, unset, _extremes(inputs))
    listed = inputs.axes | inputs.sweep | catalogued.text_columns(in_use=True)
    for step in (each for each in steps if each.expression and each.declared.refuse):
        inputs.warnings += _check_lookups(step, dimensions, listed)
    steps = [stage for step in steps for stage in step.in_stages(defined)]
    uncertain.check(dimensions, _extremes(inputs), inputs.warnings)
    steps, sampler = uncertain.sampled(steps, wiring, dimensions, inputs.warnings)
    goal = _checked_goal(source, wiring, inputs, steps, dimensions)

    unused = (source.variables.keys() | source.parameters.keys()) - used - source.catalogues.keys()
    for name, (column, _) in wiring.catalogued.figures.items():
        dimensions.setdefault(name, source.rules.named(column.dimension))
        inputs.quantities |= {name: column.quantity} if column.quantity else {}
    problem = Problem(
        source,
        {name: value for name, value in inputs.fixed.items() if name not in unused},
        defaults,
        {name: axis for name, axis in inputs.axes.items() if name not in unused},
        inputs.sweep,
        inputs.columns,
        tuple(steps),
        goal,
        dimensions,
        inputs.quantities,
        (),
        wiring.taken,
        uncertain.ranges(_extremes(inputs)),
        wiring.catalogued,
        wiring.tables.rows,
        sampler,
        wiring.dated,
        inputs.dates.typed,
    )
    said = dict.fromkeys([*inputs.warnings, *_continuous_equalities(problem, wiring.goal)])
    notes = tuple(each for each in said if not each.is_warning)
    return replace(problem, warnings=tuple(each for each in said if each.is_warning), notes=notes)


def _continuous_equalities(problem: Problem, goal: GoalEntries) -> Iterator[Message]:
    continuous = problem.axes.keys() - problem.grid.keys()

    def is_continuous(side: Expression) -> bool:
        if isinstance(side, Call):
            jumps = side.operator in (*COMPARISONS, *LOGIC, "floor", "ceil", "//")
            return not jumps and any(map(is_continuous, side.operands[side.operator == "where" :]))
        if not isinstance(side, Name):
            return False
        if (step := problem.producers.get(side.name)) and step.expression:
            return is_continuous(step.expression)
        quantity = problem.quantities.get(side.name)
        is_count = quantity and (quantity.whole or quantity.switch or quantity.choices)
        return not is_count and not problem.upstream([side.name]).isdisjoint(continuous)

    for _, requirement in goal.tests:
        for test in comparisons_in(requirement):
            if test.operator == "==" and any(map(is_continuous, test.operands)):
                left, right = map(as_typed, test.operands)
                yield warning(
                    "continuous-equality",
                    "{test} tests a continuous variable, so it is met only by accident, such as "
                    "at the end of a range; write abs({left} - {right}) <= 0.01, or compute one "
                    "side under [derived]",
                    test=as_typed(test),
                    left=left,
                    right=right,
                )


def _read_inputs(source: Source, wiring: Wiring) -> _Inputs:
    quantities, units = wiring.input_quantities(), dict[str, str | None]()
    dates = DatedTimes(source, wiring, quantities, [])
    inputs = _Inputs(quantities, dates, dates.messages)
    fixed = inputs.fixed

    def in_own_units(name: str, entry: Entry) -> Entry:
        quantity = quantities.get(name)
        entry = dates.in_days(name, entry, quantity)
        if quantity is None:
            may_be_money = name not in wiring.labels and name not in wiring.accepted
        else:
            is_bounded = quantity.whole or quantity.choices or quantity.at_most == 1
            may_be_money = not (is_bounded or quantity.measure or quantity.unit == TIME)
        return in_currency(entry, source.currency) if may_be_money else entry

    def cell_in_own_units(name: str, cell: Entry, column: Quantity) -> Entry:
        cell = dates.in_days(name, cell, column)
        return in_currency(cell, source.currency) if column.money else cell

    def rows_of(name: str, entry: Entry) -> list[str]:
        units[name] = TEXT
        inputs.rows[name] = wiring.catalogued.chosen(name, entry, quantities.get(name))
        return inputs.rows[name]

    for name, entry in source.parameters.items():
        quantity = quantities.get(name)
        if name in source.catalogues:
            row, *others = rows_of(name, entry)
            if others:
                raise entry.error(
                    f"must name one row, as row = {quote(row)}, or go under [variables]"
                )
            fixed |= {} if name in source.sweep else {name: row}
        elif has_rows(entry.raw) and not quantity:
            raise entry.error("has rows to choose among; move it to [variables], or to [tables]")
        elif quantity and quantity.columns:
            table = source.rules.table(entry, quantity)
            fixed[name] = read_input_table(
                source,
                table,
                quantity,
                inputs.warnings,
                wiring.accepted,
                partial(cell_in_own_units, name),
            )
            units[name] = None
        elif not isinstance(entry.raw, dict) or quantity or name in wiring.mentioned:
            value = read_value(in_own_units(name, entry), quantity)
            # An undeclared input of a model takes a fraction as a rate, as tables do.
            if name not in wiring.accepted and (readings := fraction_readings(str(entry.raw))):
                value = Value(*readings[0])
            if name not in source.sweep:
                fixed[name], units[name] = value.scalar, value.unit
    for axes, section in ((inputs.axes, source.variables), (inputs.sweep, source.sweep)):
        for name, entry in section.items():
            if name in source.catalogues:
                axes[name] = Listed(tuple(rows_of(name, entry)), TEXT)
                continue
            axes[name] = read_axis(in_own_units(name, entry), quantities.get(name), inputs.warnings)
            units[name] = axes[name].unit
    listed = (axis for axis in inputs.sweep.values() if not isinstance(axis, Continuous))
    if math.prod(map(len, listed)) > MOST_CASES:
        raise source.entry("sweep").error(f"is over the limit of {MOST_CASES:,} cases; thin it")
    for name, entries in source.columns.items():
        if name in source.catalogues:
            inputs.columns[name] = np.array([rows_of(name, entry)[0] for entry in entries])
            inputs.rows[name] = inputs.columns[name].tolist()
            continue
        if name in quantities and quantities[name].counted_from:
            entries = dates.column_in_days(name, entries, quantities[name])
        elif has_currency("".join(str(entry.raw) for entry in entries)):
            entries = [in_own_units(name, entry) for entry in entries]
        inputs.columns[name], units[name] = read_column(entries, quantities.get(name))
    for name, unit in units.items():
        number = fixed.get(name) if name not in quantities and unit == PLAIN else None
        own = dimension_of(unit, quantities.get(name))
        inputs.dimensions[name] = source.rules.named(
            own, number if isinstance(number, int | float) else None
        )
    return inputs


def _with_dates_as_times(source: Source, wiring: Wiring, inputs: _Inputs) -> Source:
    """Converts the dates in the expressions, and gives the study with those in distributions."""
    dates, goal, quantities = inputs.dates, wiring.goal, inputs.quantities
    if not wiring.dated:
        return source
    for name, (entry, expression) in wiring.expressions.items():
        wiring.expressions[name] = entry, dates.in_expression(name, entry, expression)
    goal.tests = [(e, cast(Call, dates.in_expression("", e, test))) for e, test in goal.tests]
    drawn = {n: dates.in_days(n, e, quantities.get(n)) for n, e in source.uncertain.items()}
    return replace(source, uncertain=drawn) if drawn != source.uncertain else source


def _read_catalogues(source: Source, wiring: Wiring, inputs: _Inputs, again: bool = False) -> None:
    """It is done `again` for the empty cells, as the other inputs may have moved a default."""
    catalogued = wiring.catalogued
    if again and not catalogued.has_empty_cells:
        return
    catalogued.read(inputs.rows, inputs.dates.day_zero, wiring.for_blank)
    wiring.expressions |= catalogued.expressions()
    for column in catalogued.columns:
        dimension = source.rules.named(column.dimension)
        inputs.dimensions |= dict.fromkeys(column.names[column.is_replaced :], dimension)
        for row, name in column.cells.items():
            if row in column.values and not source.defines(name):
                inputs.fixed[name], inputs.dimensions[name] = column.values[row], dimension


def _rows(inputs: _Inputs) -> dict[str, Any]:
    """Every row of each catalogue, on an axis of its own, as any may have a column's extreme."""
    return {
        name: np.unique(rows).reshape(-1, *[1] * axis)
        for axis, (name, rows) in enumerate(inputs.rows.items(), 1)
    }


def _check_lookups(
    step: Step, dimensions: dict[str, Dimension], axes: dict[str, Axis]
) -> Iterator[Message]:
    assert step.expression
    if any(dimensions[name].is_text for name in step.outputs):
        raise StudyError(
            f"{step.where}: is text; give its lookup a name of its own under [derived]"
        )
    return absent_keys(step.expression, step.where, axes)


def _extremes(inputs: _Inputs) -> dict[str, Any]:
    """Each fixed value, and the least and the greatest of each that varies."""
    values: dict[str, Any] = {n: v for n, v in inputs.fixed.items() if not isinstance(v, Table)}
    values |= {name: np.array(ends(axis)) for name, axis in (inputs.axes | inputs.sweep).items()}
    values |= {name: np.sort(each)[[0, -1]] for name, each in inputs.columns.items()}
    return values


def _greatest(wiring: Wiring, extremes: dict[str, Any], threshold: Expression) -> float | None:
    """A threshold's greater value at the two ends of the sweep; None if a model computes it."""
    values = dict(extremes)

    def value_of(expression: Expression, depth: int = 0) -> Any:
        for name in names_in(expression):
            if name not in values and depth < MOST_STEPS:
                values[name] = value_of(wiring.expressions[name][1], depth + 1)
        return evaluate(expression, values)

    try:
        greatest = float(np.max(value_of(threshold)))
    except (KeyError, TypeError, ValueError):  # it is computed, or is text
        return None
    return greatest if math.isfinite(greatest) else None


def _input_dimensions(rules: Format, wiring: Wiring, inputs: _Inputs) -> dict[str, Dimension]:
    dimensions = {}
    for name in wiring.defaults().keys() - wiring.defined:
        if quantity := inputs.quantities.get(name):
            dimensions[name] = rules.named(declared_dimension(quantity))
        else:
            dimensions[name] = rules.named(PURE, math.pi) if name == "pi" else UNKNOWN
    return dimensions | inputs.dimensions


def _discover_outputs(rules: Format, wiring: Wiring, inputs: _Inputs) -> None:
    """A user's function need not declare its outputs, so it is tried on the first design."""
    first: dict[str, Any] = {n: ends(axis)[0] for n, axis in (inputs.axes | inputs.sweep).items()}
    first |= {name: column[0] for name, column in inputs.columns.items()}

    def with_units(steps: list[Step]) -> list[Step]:
        dimensions = _input_dimensions(rules, wiring, inputs)
        return _with_units(rules, steps, dimensions, dict(inputs.quantities), [])

    wiring.discover_outputs(inputs.fixed | first, with_units)


def _misspelt_derived(source: Source, wiring: Wiring, used: set[str]) -> Iterator[Message]:
    unset = wiring.accepted - wiring.defined
    for name, entry in source.derived.items():
        if name not in used and (match := nearest(name, unset, cutoff=0.85)):
            template = "feeds no model; did you mean the input {match}?"
            yield entry.warning("derived-feeds-nothing", template, match=match)


def _checked_goal(
    source: Source,
    wiring: Wiring,
    inputs: _Inputs,
    steps: list[Step],
    dimensions: dict[str, Dimension],
) -> Goal:
    labelled = inputs.axes | inputs.sweep | wiring.catalogued.text_columns()
    for name, catalogue in wiring.catalogued.catalogues.items():
        labelled[name] = Listed(catalogue.names, TEXT)
    for entry, expression in (*wiring.expressions.values(), *wiring.goal.tests):
        _check_labels(expression, labelled, entry)
        inputs.warnings += spelling_warnings(entry)
    goal = wiring.goal.goal(steps, dimensions, set(inputs.axes), inputs.warnings)
    for name in source.show:
        if name not in dimensions:
            raise source.entry("show").error(f"unknown name {name}; {suggest(name, dimensions)}")
    return goal


def _references(wiring: Wiring, goal: GoalEntries) -> list[tuple[Entry, str]]:
    in_derived = [
        (e, name) for e, parsed in wiring.expressions.values() for name in names_in(parsed)
    ]
    return in_derived + list(goal.references())


def _check_names(source: Source, wiring: Wiring, uncertain: UncertainInputs) -> set[str]:
    """Refuse names that nothing uses, then inputs and names that nothing defines."""
    references = _references(wiring, wiring.goal) + uncertain.references
    used = {name for _, name in references} | wiring.bound()
    excused = {name for entry in source.displaced for name in names_in(parse(entry))}
    known = wiring.defined | wiring.defaults().keys()
    given = source.uncertain | source.parameters | source.variables | source.sweep
    wanted = (wiring.accepted | used) - wiring.defined
    for name, entry in given.items():
        if name in used or name in excused:
            continue
        if catalogue := wiring.catalogued.catalogues.get(name):
            if wiring.catalogued.is_overridden(name):
                continue
            raise entry.error(
                f"nothing uses its columns ({', '.join(catalogue.columns)}); head them with the "
                "names of a model's inputs, or use them under [derived]"
            )
        if switch := wiring.switch_for(name):
            raise entry.error(f"nothing uses it without {switch}; add that, or remove it")
        if name in wiring.accepted:
            raise entry.error("nothing uses it, as each model has its own; remove it")
        if not nearest(name, wanted, cutoff=0.85) and (takers := models_taking(name)):
            for model in source.models:
                if model.use in takers and model.model_extra:
                    options = " and ".join(model.model_extra)
                    raise entry.error(f"{model.use} does not use it with {options}; remove it")
            raise entry.error(f"nothing uses it; it is an input of {' and '.join(takers)}")
        match = nearest(name, wanted, 0.85) or nearest(name, (wiring.accepted | used) - {name})
        fix = f"did you mean {match}?" if match else "remove it, or see `tradespace models`"
        raise entry.error(f"nothing uses it; {fix}")
    wiring.refuse_missing_inputs()
    for entry, name in references:
        if name not in known:
            if not name.replace(".", "_").isidentifier():
                raise entry.error(
                    f'"{name}" is not a name; define it under [derived] and name that'
                )
            if switch := wiring.switch_for(name):
                raise entry.error(f"{name} is computed only with {switch}; add that")
            fix = unit_with_slash(entry, name) or suggest(
                name, sorted(known | wiring.catalogued.unused_names)
            )
            raise entry.error(f"unknown name {name}; {fix}")
    return used


def _with_units(
    rules: Format,
    steps: list[Step],
    dimensions: dict[str, Dimension],
    quantities: dict[str, Quantity],
    warnings: list[Message],
) -> list[Step]:
    """The steps with their conversions. Adds the outputs to `dimensions` and `quantities`."""
    made = {name: quantity for step in steps for name, quantity in step.outputs.items()}
    takers = {name: wanted for step in steps for name, wanted in step.guards.items()}
    converted = []
    for step in steps:
        for name, wanted in step.guards.items():
            _check_computed(step, name, wanted, dimensions[name], made.get(name))
            if dimensions[name].time is None:
                dimensions[name] = rules.named(declared_dimension(wanted))
        for name, declared in step.outputs.items():
            if step.expression:
                taker = takers.get(name)
                fed = (
                    Wanted(name, declared_dimension(taker)) if taker and not taker.columns else None
                )
                entry = Entry(None, step.where)
                term = rules.read(step.expression, dimensions, entry, warnings, fed)
                step = replace(derived_step(name, term.expression, step.where), blanks=step.blanks)
                dimensions[name] = term.dimension
            else:
                own = declared_dimension(declared) if declared else UNKNOWN
                dimensions[name] = rules.named(own)
                if declared:
                    quantities.setdefault(name, declared)
        converted.append(step)
    return [step.given_units(dimensions) for step in converted]


def _check_computed(
    step: Step, name: str, wanted: Quantity, computed: Dimension, made: Quantity | None
) -> None:
    """One model's output feeds another's input as it is, so their units must agree."""
    if len(wanted.columns) != len(made.columns if made else ()):
        problem = f"must be {domain(wanted)}; give it under [parameters]"
    elif computed.unit not in (None, unit_of_quantity(wanted)):
        problem = (
            f"must be {KIND[unit_of_quantity(wanted)]}, but is computed as {computed}; "
            "give it the right unit, as in `3 * 1 day` or `wait / 1 day`"
        )
    elif made and not same_unit(made, wanted):
        problem = f"must be in {wanted.measure}, not {made.measure}; convert it under [derived]"
    else:
        return
    raise StudyError(f"{step.where}: {name} {problem}")


def _check_labels(expression: Expression, axes: dict[str, Axis], entry: Entry) -> None:
    """A misspelt label would simply never be equal."""
    if not isinstance(expression, Call):
        return
    if expression.operator in ("==", "!="):
        for name, label in (expression.operands, expression.operands[::-1]):
            axis = axes.get(name.name) if isinstance(name, Name) else None
            is_label = isinstance(label, Constant) and label.unit != PLAIN
            if isinstance(axis, Listed) and axis.unit == TEXT and is_label:
                assert isinstance(label, Constant)
                if label.value not in axis.choices:
                    fix = suggest(str(label.value), map(str, axis.choices))
                    raise entry.error(f"'{label.value}' is not among the listed values; {fix}")
    for operand in expression.operands:
        _check_labels(operand, axes, entry)


def _refuse_tables_as_numbers(
    wiring: Wiring, goal: GoalEntries, fixed: dict[str, Scalar | Table], steps: list[Step]
) -> None:
    computed = {name for step in steps for name in step.outputs if step.makes_table(name)}
    for entry, name in _references(wiring, goal):
        if name in computed or isinstance(fixed.get(name), Table):
            raise entry.error(f"{name} is a table, not a number; name a number")
