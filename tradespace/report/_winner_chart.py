"""The figure of a result that has one design to show."""

from collections.abc import Sequence

from tradespace.analysis._slices import Slice
from tradespace.report._chart_spec import COLOURS, INK, Chart, Panel, Scale, Series
from tradespace.report._labels import Labels
from tradespace.search._records import Case
from tradespace.study._problem import Design, Problem
from tradespace.values._format import shown

_GREY = "#BBBBBB"


def winner_chart(problem: Problem, case: Case, slices: Sequence[Slice]) -> Chart:
    """The objective as each variable moves alone, and where the requirements are met."""
    labels, design = Labels(problem), case.best or case.nearest
    assert design
    objective, panels = problem.goal.objectives[0].name, list[Panel]()
    for each in slices:
        designs = [*each.designs, design]
        across, x = _placed(labels, each.variable, designs)
        up, y = _placed(labels, objective, designs)
        series = []
        for name, colour, is_met in (("feasible", COLOURS[0], True), ("infeasible", _GREY, False)):
            places = [at for at, feasible in enumerate(each.feasible) if feasible == is_met]
            own = [x[at] for at in places], [y[at] for at in places]
            series.append(Series("points", "" if panels else name, *own, colour))
        chosen = "" if panels else "best" if case.best else "nearest"
        series.append(Series("star", chosen, x[-1:], y[-1:], INK))
        panels.append(Panel("", across, up, series))
    which = "best" if case.best else "nearest"
    return Chart(f"{problem.source.title}: the {which} design, one variable at a time", panels)


def _placed(labels: Labels, name: str, designs: list[Design]) -> tuple[Scale, list[float]]:
    values = [design[name] for design in designs]
    distinct = list(dict.fromkeys(values))
    if isinstance(values[0], str | bool):
        ticks: list[float] = list(range(len(distinct)))
        scale = Scale(labels.label(name), ticks, [shown(value) for value in distinct])
        return scale, [distinct.index(value) for value in values]
    unit = labels.unit(name, values)
    scale = Scale(labels.label(name) + (f" ({unit.text})" if unit.text else ""))
    if len(distinct) <= 10 and unit.factor == 1 and all(isinstance(v, int) for v in distinct):
        scale.ticks, scale.tick_labels = distinct, [str(value) for value in distinct]
    return scale, [value * unit.factor for value in values]
