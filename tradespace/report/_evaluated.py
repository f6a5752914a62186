"""Evaluated designs, as a person reads them or sees them drawn."""

from collections.abc import Sequence

from objectives._details import Listing
from tradespace.analysis._evaluate import Evaluation
from tradespace.base._errors import StudyError, suggest
from tradespace.report._chart_spec import COLOURS, RAMP, Chart, Panel, Ruler, Series
from tradespace.report._details import detail_text, panel_of
from tradespace.report._summary import design_columns, hidden_outputs, margin_column
from tradespace.report._text import paragraph, table
from tradespace.study._axes import spread
from tradespace.study._problem import Design, Problem
from tradespace.values._entries import Entry
from tradespace.values._expressions import name_of
from tradespace.values._format import shown
from tradespace.values._units import TEXT

_MOST_PANELS = 12


def evaluation_summary(evaluation: Evaluation, outputs: Sequence[str], details: bool) -> str:
    problem = evaluation.problem
    given = [name for name in problem.fixed if name in problem.source.pinned]
    # An exported table has a column for every default, which would bury the rest.
    typed = [n for n, cells in problem.columns.items() if (cells != problem.defaults.get(n)).any()]
    names = [*evaluation.carried, *problem.sweep, *typed, *given]
    names += outputs or problem.shown_outputs
    columns = design_columns(problem, evaluation.designs, names or list(problem.names))
    for requirement in () if outputs else problem.goal.requirements:
        columns.update([margin_column(problem, requirement, evaluation.margins[requirement.text])])
    parts = [shown(problem.source.title), table(columns) if columns else ""]
    hidden = hidden_outputs(problem, problem.shown_outputs)
    parts += [] if outputs else [hidden.replace("--out", "--csv")]
    for number, own in enumerate(evaluation.details if details else (), 1):
        which = f"Design {number}: " if len(evaluation.designs) > 1 else ""
        parts += [which + detail_text(detail) for detail in own]
    parts.append("\n".join(paragraph(f"note: {note}") for note in evaluation.notes))
    return "\n\n".join(filter(None, parts))


def named_outputs(problem: Problem, texts: Sequence[str]) -> list[str]:
    names = [name_of(Entry(text, "--output")) for text in texts]
    for name in names:
        if name not in problem.producers:
            raise StudyError(f"--output {name}: is no output; {suggest(name, problem.producers)}")
    return names


def evaluation_chart(evaluation: Evaluation, outputs: Sequence[str]) -> Chart:
    """Outputs against the first swept input; or else the details of the one design."""
    problem, designs = evaluation.problem, evaluation.designs
    if len(designs) == 1:
        panels = [panel_of(e) for e in evaluation.details[0] if not isinstance(e, Listing)]
    elif problem.sweep:
        moved = [name for name in problem.shown_outputs if name in problem.affected_by_sweep]
        complements = {quantity.complement for quantity in problem.quantities.values()}
        names = outputs or [n for n in moved if n.rpartition(".")[2] not in complements]
        panels = [_curves(evaluation, name) for name in names if problem.units[name] != TEXT]
    else:
        panels = []
    if not panels:
        raise StudyError(
            f"{problem.source.file}: has nothing to draw; add --over NAME=1..2 for curves"
        )
    if len(panels) > _MOST_PANELS:
        raise StudyError(f"--figure: {len(panels)} panels are too many; choose with --output NAME")
    return Chart(problem.source.title, panels)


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
