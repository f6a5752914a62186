"""The page's first screen, and its table of inputs, as plain text for the templates."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, NamedTuple

from objectives._messages import Message, Severity
from tradespace.analysis._exploration import Position
from tradespace.analysis._ties import fold_ties
from tradespace.report._answers import Answers
from tradespace.report._chart_spec import Panel
from tradespace.report._labels import Labels, listed
from tradespace.report._levels import levels_table
from tradespace.report._notebook import catalogue_texts
from tradespace.report._notes import edge_of
from tradespace.report._vocabulary import vocabulary
from tradespace.search._records import Case, Solution
from tradespace.study._axes import Axis, Listed, Stepped, ends
from tradespace.study._problem import Design, Problem
from tradespace.values._format import counted, shown
from tradespace.values._rounding import compare

if TYPE_CHECKING:
    from tradespace.report._page_charts import Charts

_MOST_VALUES = 12
_MOST_OUTPUTS = 6

Figure = tuple[str, str, str]  # a label, a value and a remark


class Lead(NamedTuple):
    """What a plan puts before all else."""

    instruction: str
    doubts: str
    figures: list[Figure]
    timeline: Panel | None
    names: Collection[str]  # of the outputs that it gives, which are not said again
    kinds: Collection[str]  # the same for notes


class Input(NamedTuple):
    label: str
    name: str
    value: str
    meaning: str


def goal_in_words(problem: Problem, labels: Labels) -> str:
    goal = problem.goal
    aims = [
        f"{'maximize' if o.maximize else 'minimize'} {labels.phrase(o.name)}{labels.cap(o)}"
        for o in goal.objectives
    ]
    needs = listed([labels.requirement(each) for each in goal.requirements])
    return f"Goal: {listed(aims)}{needs and ', with '}{needs}."


def answer(
    result: Solution, labels: Answers, position: Position, lead: Lead | None, charts: "Charts"
) -> dict[str, Any]:
    problem, case, design = result.problem, position.case, position.design
    is_feasible = case.status != "infeasible"
    sentence, *reasons = [labels.answer(case)] if is_feasible else labels.obstacles(case)
    chosen, outputs, ties = list[Figure](), list[Figure](), ""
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
        kept = [
            name for name in names if name not in (*problem.axes, *(lead.names if lead else ()))
        ]
        kept = [n for at, n in enumerate(kept) if at < _MOST_OUTPUTS or n in problem.source.show]
        outputs = [figure_of(labels, name, design) for name in kept]
    status, proof = _status(case), labels.proof(case)
    if case.best and not problem.free:
        name = problem.goal.objectives[0].name
        sentence = f"{labels.label(name)} is {labels.value(name, case.best[name], case.best)}."
        status = "One design" + (", with warnings" if case.warnings else "")
        proof = "The study has no variables, so no other design was compared."
        proof += " Its plan is not proved to be the best." * bool(case.proof.gap)
    verdicts = labels.verdicts(case)
    if case.front and design:
        margins = [{"met": True, "margin": float("nan")}] * len(problem.goal.requirements)
        verdicts = labels.verdicts(Case({}, "", "", 0, best=design, margins=margins))
    if lead:
        lowest = labels.answer(case, names_design=False) if problem.free else sentence
        sentence = f"{lead.instruction} {lowest} {lead.doubts}".rstrip()
    levels = levels_table(problem, labels, case)
    return {
        "steps": lead and lead.figures,
        "timeline": lead and lead.timeline and charts.stored(asdict(lead.timeline)),
        "levels": levels and charts.html.block(levels),
        "against_cases": _against_cases(result, labels, case),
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
        "noted": labels.design(design) if case.front and design else "",
        "actions": _sentences(labels, (n for n in position.notes if n.severity is Severity.ACTION)),
        "notes": _notes(labels, position, lead),
        "folded": _folded_notes(labels, position),
    }


def figure_of(labels: Labels, name: str, design: Design) -> Figure:
    """An amount of money says what kind it is."""
    remarks = [labels.money_basis(name, design)]
    if labels.is_money(name) and not labels.currency:
        remarks.append("in the unit of the study's prices")
    value = labels.value(name, design[name], design)
    return labels.label(name), value, ", ".join(filter(None, remarks))


def _against_cases(result: Solution, labels: Labels, case: Case) -> str:
    """Why the table of cases has another winner for the interval that this value is in."""
    problem, name = result.problem, result.problem.ranged
    if not (name and case.best):
        return ""
    objective, others = problem.goal.objectives[0].name, case.sweep.keys() - {name}
    for each in result.cases:
        is_around = each.span and each.span[0] <= float(case.sweep[name]) <= each.span[1]
        if not (each.best and is_around and all(each.sweep[n] == case.sweep[n] for n in others)):
            continue
        if problem.variables_of(each.best) == problem.variables_of(case.best):
            continue
        batch = problem.one(each.best | case.sweep)
        if compare(batch[objective], "==", case.best[objective]).all() and all(
            requirement.met(batch).all() for requirement in problem.goal.requirements
        ):
            return (
                f"At exactly this {labels.phrase(name)}, it ties with a winner in the table of "
                f"cases, which has {labels.design(each.best)}."
            )
    return ""


def _sentences(labels: Labels, notes: Iterable[Message]) -> dict[str, str]:
    """Each as the terminal has it, and as the page does."""
    return {str(each): labels.sentence(each) for each in notes}


def _folded_notes(labels: Labels, position: Position) -> dict[str, dict[str, str]]:
    """Under a line that gives their sense: what is assumed, and what concerns other designs."""
    case, briefs = position.case, vocabulary()["assumed"]
    assumed = [each for each in position.notes if each.kind in briefs]
    brief = "; ".join(dict.fromkeys(briefs[each.kind] for each in assumed))
    groups = {f"Assumed: {brief}": assumed}
    if case.status != "infeasible" or case.blocking:  # else the answer itself gives the reason
        invalid = [each for each in position.notes if each.kind == "invalid-designs"]
        groups["Some other designs cannot exist"] = invalid
    return {summary: _sentences(labels, notes) for summary, notes in groups.items() if notes}


def _notes(labels: Labels, position: Position, lead: Lead | None) -> dict[str, str]:
    """Those on ranges' ends are said as one."""
    edges = [each for each in position.notes if each.kind == "range-edge"]
    left_out = {
        "range-edge",
        "invalid-designs",
        *vocabulary()["assumed"],
        *(lead.kinds if lead else ()),
    }
    plain = (n for n in position.notes if n.severity is not Severity.ACTION)
    notes = _sentences(labels, (each for each in plain if each.kind not in left_out))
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
    if labels.is_money(name) or unit.text == "%":
        numbers = [labels.with_unit(name, each, unit) for each in numbers]
    return [*numbers, labels.with_unit(name, last, unit)]


def axis_in_words(labels: Labels, name: str, axis: Axis) -> str:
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
        "Chosen by the search": {n: axis_in_words(labels, n, a) for n, a in problem.axes.items()},
        "Swept": {n: axis_in_words(labels, n, axis) for n, axis in problem.sweep.items()},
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
            Input(
                labels.label(n),
                n,
                shown(text),
                "" if n in source.derived else labels.plain(labels.meaning(n)).replace("_", " "),
            )
            for n, text in group.items()
        ]
        for heading, group in groups.items()
        if group
    }
