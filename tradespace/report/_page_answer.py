"""The page's first screen, and its table of inputs, as plain text for the templates."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from objectives._messages import Severity
from tradespace.analysis._exploration import Position
from tradespace.analysis._ties import fold_ties
from tradespace.report._answers import Answers
from tradespace.report._labels import Labels, listed
from tradespace.report._notebook import catalogue_texts
from tradespace.report._notes import edge_of
from tradespace.search._records import Case
from tradespace.study._axes import Axis, Listed, Stepped, ends
from tradespace.study._problem import Problem
from tradespace.values._format import counted, shown

_MOST_VALUES = 12
_MOST_OUTPUTS = 6


class Input(NamedTuple):
    label: str
    name: str
    value: str
    meaning: str


def goal_in_words(problem: Problem, labels: Labels) -> str:
    goal = problem.goal
    aims = [
        f"{'maximize' if o.maximize else 'minimize'} {labels.phrase(o.name)}"
        for o in goal.objectives
    ]
    needs = listed([labels.requirement(each) for each in goal.requirements])
    text = f"Goal: {listed(aims)}{needs and ', with '}{needs}."
    if not labels.currency and any(map(labels.is_money, goal.names)):
        text += " The study names no currency, so money is in the unit of its prices."
    return text


def answer(problem: Problem, labels: Answers, position: Position) -> dict[str, Any]:
    case, design = position.case, position.design
    is_feasible = case.status != "infeasible"
    sentence, *reasons = [labels.answer(case)] if is_feasible else labels.obstacles(case)
    chosen, outputs, ties = list[tuple[str, str, str]](), list[tuple[str, str]](), ""
    if design:
        idle, ties = _ties(problem, labels, case)
        for name in problem.axes:
            note = f"no effect: {values_in_words(labels, name, idle[name])}" if name in idle else ""
            chosen.append((labels.label(name), labels.value(name, design[name]), note))
        tested = {name for each in problem.goal.requirements for name in each.names if case.margins}
        aims = [each.name for each in problem.goal.objectives]
        names = dict.fromkeys(
            [*aims, *(n for n in main_outputs(problem, labels) if n not in tested)]
        )
        outputs = [
            (labels.label(name), labels.value(name, design[name], design))
            for name in [name for name in names if name not in problem.axes][:_MOST_OUTPUTS]
        ]
    status, proof = _status(case), labels.proof(case)
    if case.best and not problem.free:
        name = problem.goal.objectives[0].name
        sentence = f"{labels.label(name)} is {labels.value(name, case.best[name], case.best)}."
        status = "One design" + (", with warnings" if case.warnings else "")
        proof = "The study leaves nothing to choose, so no designs were compared."
    verdicts = labels.verdicts(case)
    if case.front and design:
        margins = [{"met": True, "margin": float("nan")}] * len(problem.goal.requirements)
        verdicts = labels.verdicts(Case({}, "", "", 0, best=design, margins=margins))
    return {
        "state": "infeasible"
        if not is_feasible
        else "sound"
        if case.proof.holds and not case.warnings
        else "doubtful",
        "status": status,
        "setting": labels.design(case.sweep, list(case.sweep)),
        "sentence": sentence,
        "reasons": reasons,
        "proof": proof,
        "heading": role(position) if case.front or not is_feasible else "Chosen design",
        "chosen": chosen,
        "ties": ties,
        "outputs": outputs,
        "verdicts": verdicts,
        "warnings": {str(each): labels.sentence(each) for each in case.warnings},
        "actions": {
            str(n): labels.sentence(n) for n in case.notes if n.severity is Severity.ACTION
        },
        "notes": _notes(labels, case),
    }


def _notes(labels: Labels, case: Case) -> dict[str, str]:
    """Each as the terminal has it, and as the page does. Those on ranges' ends are said as one."""
    edges = [each for each in case.notes if each.kind == "range-edge"]
    left_out = {"range-edge"}
    if case.status == "infeasible" and not case.blocking:  # the answer itself gives the reason
        left_out.add("invalid-designs")
    plain = (n for n in case.notes if n.kind not in left_out and n.severity is not Severity.ACTION)
    notes = {str(each): labels.sentence(each) for each in plain}
    if edges:
        ends = [f"{labels.phrase(name)} (now at its {end}est)" for name, end in map(edge_of, edges)]
        notes["; ".join(map(str, edges))] = f"A wider range may do better for {listed(ends)}."
    return notes


def main_outputs(problem: Problem, labels: Labels) -> list[str]:
    """Without tables, or a probability's complement unless the study names it."""
    goal = problem.goal
    named = {*problem.source.show, *(each.name for each in (*goal.objectives, *goal.tie_breaks))}
    kept = [n for n in labels.main_outputs if not problem.producers[n].makes_table(n)]
    return [
        name
        for at, name in enumerate(kept)
        if name in named or name not in (problem.complements.get(other) for other in kept[:at])
    ]


def role(position: Position) -> str:
    """What the design that stands for a case is."""
    if position.case.front:
        has_knee = any(point["knee"] for point in position.case.points)
        return "Best compromise (the knee)" if has_knee else "First design on the front"
    return "Winner" if position.case.best else "Nearest design (not feasible)"


def _status(case: Case) -> str:
    if case.status == "infeasible":
        return "Infeasible" if case.proof.holds else "Nothing feasible found"
    if not case.warnings:
        return "Proved best" if case.proof.holds else "Best found, not proved"
    status = "Best" if case.proof.holds else "Best found, not proved"
    return f"{status}, with {counted(len(case.warnings), 'warning')}"


def _ties(problem: Problem, labels: Labels, case: Case) -> tuple[dict[str, list[Any]], str]:
    """The variables that have no effect on the winner, and a sentence on the other ties."""
    if not (case.best and case.tie_count):
        return {}, ""
    winner = fold_ties(problem, [case.best, *case.ties])[0]
    others, goal = case.tie_count + 1 - winner.count, problem.goal
    if not others:
        return winner.no_effect, ""
    rule = "comes first in the study"
    if goal.tie_breaks:
        first = goal.tie_breaks[0]
        rule = f"has the {'highest' if first.maximize else 'lowest'} {labels.phrase(first.name)}"
    verb, objective = "has" if others == 1 else "have", labels.phrase(goal.objectives[0].name)
    tied = f"{counted(others, 'other design')} {verb} the same {objective}"
    return winner.no_effect, f"{tied}; this one {rule}."


def values_in_words(labels: Labels, name: str, values: Sequence[Any]) -> str:
    if len(values) > 3 and not isinstance(values[0], str):
        low, high = _in_one_unit(labels, name, [min(values), max(values)])
        return f"{len(values):,} values from {low} to {high}"
    return ", ".join(_in_one_unit(labels, name, values))


def _in_one_unit(labels: Labels, name: str, values: Sequence[Any]) -> list[str]:
    unit = labels.unit(name, values)
    if labels.dated(name, values[0], ""):
        return [labels.value(name, value) for value in values]
    *numbers, last = (labels.number(name, value, unit) for value in values)
    if labels.is_money(name):
        numbers = [labels.with_unit(name, each, unit) for each in numbers]
    return [*numbers, labels.with_unit(name, last, unit)]


def _axis_in_words(labels: Labels, name: str, axis: Axis) -> str:
    if isinstance(axis, Listed):
        if len(axis) > _MOST_VALUES and not isinstance(axis.choices[0], str):
            return values_in_words(labels, name, axis.choices)
        more = f", ... ({len(axis):,} values)" if len(axis) > _MOST_VALUES else ""
        return ", ".join(_in_one_unit(labels, name, axis.choices[:_MOST_VALUES])) + more
    if axis.log:
        return " to ".join(_in_one_unit(labels, name, ends(axis))) + ", on a log scale"
    if isinstance(axis, Stepped):
        low, high, step = _in_one_unit(labels, name, [*ends(axis), float(axis.step)])
        step = labels.difference(name, float(axis.step), 0) if labels.dated(name, 0, "") else step
        return f"{low} to {high}, in steps of {step}"
    return " to ".join(_in_one_unit(labels, name, ends(axis)))


def inputs(problem: Problem, labels: Labels) -> dict[str, list[Input]]:
    """Under their headings."""
    source = problem.source
    fixed = {name: labels.value(name, value) for name, value in problem.fixed.items()}
    uncertain = {
        name: f"{entry.raw['distribution']}: "
        + ", ".join(f"{key} = {raw}" for key, raw in entry.raw.items() if key != "distribution")
        for name, entry in source.uncertain.items()
    }
    groups = {
        "Chosen by the search": {n: _axis_in_words(labels, n, a) for n, a in problem.axes.items()},
        "Swept": {n: _axis_in_words(labels, n, axis) for n, axis in problem.sweep.items()},
        "Given by the study": {n: text for n, text in fixed.items() if n in source.parameters},
        "Uncertain": uncertain,
        "Left at the model's default": {
            n: text
            for n, text in fixed.items()
            if n not in (*source.parameters, *uncertain) and n not in problem.catalogued.figures
        },
        "From a catalogue": dict(catalogue_texts(problem, labels)),
        "Computed by the study": {name: labels.meaning(name) for name in source.derived},
    }
    return {
        heading: [
            Input(labels.label(n), n, shown(text), "" if n in source.derived else labels.meaning(n))
            for n, text in group.items()
        ]
        for heading, group in groups.items()
        if group
    }
