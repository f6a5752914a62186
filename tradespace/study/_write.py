"""A problem written out again as a study file, with overrides, defaults and tables in place."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import tomli_w

from objectives._quantity import DATE, Quantity, Table
from tradespace.study._axes import SPACING_KEYS, Axis, Listed, Stepped, ends
from tradespace.study._problem import Problem
from tradespace.study._source import has_rows
from tradespace.values._entries import Entry, read_value, spelled
from tradespace.values._measures import date_of, measure_named


def resolved_study(problem: Problem) -> dict[str, Any]:
    source = problem.source
    parameters: dict[str, Any] = {}
    for name, value in problem.fixed.items():
        if isinstance(value, Table):
            columns = [column for _, column in problem.quantities[name].columns]
            cell = partial(_cell, problem.typed_dates.get(name, {}))
            parameters[name] = [list(map(cell, row, columns)) for row in value.rows.tolist()]
            # Rows of coordinates have names only in a file, and could not be read back with them.
            labels = getattr(value.rows, "labels", ()) * problem.quantities[name].labelled
            for row, label in zip(parameters[name], labels, strict=False):
                row.insert(0, label)
        elif name in source.catalogues:
            parameters[name] = {"table": problem.catalogued.written(name), "row": value}
        elif value in problem.typed_dates.get(name, ()):
            parameters[name] = problem.typed_dates[name][float(value)]
        elif problem.is_date(name):
            parameters[name] = date_of(float(value))
        elif not _has_untypable_measure(problem, name):
            parameters[name] = _with_measure(problem, name, spelled(value, problem.units[name]))
    derived = {name: str(entry.raw) for name, entry in source.derived.items()}
    for column in problem.catalogued.overridden:
        derived |= dict.fromkeys(column.names[1:], column.names[0])
    sections = {
        "models": [model.model_dump(exclude_none=True) for model in source.models],
        "show": list(source.show),
        "currency": source.currency,
        "money": [name for name in source.money if name in problem.names],
        "labels": {name: text for name, text in source.labels.items() if name in problem.names},
        "parameters": parameters,
        "variables": _axes(problem, problem.axes, source.variables),
        "derived": derived,
        "tables": {name: rows.written() for name, rows in problem.tables.items()},
        "uncertain": {name: entry.raw for name, entry in source.uncertain.items()},
        "sampling": {
            key: value
            for key, value in source.sampling.model_dump(
                exclude_defaults=not source.uncertain
            ).items()
            if value != []
        },
        "goal": source.goal.model_dump(exclude_defaults=True),
        "sweep": _axes(problem, problem.sweep, source.sweep),
        "reading": {file: each.section() for file, each in source.reading.items()},
    }
    head = {"format": source.format, "title": source.title}
    return head | {k: v for k, v in sections.items() if v}


def to_toml(study: dict[str, Any]) -> str:
    """Ranges are written inline, to keep the order of the variables: it is the last tie-break."""

    def inline(value: Any) -> str:
        if isinstance(value, dict):
            return f"{{ {', '.join(line(*each).strip() for each in value.items())} }}"
        if has_rows(value):
            return "[\n" + "".join(f"    {inline(row)},\n" for row in value) + "]"
        return tomli_w.dumps({"_": value}).removeprefix("_ = ").strip()

    def line(key: str, value: Any) -> str:
        return f"{tomli_w.dumps({key: 0}).removesuffix('0' + chr(10))}{inline(value)}\n"

    ordered = [name for name in ("tables", "variables", "sweep") if name in study]
    text = tomli_w.dumps({key: value for key, value in study.items() if key not in ordered})
    for section in ordered:
        text += f"\n[{section}]\n" + "".join(line(*each) for each in study[section].items())
    return text


def _has_untypable_measure(problem: Problem, name: str) -> bool:
    """As a distribution's median in "kg km" has. It is computed again."""
    own = problem.quantities.get(name)
    return bool(own and own.measure and not own.meaning and not measure_named(own.measure))


def _with_measure(problem: Problem, name: str, raw: Any) -> Any:
    """A name of the user's own has a measure only if its values are typed with it."""
    own = problem.quantities.get(name)
    if not own or not own.measure or own.meaning:
        return raw
    if isinstance(raw, dict):
        return {
            k: v if k in SPACING_KEYS else _with_measure(problem, name, v) for k, v in raw.items()
        }
    if isinstance(raw, list):
        return [_with_measure(problem, name, each) for each in raw]
    return f"{read_value(Entry(raw, name), own).scalar!r} {own.measure}"


def _axes(problem: Problem, axes: dict[str, Axis], typed: dict[str, Entry]) -> dict[str, Any]:
    bare = {
        name: _axis(axis, typed[name].raw, problem.typed_dates.get(name, {}))
        for name, axis in axes.items()
    }
    for name in bare.keys() & problem.source.catalogues.keys():
        table = problem.catalogued.written(name)
        is_whole = bare[name] == list(problem.catalogued.catalogues[name].names)
        bare[name] = table if is_whole else {"table": table, "rows": bare[name]}
    if not problem.source.rules.keeps_own_measures:
        return bare
    return {name: _with_measure(problem, name, raw) for name, raw in bare.items()}


def _cell(dates: Mapping[float, str], value: float, column: Quantity) -> Any:
    if column.counted_from and value in dates:
        return dates[value]
    return date_of(value) if column.measure == DATE else spelled(value, column.unit)


def _axis(axis: Axis, typed: Any, dates: Mapping[Any, str]) -> Any:
    if isinstance(axis, Listed) and not axis.log:
        return [dates.get(choice, spelled(choice, axis.unit)) for choice in axis.choices]
    if isinstance(axis, Stepped | Listed):
        # As typed, because a step such as "1 hour" has no exact decimal in days.
        return {k: v.item() if hasattr(v, "item") else v for k, v in typed.items()}
    low, high = (dates.get(end, spelled(end, axis.unit)) for end in ends(axis))
    return {"from": low, "to": high} | ({"log": True} if axis.log else {})
