"""The figure of a result, and that of a lone winner among its neighbours."""

from collections.abc import Sequence

from objectives._details import Listing
from tradespace.analysis._evaluate import DetailCache
from tradespace.analysis._slices import Slice, slices_through
from tradespace.base._errors import StudyError
from tradespace.report._chart_spec import COLOURS, INK, Chart, Panel, Scale, Series
from tradespace.report._details import panel_of
from tradespace.report._labels import Labels
from tradespace.report._result_charts import result_chart
from tradespace.search._records import Case, Solution
from tradespace.study._problem import Design, Problem
from tradespace.values._format import shown

_GREY = "#BBBBBB"


def chart_of(result: Solution) -> Chart:
    """A lone winner is drawn among its neighbours; a study of one design, by its models' plots."""
    problem, case = result.problem, result.cases[0]
    design = case.best or case.nearest
    if problem.has_front or problem.sweep or design is None:
        return result_chart(result)
    if problem.free:
        return _winner_chart(problem, case, slices_through(problem, design))
    details = DetailCache(problem).details(problem.one(design))
    if panels := [panel_of(each) for each in details if not isinstance(each, Listing)]:
        return Chart(problem.source.title, panels)
    raise StudyError(
        f"{problem.source.file}: has one design and nothing to draw; add a variable or a sweep"
    )


def _winner_chart(problem: Problem, case: Case, slices: Sequence[Slice]) -> Chart:
    """The objective as each variable moves alone, and where the requirements are met."""
    labels, design = Labels(problem), case.best or case.nearest
    assert design
    objective, panels = problem.goal.objectives[0].name, list[Panel]()
    for each in slices:
        designs = [*each.designs, design]
        across, x = _placed(labels, each.variable, designs)
        across.log = problem.is_log(each.variable)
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
