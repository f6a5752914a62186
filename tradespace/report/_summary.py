"""The findings of a search, and the tables of designs that other findings share."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from objectives._messages import Message, Typed, phrase
from tradespace.report._answers import Answers
from tradespace.report._blocks import Block, Findings, Heading, Sentence, Table, Text
from tradespace.report._columns import design_columns, display_unit
from tradespace.report._labels import Labels
from tradespace.report._levels import levels_table
from tradespace.report._notes import distinct_ties, merged_notes
from tradespace.report._tradeoffs import EXPORTS, front_block
from tradespace.search._records import Case, Solution, by_case
from tradespace.study._goal import Requirement
from tradespace.study._problem import Problem
from tradespace.values._format import counted, labelled, shown

if TYPE_CHECKING:
    from tradespace.report._chart_spec import Chart

SIDE_BY_SIDE = 5  # designs; more run down the page
_SAMPLER_NAMES = {"tpe": "TPE", "nsga2": "NSGA-II", "random": "random"}


class Summary(Findings):
    def __init__(self, solution: Solution) -> None:
        self.solution = solution
        # A range is swept to find where feasibility ends, so that is no failure.
        enough = any if solution.problem.ranged else all
        self.failed = not enough(case.status != "infeasible" for case in solution.cases)

    @cached_property
    def warnings(self) -> list[Message]:
        return list(by_case(self.solution.problem, self.solution.cases, "warnings"))

    @cached_property
    def notes(self) -> list[Message]:
        return merged_notes(self.solution.problem, self.solution.cases)

    def document(self) -> dict[str, Any]:
        return self.solution.document()

    def chart(self) -> "Chart":
        from tradespace.report._winner_chart import chart_of

        return chart_of(self.solution)

    def blocks(self) -> Iterator[Block]:
        problem, cases = self.solution.problem, self.solution.cases
        labels = Answers(problem)
        answer = map(Sentence, _answer(problem, labels, cases))
        yield [Heading(problem.source.title), *answer, Sentence(_method(problem, cases), None)]
        for case in (case for case in cases if case.front):
            yield front_block(problem, case)
            yield levels_table(problem, labels, case) or []
        if len(problem.sweep) == 2 and not problem.ranged and any(case.best for case in cases):
            from tradespace.report._winners import letters, winner_map

            marks, designs = letters(problem, cases)
            variables = design_columns(problem, [*designs.values()], [*problem.axes])
            yield winner_map(problem, cases, marks)
            yield Table.of({"winner": list(designs)} | variables)
        if alone := [case for case in cases if not case.front]:
            if any(case.best or case.nearest for case in alone):
                table = Table.of(winner_columns(problem, alone), few=SIDE_BY_SIDE)
                yield [table, hidden_outputs(problem, labels.main_outputs, EXPORTS)]
            if name := problem.ranged:
                yield Sentence(f"Outputs are those at the middle of each interval of {name}.")


def _answer(problem: Problem, labels: Answers, cases: Sequence[Case]) -> list[Text]:
    """A front's table has no margins, so the goal is stated with it."""
    blocking = list(by_case(problem, cases, "blocking"))
    if blocking and len(cases) == 1:
        return [*blocking, *labels.causes(cases[0])]
    return [labels.overview(cases), *blocking, *[goal_sentence(problem)] * problem.has_front]


def goal_sentence(problem: Problem) -> str:
    goal = problem.goal
    aims = " and ".join(
        f"{'max' if o.maximize else 'min'}imize {o.name}{Labels(problem).cap(o)}"
        for o in goal.objectives
    )
    needs = " and ".join(requirement.text for requirement in goal.requirements)
    return f"Goal: {aims}{f', with {needs}' if needs else ''}."


def _method(problem: Problem, cases: Sequence[Case]) -> str:
    case, each = cases[0], " for each case" if len(cases) > 1 else ""
    statuses = " or ".join(dict.fromkeys(case.status for case in cases))
    method = case.method.capitalize()
    if not all(each.proof.holds for each in cases):
        statuses += ", which is no proof"
    if count := len({text for case in cases for text in case.warnings}):
        statuses += f", but see the {'warning' if count == 1 else f'{count} warnings'}"
    if case.exhaustive:
        return f"{method} search covered all {counted(case.designs, 'design')}{each}: {statuses}."
    method += f" ({_SAMPLER_NAMES.get(case.sampler, case.sampler)})" if case.sampler else ""
    space = f"{problem.size:,}" if problem.size else "a continuous space of"
    tried = f"{case.designs:,} of {space} designs{each}"
    return f"{method} tried {tried}: {statuses}."


def hidden_outputs(problem: Problem, listed: Sequence[str], exports: Typed) -> Block:
    """Nothing is said if all that is hidden is one minus a figure that is shown."""
    hidden = problem.producers.keys() - set(listed)
    if hidden <= {problem.complements.get(name) for name in listed}:
        return []
    more = counted(len(hidden), "more output")
    return Sentence(phrase("{exports} have {more}.", exports=exports, more=more))


def margin_column(
    problem: Problem, requirement: Requirement, margins: Sequence[tuple[bool, float] | None]
) -> tuple[str, list[str]]:
    """A heading, and a cell for each of these: whether it is met, and by how much."""
    sizes, tested = [each[1] for each in margins if each], next(iter(requirement.names), "")
    unit, factor = display_unit(tested, sizes, requirement.dimension)
    cells = [_margin_cell(each[0], each[1] * factor) if each else "-" for each in margins]
    return labelled(f"margin on {requirement.text}", unit), cells


def _margin_cell(met: bool, margin: float) -> str:
    if math.isnan(margin):
        return "met" if met else "missed"
    return f"{margin:+.4g}" if met else f"missed by {abs(margin):.4g}"


def winner_columns(problem: Problem, cases: Sequence[Case]) -> dict[str, list[str]]:
    listed = [name for name in problem.sweep if name != problem.ranged]
    columns = design_columns(problem, [case.sweep for case in cases], listed)
    if problem.ranged:
        start = labelled(f"{problem.ranged} from", problem.shown_units[problem.ranged])
        for end, label in enumerate((start, "to")):
            columns[label] = [shown(case.span and case.span[end], 11) for case in cases]
        for end, word in enumerate(("from", "to") if problem.ranged in problem.day_zeros else ()):
            dates = (problem.as_date(problem.ranged, c.span and c.span[end]) for c in cases)
            columns[f"date {word}"] = [*map(shown, dates)]
    if any(case.best is None for case in cases):
        columns["design shown"] = [
            "best" if c.best else "nearest" if c.nearest else "-" for c in cases
        ]
    columns |= design_columns(problem, [case.best or case.nearest for case in cases])
    for at, requirement in enumerate(problem.goal.requirements):
        own = (case.margins[at] if case.margins else None for case in cases)
        margins = [(each["met"], each["margin"]) if each else None for each in own]
        columns.update([margin_column(problem, requirement, margins)])
    ties = [distinct_ties(problem, case) if case.best else None for case in cases]
    if any(ties):
        columns["other designs that tie"] = ["-" if n is None else f"{n:,}" for n in ties]
    return columns
