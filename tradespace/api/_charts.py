"""Chooses the chart of a result, and computes what more it needs."""

from objectives._details import Listing
from tradespace.analysis._evaluate import DetailCache
from tradespace.analysis._slices import slices_through
from tradespace.base._errors import StudyError
from tradespace.report._chart_spec import Chart
from tradespace.report._details import panel_of
from tradespace.report._result_charts import result_chart
from tradespace.report._winner_chart import winner_chart
from tradespace.search._records import Solution


def chart_of(result: Solution) -> Chart:
    """A lone winner is drawn among its neighbours; a study of one design, by its models' plots."""
    problem, case = result.problem, result.cases[0]
    design = case.best or case.nearest
    if problem.has_front or problem.sweep or design is None:
        return result_chart(result)
    if problem.free:
        return winner_chart(problem, case, slices_through(problem, design))
    details = DetailCache(problem).details(problem.one(design))
    if panels := [panel_of(each) for each in details if not isinstance(each, Listing)]:
        return Chart(problem.source.title, panels)
    raise StudyError(
        f"{problem.source.file}: has one design and nothing to draw; add a variable or a sweep"
    )
