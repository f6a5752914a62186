"""The findings of `evaluate`."""

from collections.abc import Iterator, Sequence
from typing import Any

from objectives._details import Listing
from objectives._messages import Typed, option_key, phrase
from tradespace.analysis._effects import named_outputs
from tradespace.analysis._evaluate import Evaluation
from tradespace.base._errors import StudyError
from tradespace.report._blocks import Block, Findings, Heading, Table
from tradespace.report._chart_spec import COLOURS, RAMP, Chart, Panel, Ruler, Series
from tradespace.report._columns import design_columns
from tradespace.report._details import detail_block, document, panel_of
from tradespace.report._summary import SIDE_BY_SIDE, hidden_outputs, margin_column
from tradespace.study._axes import spread
from tradespace.study._problem import Design
from tradespace.values._format import shown
from tradespace.values._units import TEXT

_EXPORTS = Typed("--json and --csv", "the columns")
_MOST_PANELS = 12


class EvaluationFindings(Findings):
    def __init__(self, evaluation: Evaluation, outputs: Sequence[str], details: bool) -> None:
        self._evaluation, self.messages = evaluation, evaluation.messages
        self._outputs = named_outputs(outputs, evaluation.problem.producers)
        self._details = evaluation.details if details else None

    def document(self) -> dict[str, Any]:
        details = [[*map(document, each)] for each in self._details or ()]
        return {
            "designs": self._evaluation.designs,
            "warnings": [*map(str, self.warnings)],
            "notes": [*map(str, self.notes)],
        } | ({} if self._details is None else {"details": details})

    def chart(self) -> Chart:
        """Outputs against the first swept input; or else the details of the one design."""
        evaluation, problem, outputs = self._evaluation, self._evaluation.problem, self._outputs
        if len(evaluation.designs) == 1:
            panels = [panel_of(e) for e in evaluation.details[0] if not isinstance(e, Listing)]
        elif problem.sweep:
            moved = [name for name in problem.shown_outputs if name in problem.affected_by_sweep]
            names = outputs or [n for n in moved if n not in problem.complements.values()]
            panels = [_curves(evaluation, name) for name in names if problem.units[name] != TEXT]
        else:
            panels = []
        if not panels:
            over = Typed("--over NAME=1..2", 'over={"NAME": "1..2"}')
            template = "{file}: has nothing to draw; add {over} for curves"
            raise StudyError(phrase(template, file=problem.source.file, over=over))
        if len(panels) > _MOST_PANELS:
            template = "{key}: {count} panels are too many; choose with {--output} NAME"
            raise StudyError(phrase(template, key=option_key("figure"), count=len(panels)))
        return Chart(problem.source.title, panels)

    def blocks(self) -> Iterator[Block]:
        evaluation, problem, outputs = self._evaluation, self._evaluation.problem, self._outputs
        given = [name for name in problem.fixed if name in problem.source.pinned]
        # An exported table has a column for every default, which would bury the rest.
        typed = [n for n, c in problem.columns.items() if (c != problem.defaults.get(n)).any()]
        names = [*evaluation.carried, *problem.sweep, *typed, *given]
        names += outputs or problem.shown_outputs
        columns = design_columns(problem, evaluation.designs, names or list(problem.names))
        for each in () if outputs else problem.goal.requirements:
            columns.update([margin_column(problem, each, evaluation.margins[each.text])])
        yield Heading(problem.source.title)
        yield Table.of(columns, few=SIDE_BY_SIDE)
        if not outputs:
            yield hidden_outputs(problem, problem.shown_outputs, _EXPORTS)
        for number, details in enumerate(self._details or (), 1):
            which = f"Design {number}: " if len(evaluation.designs) > 1 else ""
            yield from (detail_block(each, which) for each in details)


def _curves(evaluation: Evaluation, output: str) -> Panel:
    problem = evaluation.problem
    along, *others = problem.sweep
    lines: dict[str, list[Design]] = {}
    for at, design in enumerate(evaluation.designs):
        row = [f"row {evaluation.rows[at] + 1}"] if evaluation.rows[-1] else []
        name = ", ".join([*row, *(shown(design[each]) for each in others)])
        lines.setdefault(name, []).append(design)
    across, up = Ruler(problem, along), Ruler(problem, output, nines=False)
    colours = COLOURS if len(lines) <= len(COLOURS) else [RAMP[at] for at in spread(len(RAMP), 7)]
    series = []
    for at, (name, designs) in enumerate(lines.items()):
        if problem.units[along] != TEXT:
            designs.sort(key=lambda design: design[along])
        x, y = across.place_designs(designs), up.place_designs(designs)
        colour = colours[at % len(colours)]
        series.append(Series("line", name, x, y, colour, marked=len(x) <= 30))
    return Panel("", across.scale(), up.scale(), series, ", ".join(others))
