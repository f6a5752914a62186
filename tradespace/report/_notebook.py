"""Results as a notebook shows them: fragments of HTML, with no script and no style sheet."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape

from tradespace.analysis._effects import MeasuredEffects
from tradespace.analysis._sensitivity import MeasuredSensitivity
from tradespace.report._labels import Labels
from tradespace.report._notes import merged_notes
from tradespace.report._sensitivity import (
    alternative_columns,
    general_notes,
    limit_columns,
    parameter_notes,
)
from tradespace.report._summary import goal_sentence
from tradespace.report._tradeoffs import front_names, shown_points
from tradespace.search._records import Case, Solution, by_case
from tradespace.study._axes import Continuous, Listed, ends, spread
from tradespace.study._problem import Problem
from tradespace.values._format import assignments, counted, printable, shown

_MOST_ROWS = 20
_MOST_SIDE_BY_SIDE = 6
_MOST_FRONTS = 4
_BAD, _WARNING, _GOOD = "#C62828", "#E69F00", "#009E73"


def result_html(result: Solution, reworded: Callable[[str], str]) -> str:
    """`reworded` turns a message for the command line into one for Python."""
    problem, cases, labels = result.problem, result.cases, Labels(result.problem)
    warnings = [reworded(str(text)) for text in by_case(problem, cases, "warnings")]
    is_infeasible = any(case.status == "infeasible" for case in cases)
    is_sure = not warnings and all(map(labels.is_proved, cases))
    least_sure = max(cases, key=lambda case: (not labels.is_proved(case), bool(case.warnings)))
    colour = _BAD if is_infeasible else _GOOD if is_sure else _WARNING
    parts = [_box([labels.overview(cases), labels.proof(least_sure)], colour), _warnings(warnings)]
    fronts = [case for case in cases if case.front]
    for case in fronts[:_MOST_FRONTS]:
        places, front = shown_points(case, _MOST_ROWS), case.front or []
        names = [name for name in front_names(problem) if name not in problem.complements.values()]
        names += [each.name for each in problem.goal.objectives if each.name not in names]
        columns = dict(labels.column(name, [front[at] for at in places]) for name in names)
        columns[""] = ["knee" if case.points[at]["knee"] else "" for at in places]
        at = assignments(case.sweep, problem.shown_units)
        some_of = f"{len(places)} of " * (len(places) < len(front))
        lead = f"The front{' at ' * bool(at)}{at}: {some_of}{counted(len(front), 'point')}."
        parts += [_text(lead), _table(columns)]
    if fronts[_MOST_FRONTS:]:
        parts.append(_text(f"{_MOST_FRONTS} of {len(fronts):,} fronts are shown; .front has all."))
    if alone := [case for case in cases if not case.front]:
        some = [alone[at] for at in spread(len(alone), _MOST_ROWS)]
        parts.append(_table(_case_columns(problem, labels, some), len(some) <= _MOST_SIDE_BY_SIDE))
        if len(some) < len(alone):
            parts.append(_text(f"{len(some)} of {len(alone):,} cases are shown; .best has all."))
        if problem.ranged:
            parts.append(_text("Outputs are those at the middle of each interval."))
    blocking = list(map(str, by_case(problem, cases, "blocking"))) if cases[1:] else []
    notes = [f"Note: {reworded(str(text))}" for text in merged_notes(problem, cases)]
    return _whole(problem.source.title, [*parts, _list([*blocking, *notes])])


def _case_columns(
    problem: Problem, labels: Labels, cases: list[Case]
) -> list[tuple[str, list[str]]]:
    designs = [case.best or case.nearest for case in cases]
    columns = [
        labels.column(n, [c.sweep for c in cases]) for n in problem.sweep if n != problem.ranged
    ]
    if name := problem.ranged:
        spans = [" to ".join(labels.value(name, e, digits=6) for e in c.span or ()) for c in cases]
        columns.insert(0, (labels.label(name), spans))
    if not all(case.best for case in cases):
        kinds = ["best" if c.best else "nearest (infeasible)" if c.nearest else "-" for c in cases]
        columns.append(("Design shown", kinds))
    columns += [labels.column(name, designs) for name in (*problem.axes, *labels.main_outputs)]
    for at, requirement in enumerate(problem.goal.requirements):
        met = [("met" if c.margins[at]["met"] else "MISSED") if c.margins else "-" for c in cases]
        columns.append((f"Required: {labels.requirement(requirement)}", met))
    return columns


def input_rows(problem: Problem) -> list[dict[str, str]]:
    """Every input, with those that the study states first."""
    labels, source = Labels(problem), problem.source

    def row(name: str, role: str, value: str) -> dict[str, str]:
        meaning = "" if role == "derived" else labels.meaning(name)
        return {"name": name, "role": role, "value": value, "meaning": meaning}

    rows = []
    for role, axes in (("variable", problem.axes), ("swept", problem.sweep)):
        for name, axis in axes.items():
            if isinstance(axis, Listed) and len(axis) <= 8:
                text = ", ".join(labels.value(name, value) for value in axis.choices)
            else:
                count = "any value" if isinstance(axis, Continuous) else f"{len(axis):,} values"
                text = " to ".join(labels.value(name, end) for end in ends(axis)) + f" ({count})"
            rows.append(row(name, role, text))
    fixed = {name: labels.value(name, value) for name, value in problem.fixed.items()}
    rows += [row(n, "parameter", text) for n, text in fixed.items() if n in source.parameters]
    for name, entry in source.uncertain.items():
        rows.append(row(name, "uncertain", ", ".join(f"{k} = {v}" for k, v in entry.raw.items())))
    rows += [row(name, "derived", labels.meaning(name)) for name in source.derived]
    stated = source.parameters.keys() | source.uncertain.keys()
    return rows + [row(name, "default", text) for name, text in fixed.items() if name not in stated]


def study_html(title: str, problem: Problem | str) -> str:
    """In place of the problem may stand the reason that there is none yet."""
    if isinstance(problem, str):
        return _whole(title, [_box([problem], _WARNING)])
    models = ", ".join(model.use for model in problem.source.models) or "none"
    size = f"Designs: {problem.size:,}." if problem.size else "The space is continuous."
    goal = goal_sentence(problem) if problem.goal.objectives else ""
    rows = input_rows(problem)
    parts = [_text(f"Models: {models}. {size} {goal}"), _warnings(problem.warnings)]
    parts.append(_records([row for row in rows if row["role"] != "default"]))
    if defaults := [row for row in rows if row["role"] == "default"]:
        summary = f"<summary>Inputs left at their defaults ({len(defaults)})</summary>"
        parts.append(f"<details>{summary}{_records(defaults)}</details>")
    return _whole(title, parts)


def sensitivity_html(found: MeasuredSensitivity, reworded: Callable[[str], str]) -> str:
    problem, labels = found.problem, Labels(found.problem)
    parts = [_warnings(map(reworded, found.warnings))]
    for each in found.cases:
        at = assignments(each.case.sweep, problem.shown_units)
        answer = (f"At {at}: " if at else "") + labels.answer(each.case)
        parts.append(_box([answer], _GOOD if each.winner else _BAD))
        if each.alternatives:
            parts += [_text("The next best designs:"), _table(alternative_columns(problem, each))]
        if columns := limit_columns(labels, each):
            parts += [_text("How far each parameter can move:"), _table(columns)]
        parts.append(_list(parameter_notes(labels, each)))
    notes = (f"Note: {reworded(text)}" for text in general_notes(found))
    return _whole(problem.source.title, [*parts, _list(notes)])


def effects_html(found: MeasuredEffects, reworded: Callable[[str], str]) -> str:
    problem, labels = found.problem, Labels(found.problem)
    columns = (
        [("Share of variance in", [labels.label(e["variable"]) for e in found.outputs[0]["main"]])]
        if found.outputs
        else []
    )
    for effect in found.outputs[:_MOST_ROWS]:
        at = assignments(effect["sweep"], problem.shown_units)
        shares = [shown(round(100 * main["share"], 1)) for main in effect["main"]]
        columns.append((f"{labels.label(effect['output'])}{' at ' * bool(at)}{at} (%)", shares))
    warnings = _warnings(map(reworded, found.warnings))
    lead = _text("Over every design of the grid, feasible or not. .shares has all the figures.")
    return _whole(problem.source.title, [warnings, _table(columns), lead])


def _safe(text: str) -> str:
    """A notebook would read what stands between two dollar signs in one element as mathematics."""
    return escape(printable(text)).replace("$", "<span>$</span>")


def _text(text: str) -> str:
    return f"<p>{_safe(text)}</p>"


def _whole(title: str, parts: Iterable[str]) -> str:
    body = f"<p><strong>{_safe(title)}</strong></p>{''.join(parts)}"
    return f'<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto">{body}</div>'


def _box(texts: Iterable[str], colour: str) -> str:
    style = f"border-left:4px solid {colour};padding-left:0.8em;margin:0.6em 0"
    return f'<div style="{style}">{"".join(map(_text, texts))}</div>'


def _warnings(texts: Iterable[str]) -> str:
    return "".join(_box([f"Warning: {text}"], _WARNING) for text in texts)


def _list(texts: Iterable[str]) -> str:
    items = "".join(f"<li>{_safe(text)}</li>" for text in texts)
    return items and f"<ul>{items}</ul>"


def _records(rows: Sequence[Mapping[str, str]]) -> str:
    return (
        _table({key: [row[key] for row in rows] for key in rows[0]}, align="left") if rows else ""
    )


def _table(
    columns: Mapping[str, list[str]] | Sequence[tuple[str, list[str]]],
    sideways: bool = False,
    align: str = "right",
) -> str:
    """Sideways, each column becomes a row under its heading."""
    pairs = list(columns.items() if isinstance(columns, Mapping) else columns)

    def cells(tag: str, texts: Iterable[str], side: str = align) -> str:
        style = f"text-align:{side};padding:0.15em 0.6em"
        return "".join(f'<{tag} style="{style}">{_safe(text)}</{tag}>' for text in texts)

    if sideways:
        rows = [cells("th", [heading], "left") + cells("td", texts) for heading, texts in pairs]
    else:
        rows = [cells("th", (heading for heading, _ in pairs))]
        rows += [cells("td", row) for row in zip(*(texts for _, texts in pairs), strict=True)]
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
