"""The findings of `sensitivity`: the next best designs, and the limits of each parameter."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from objectives._messages import note, phrase
from tradespace.analysis._limits import REACH, Limit, Parameter
from tradespace.analysis._sensitivity import CaseSensitivity, MeasuredSensitivity
from tradespace.base._errors import StudyError
from tradespace.report._answers import Answers
from tradespace.report._blocks import Block, Drawing, Findings, Heading, Sentence, Table, Text
from tradespace.report._chart_spec import COLOURS, Chart, Panel, Scale, Series
from tradespace.report._columns import design_columns
from tradespace.report._labels import Labels, listed
from tradespace.study._problem import Problem, date_column
from tradespace.values._expressions import names_in
from tradespace.values._format import assignments, percent_change, significant

_BASES = {
    "exact": "no nearer change is possible",
    "sampled": "every design was searched at the limit and at some values before it, not between",
    "nearby": "only the next best and the neighbouring designs were compared",
    "winner-only": "no other design was compared",
}
_OUTCOMES = {
    "fails": "the winner fails",
    "overtaken": "another design wins",
    "invalid": "the winner cannot exist",
    "unknown": "the model goes no further",
    "holds": "holds as far as tried",
    "feasible": "stays feasible, but may not win",
}
_COLOURS = dict(
    zip(_OUTCOMES, (*(COLOURS[at] for at in (5, 0, 3, 1)), "#BBBBBB", "#E4E4E4"), strict=True)
)
_MOST_DRAWN = 20


class SensitivityFindings(Findings):
    def __init__(self, measured: MeasuredSensitivity) -> None:
        self.measured, self._labels = measured, Answers(measured.problem)
        self.failed = not all(each.winner for each in measured.cases)
        notes = dict.fromkeys(message for each in measured.cases for message in each.notes)
        self.messages = [*measured.warnings, *notes]
        bases = {basis for each in measured.cases for basis in each.bases}
        if key := "; and ".join(f"{b} where {text}" for b, text in _BASES.items() if b in bases):
            self.messages.append(note("basis", "the basis is {key}", key=key))

    def document(self) -> dict[str, Any]:
        return self.measured.document()

    def blocks(self) -> Iterator[Block]:
        problem, labels = self.measured.problem, self._labels
        yield Heading(problem.source.title)
        for each in self.measured.cases:
            at = assignments(each.case.sweep, problem.shown_units)
            answer = (f"At {at}: " if at else "") + labels.answer(each.case)
            yield Sentence(answer, tone="good" if each.winner else "bad")
            if each.alternatives:
                yield _alternatives(problem, labels, each)
            elif each.winner and not each.notes:
                yield Sentence("No other design is feasible, except any that tie with it.")
            yield _limits(labels, each)
            yield [*map(Sentence, _parameter_notes(labels, each))]
        if any(each.winner for each in self.measured.cases):
            yield Drawing(self._chart)

    def _chart(self) -> Chart:
        problem, cases = self.measured.problem, self.measured.cases
        if panels := [_panel(problem, self._labels, each) for each in cases if each.parameters]:
            return Chart(f"{problem.source.title}: how far each parameter can move", panels)
        raise StudyError(f"{problem.source.file}: has no limits to draw, as no parameter was moved")


def _alternatives(problem: Problem, labels: Labels, result: CaseSensitivity) -> Table:
    assert result.winner
    best = result.winner.design
    designs = [best, *(each.design for each in result.alternatives)]
    columns = {"": ["best", *map(str, range(1, len(designs)))]}
    columns |= design_columns(problem, designs, problem.free)
    no_effect = [result.winner.no_effect, *(each.no_effect for each in result.alternatives)]
    headings = (
        each for each in list(columns)[1:] if each not in map(date_column, problem.day_zeros)
    )
    for name, heading in zip(problem.free, headings, strict=True):
        for at, each in enumerate(no_effect):
            if name in problem.grid and len(each.get(name, ())) == len(problem.grid[name]):
                columns[heading][at] = "any"
    ranked = [each.name for each in (*problem.goal.objectives, *problem.goal.tie_breaks)]
    tested = [name for each in problem.goal.requirements for name in names_in(each.test)]
    for name in dict.fromkeys([*ranked, *tested]):
        if name in problem.producers and name in result.alternatives[0].changes:
            changes = [labels.change(name, each[name], best[name]) for each in designs[1:]]
            columns[name] = [labels.value(name, best[name], best), *changes]
    return Table.of(columns, caption="The next best designs:")


def _limits(labels: Labels, result: CaseSensitivity) -> Block:
    """A row for each way in which a parameter changes the winner."""
    rows = [
        (
            each.name,
            labels.value(each.name, each.value),
            _limit_value(labels, each, limit),
            percent_change(each.change(limit)),
            f"{side}: {_consequence(limit, result.is_proved)}",
            limit.basis + ("" if limit.is_searched else ", so it may change sooner"),
        )
        for each in result.parameters
        for side, limit in (("below", each.down), ("above", each.up))
        if not limit.is_open
    ]
    headings = ("parameter", "now", "limit", "change", "past that", "basis")
    caption = "How far each parameter can move, with the others as they are:"
    return Table([headings, *rows], (0, 4, 5), caption, folds=True) if rows else []


def _limit_value(labels: Labels, parameter: Parameter, limit: Limit) -> str:
    """Rounded towards the present value, so that the winner does win at the figure shown."""
    name, value = parameter.name, limit.value
    if isinstance(value, int) or value == parameter.value:
        return labels.value(name, value)
    unit = labels.unit(name, [parameter.value])
    size, move = abs(value * unit.factor), abs(value - parameter.value) * unit.factor
    step = 10.0 ** min(math.floor(math.log10(size)) - 3, math.floor(math.log10(move)) - 1)
    inward = math.floor if value > parameter.value else math.ceil
    rounded = inward(round(value * unit.factor / step, 6)) * step
    return labels.dated(name, inward(value), labels.with_unit(name, significant(rounded, 12), unit))


def _parameter_notes(labels: Labels, result: CaseSensitivity) -> Iterator[Text]:
    """The parameters that changed nothing, and those that were not varied."""
    steady: dict[str, dict[tuple[str, str], list[str]]] = {"holds": {}, "feasible": {}}
    for each in result.parameters:
        for outcome, groups in steady.items():
            if own := {way: end for way, end in each.limits.items() if end.outcome == outcome}:
                groups.setdefault((" or ".join(own), _weakest(own.values())), []).append(each.name)
        for limit in (limit for limit in each.limits.values() if limit.reason):
            past = f"{each.name} = {_limit_value(labels, each, limit)}"
            yield phrase("Past {past}: {reason}.", past=past, reason=limit.reason)
    for verb, groups in zip(
        ("holds", "stays feasible, but may not win,"), steady.values(), strict=True
    ):
        if moves := [f"{listed(names)} {way} ({basis})" for (way, basis), names in groups.items()]:
            yield (
                f"The winner {verb} for a move by a factor of {REACH}, or to the end of the valid "
                f"values, in: {'; '.join(moves)}."
            )
    for reason, names in result.skipped_by_reason.items():
        yield phrase("Not moved: {names} ({reason}).", names=listed(names), reason=reason)


def _weakest(limits: Iterable[Limit]) -> str:
    return max((limit.basis for limit in limits), key=list(_BASES).index)


def _consequence(limit: Limit, is_proved: bool) -> str:
    if limit.outcome in ("fails", "invalid") and limit.is_searched and limit.successor is None:
        return "nothing is feasible" if is_proved else "nothing feasible is found"
    return _OUTCOMES[limit.outcome]


def _panel(problem: Problem, labels: Labels, result: CaseSensitivity) -> Panel:
    """The most sensitive parameters are at the top."""
    drawn = result.parameters[:_MOST_DRAWN]
    series = {key: Series("bars", text, [], [], _COLOURS[key]) for key, text in _OUTCOMES.items()}
    names, rows = [], [float(len(drawn) - at) for at in range(len(drawn))]
    for row, each in zip(rows, drawn, strict=True):
        for limit in (each.down, each.up):
            if limit.value != each.value or not limit.is_open:
                change = 100 * each.change(limit)
                bars = series[limit.outcome]
                bars.x.append(float(f"{change:.{2 if abs(change) < 10 else 3}g}"))
                bars.y.append(row)
        names.append(f"{labels.label(each.name)} ({_weakest(each.limits.values())})")
    title = assignments(result.case.sweep, problem.shown_units)
    if len(drawn) < len(result.parameters):
        title += (
            f"{'; ' * bool(title)}the first {len(drawn)} of {len(result.parameters)} parameters"
        )
    return Panel(
        title,
        Scale("change from the study's value (%)"),
        Scale("", rows, names),
        [each for each in series.values() if each.x],
        "at the end of the bar",
        wide=True,
        height=max(1, len(drawn) / 9),
    )
