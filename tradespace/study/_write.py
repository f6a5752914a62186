"""A problem written out again as a study file, with overrides, defaults and tables in place."""

from typing import Any

import tomli_w

from objectives._quantity import DATE, Quantity, Table
from tradespace.study._axes import Axis, Listed, Stepped, ends
from tradespace.study._problem import Problem
from tradespace.values._entries import spelled
from tradespace.values._measures import date_of


def resolved_study(problem: Problem) -> dict[str, Any]:
    source = problem.source
    parameters: dict[str, Any] = {}
    for name, value in problem.fixed.items():
        if isinstance(value, Table):
            columns = [column for _, column in problem.quantities[name].columns]
            parameters[name] = [list(map(_cell, row, columns)) for row in value.rows.tolist()]
        elif problem.is_date(name):
            parameters[name] = date_of(float(value))
        elif (own := problem.quantities.get(name)) and own.measure and not own.meaning:
            parameters[name] = f"{value!r} {own.measure}"
        else:
            parameters[name] = spelled(value, problem.units[name])
    sections = {
        "models": [model.model_dump(exclude_none=True) for model in source.models],
        "show": list(source.show),
        "currency": source.currency,
        "money": [name for name in source.money if name in problem.names],
        "labels": {name: text for name, text in source.labels.items() if name in problem.names},
        "parameters": parameters,
        "variables": {n: _axis(axis, source.variables[n].raw) for n, axis in problem.axes.items()},
        "derived": {name: str(entry.raw) for name, entry in source.derived.items()},
        "uncertain": {name: entry.raw for name, entry in source.uncertain.items()},
        "sampling": source.sampling.model_dump() if source.uncertain else {},
        "goal": source.goal.model_dump(exclude_defaults=True),
        "sweep": {n: _axis(axis, source.sweep[n].raw) for n, axis in problem.sweep.items()},
    }
    head = {"format": source.format, "title": source.title}
    return head | {k: v for k, v in sections.items() if v}


def to_toml(study: dict[str, Any]) -> str:
    """Ranges are written inline, to keep the order of the variables: it is the last tie-break."""

    def line(key: str, value: Any) -> str:
        if not isinstance(value, dict):
            return tomli_w.dumps({key: value})
        inline = ", ".join(line(*each).strip() for each in value.items())
        return f"{line(key, 0).removesuffix('0' + chr(10))}{{ {inline} }}\n"

    ordered = [name for name in ("variables", "sweep") if name in study]
    text = tomli_w.dumps({key: value for key, value in study.items() if key not in ordered})
    for section in ordered:
        text += f"\n[{section}]\n" + "".join(line(*each) for each in study[section].items())
    return text


def _cell(value: float, column: Quantity) -> Any:
    return date_of(value) if column.measure == DATE else spelled(value, column.unit)


def _axis(axis: Axis, typed: Any) -> Any:
    if isinstance(axis, Listed):
        return [spelled(choice, axis.unit) for choice in axis.choices]
    if isinstance(axis, Stepped):
        # As typed, because a step such as "1 hour" has no exact decimal in days.
        return {k: v.item() if hasattr(v, "item") else v for k, v in typed.items()}
    return {
        key: spelled(end, axis.unit) for key, end in zip(("from", "to"), ends(axis), strict=True)
    }
