"""How firm a winner is, in a terminal and as a chart."""

import math
from collections.abc import Iterator

from tradespace.analysis._sensitivity import REACH, Firmness, Limit, MeasuredSensitivity, Parameter
from tradespace.base._errors import StudyError
from tradespace.report._chart_spec import COLOURS, Chart, Panel, Scale, Series
from tradespace.report._labels import Labels, listed
from tradespace.report._summary import design_columns
from tradespace.report._text import listing, paragraph
from tradespace.study._problem import Problem
from tradespace.values._expressions import names_in
from tradespace.values._format import assignments, shown

BASES = {
    "exact": "no nearer change is possible",
    "sampled": "every design was searched at the limit and at some values before it, not between",
    "nearby": "only the next best and the neighbouring designs were compared",
    "winner-only": "no other design was compared",
}
OUTCOMES = {
    "fails": "the winner fails",
    "overtaken": "another design wins",
    "invalid": "the winner cannot exist",
    "unknown": "the model goes no further",
    "holds": "holds as far as tried",
}
_COLOURS = dict(
    zip(OUTCOMES, (COLOURS[5], COLOURS[0], COLOURS[3], COLOURS[1], "#BBBBBB"), strict=True)
)
_MOST_DRAWN = 20


def sensitivity_text(found: MeasuredSensitivity) -> str:
    problem, labels = found.problem, Labels(found.problem)
    parts = [shown(problem.source.title)]
    for each in found.cases:
        at = assignments(each.case.sweep, problem.shown_units)
        parts.append(paragraph((f"At {at}: " if at else "") + labels.answer(each.case)))
        if each.alternatives:
            parts.append(f"The next best designs:\n{listing(alternative_columns(problem, each))}")
        elif each.winner and not each.notes:
            parts.append("No other design is feasible, except any that tie with it.")
        if columns := limit_columns(labels, each):
            lead = "How far each parameter can move, with the others as they are:"
            parts.append(f"{lead}\n{listing(columns, left=(0, 4, 5))}")
        parts.append("\n".join(map(paragraph, parameter_notes(labels, each))))
    notes = [f"note: {text}" for text in general_notes(found)]
    return "\n\n".join(filter(None, [*parts, "\n".join(map(paragraph, notes))]))


def general_notes(found: MeasuredSensitivity) -> list[str]:
    parameters = [each for case in found.cases for each in case.parameters]
    used = {limit.basis for each in parameters for limit in (each.down, each.up)}
    key = "; and ".join(
        f"{basis} where {meaning}" for basis, meaning in BASES.items() if basis in used
    )
    own = dict.fromkeys(text for case in found.cases for text in case.notes)
    return [*own, *([f"the basis is {key}"] if key else [])]


def alternative_columns(problem: Problem, found: Firmness) -> dict[str, list[str]]:
    assert found.winner
    labels, best = Labels(problem), found.winner.design
    designs = [best, *(each.design for each in found.alternatives)]
    columns = {"": ["best", *map(str, range(1, len(designs)))]}
    columns |= design_columns(problem, designs, problem.free)
    no_effect = [found.winner.no_effect, *(each.no_effect for each in found.alternatives)]
    for name, heading in zip(problem.free, list(columns)[1:], strict=True):
        for at, each in enumerate(no_effect):
            if name in problem.grid and len(each.get(name, ())) == len(problem.grid[name]):
                columns[heading][at] = "any"
    ranked = [each.name for each in (*problem.goal.objectives, *problem.goal.tie_breaks)]
    tested = [name for each in problem.goal.requirements for name in names_in(each.test)]
    for name in dict.fromkeys([*ranked, *tested]):
        if name in problem.producers and name in found.alternatives[0].changes:
            changes = [labels.change(name, each[name], best[name]) for each in designs[1:]]
            columns[name] = [labels.value(name, best[name], best), *changes]
    return columns


def limit_columns(labels: Labels, found: Firmness) -> dict[str, list[str]]:
    """A row for each way in which a parameter changes the winner. Empty if none does."""
    rows = [
        (
            each.name,
            labels.value(each.name, each.value),
            limit_value(labels, each, limit),
            _percent((limit.value - each.value) / abs(each.value)),
            _consequence(each, limit),
            limit.basis,
        )
        for each in found.parameters
        for limit in (each.down, each.up)
        if limit.outcome != "holds"
    ]
    heads = ("parameter", "now", "holds to", "change", "past that", "basis")
    return dict(zip(heads, map(list, zip(*rows, strict=True)), strict=False))


def limit_value(labels: Labels, parameter: Parameter, limit: Limit) -> str:
    """Rounded towards the present value, so that the winner does win at the figure shown."""
    name, value = parameter.name, limit.value
    if isinstance(value, int) or value == parameter.value:
        return labels.value(name, value)
    unit = labels.unit(name, [parameter.value])
    size, move = abs(value * unit.factor), abs(value - parameter.value) * unit.factor
    step = 10.0 ** min(math.floor(math.log10(size)) - 3, math.floor(math.log10(move)) - 1)
    inward = math.floor if value > parameter.value else math.ceil
    rounded = inward(round(value * unit.factor / step, 6)) * step
    return labels.with_unit(name, f"{rounded:,.12g}", unit)


def parameter_notes(labels: Labels, found: Firmness) -> Iterator[str]:
    """The parameters that changed nothing, and those that were not varied."""
    firm: dict[tuple[str, str], list[str]] = {}
    for each in found.parameters:
        ways = {"down": each.down, "up": each.up}
        held = {way: limit for way, limit in ways.items() if limit.outcome == "holds"}
        if held:
            basis = max((limit.basis for limit in held.values()), key=list(BASES).index)
            firm.setdefault((" or ".join(held), basis), []).append(each.name)
        for limit in (limit for limit in ways.values() if limit.reason):
            yield f"Past {each.name} = {limit_value(labels, each, limit)}: {limit.reason}."
    for verb, is_alone in (("holds", False), ("stays feasible", True)):
        groups = [
            f"{listed(names)} {way} ({basis})"
            for (way, basis), names in firm.items()
            if (basis == "winner-only") == is_alone
        ]
        if groups:
            yield (
                f"The winner {verb} for a move by a factor of {REACH}, or to the end of the valid "
                f"values, in: {'; '.join(groups)}."
            )
    reasons: dict[str, list[str]] = {}
    for name, reason in found.skipped.items():
        reasons.setdefault(reason, []).append(name)
    yield from (f"Not moved: {listed(names)} ({reason})." for reason, names in reasons.items())


def _consequence(parameter: Parameter, limit: Limit) -> str:
    text = OUTCOMES[limit.outcome]
    is_searched = limit.basis in ("exact", "sampled")
    if limit.outcome in ("fails", "invalid") and is_searched and limit.successor is None:
        text = "nothing is feasible"
    return f"{'below' if limit is parameter.down else 'above'}: {text}"


def _percent(share: float) -> str:
    return f"{100 * share:+.{2 if abs(share) < 0.1 else 3}g} %" if share else "0"


def sensitivity_chart(found: MeasuredSensitivity) -> Chart:
    """The parameters with the least room are at the top."""
    problem, labels = found.problem, Labels(found.problem)
    panels = [_panel(problem, labels, each) for each in found.cases if each.parameters]
    if not panels:
        raise StudyError(f"{problem.source.file}: has no limits to draw, as no parameter was moved")
    return Chart(f"{problem.source.title}: how far each parameter can move", panels)


def _panel(problem: Problem, labels: Labels, found: Firmness) -> Panel:
    drawn = found.parameters[:_MOST_DRAWN]
    series = {key: Series("bars", text, [], [], _COLOURS[key]) for key, text in OUTCOMES.items()}
    alone = Series("bars", "stays feasible, but may not win", [], [], "#E4E4E4")
    names, rows = [], [float(len(drawn) - at) for at in range(len(drawn))]
    for row, each in zip(rows, drawn, strict=True):
        for limit in (each.down, each.up):
            if limit.value != each.value or limit.outcome != "holds":
                change = 100 * (limit.value - each.value) / abs(each.value)
                is_alone = (limit.outcome, limit.basis) == ("holds", "winner-only")
                bars = alone if is_alone else series[limit.outcome]
                bars.x.append(float(f"{change:.{2 if abs(change) < 10 else 3}g}"))
                bars.y.append(row)
        basis = max((each.down.basis, each.up.basis), key=list(BASES).index)
        names.append(f"{labels.label(each.name)} ({basis})")
    title = assignments(found.case.sweep, problem.shown_units)
    if len(drawn) < len(found.parameters):
        title += f"{'; ' * bool(title)}the first {len(drawn)} of {len(found.parameters)} parameters"
    return Panel(
        title,
        Scale("change from the study's value (%)"),
        Scale("", rows, names),
        [each for each in (*series.values(), alone) if each.x],
        "at the end of the bar",
        wide=True,
        height=max(1, len(drawn) / 9),
    )
