"""What the page shows at each position of its sliders."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from objectives._details import Detail
from tradespace.api._result import Case, Result
from tradespace.report._chart_spec import COLOURS, INK, Panel, Series
from tradespace.report._details import on_page
from tradespace.report._result_charts import front_panels
from tradespace.report._summary import blocking_sentences, margin_column
from tradespace.report._text import assignments, counted, labelled, shown, with_unit
from tradespace.report._tradeoffs import shown_points
from tradespace.search._advice import Exhibitor
from tradespace.search._options import Options
from tradespace.search.grid._search import search_grid
from tradespace.study._axes import Discrete, Listed, all_values, spread, thinned
from tradespace.study._goal import Objective, Requirement
from tradespace.study._problem import Design, Problem
from tradespace.tables._csv import cell, header
from tradespace.values._expressions import Name, names_in

_MOST_STOPS = 150
_MOST_CELLS = 60_000  # over all the tables, which keeps the page under 10 MB
_STOPS_IN_A_RANGE = 21
_MOST_EXHIBITED = 24
WORK = 5e9  # nanoseconds for each search that the page adds to the result's own


@dataclass
class Stops:
    sliders: dict[str, Discrete]
    stops: list[dict[str, Any]]
    columns: list[dict[str, str]]
    exhibits: list[dict[str, Any]]  # each stop lists the places of its own
    front_caption: str
    summaries: list[str]  # what was thinned out, which the page must say

    @property
    def opening(self) -> dict[str, Any]:
        """The stop at which every slider is in the middle."""
        counts = [len(axis) for axis in self.sliders.values()]
        return self.stops[
            np.ravel_multi_index([(n - 1) // 2 for n in counts], counts) if counts else 0
        ]


def stops_of(result: Result, options: Options) -> Stops:
    problem, summaries = result._problem, list[str]()
    sliders = _sliders(result, summaries)
    stepped = replace(problem, sweep=dict(sliders))
    settings = stepped.settings()
    if problem.ranged:
        cases = search_grid(stepped, settings, options)
    else:
        by_setting = {tuple(case.sweep[n] for n in sliders): case for case in result._cases}
        cases = [by_setting[tuple(setting.values())] for setting in settings]

    traded, relaxed, fronts, caption = stepped, None, cases, ""
    if not problem.has_front and (trade := _trade(stepped)):
        whole, relaxed = trade
        traded = whole.coarser(WORK / math.sqrt(len(settings)), cases[(len(cases) - 1) // 2].best)
        fronts = search_grid(traded, settings, options)
        caption = f"Here {relaxed.text} is lifted, to show what it costs." if relaxed else ""
        if traded is not whole:
            summaries.append(f"The front is that of a coarser grid of {traded.size:,} designs.")

    names = [*problem.sweep, *problem.axes, *problem.shown_outputs]
    most = max(3, min(2000, _MOST_CELLS // (len(settings) * len(names))))
    stops = []
    for case, front in zip(cases, fronts, strict=True):
        stop = _answer(problem, case) | _designs(traded, case, front, relaxed, names, most)
        stop["front_warnings"] = [text for text in front.warnings if text not in case.warnings]
        stops.append(stop)
    if any(len(f.front or [f.best, *f.ties]) > most for f in fronts):
        summaries.append(f"Each front and table is thinned to about {most:,} designs.")
    units = problem.shown_units
    columns = [{"label": labelled(n, units[n]), "csv": header(n, units[n])} for n in names]
    return Stops(sliders, stops, columns, _exhibits(problem, cases, stops), caption, summaries)


def _exhibits(
    problem: Problem, cases: list[Case], stops: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    """Those of each stop's design, from the middle stop outward for as long as the page allows."""
    exhibitor, found = Exhibitor(problem), dict[int, Detail]()
    for at in sorted(range(len(cases)), key=lambda at: abs(at - (len(cases) - 1) // 2)):
        case, own, text = cases[at], [], ""
        knees = [d for d, point in zip(case.front or (), case.points, strict=True) if point["knee"]]
        design = case.best or case.nearest or next(iter(knees or case.front or ()), None)
        if exhibitor.asked >= _MOST_EXHIBITED:
            text = "Not drawn for this many designs; use tradespace evaluate --details."
        elif exhibitor and design:
            own = exhibitor.exhibits(problem.one(design))
            text = assignments({name: design[name] for name in problem.axes}, problem.shown_units)
            text = text and f"For {text}{', which is infeasible' if case.nearest else ''}."
        found |= {id(each): each for each in own}
        stops[at] |= {"exhibited": text, "exhibits": [[*found].index(id(each)) for each in own]}
    return [on_page(each) for each in found.values()]


def _sliders(result: Result, summaries: list[str]) -> dict[str, Discrete]:
    problem, sliders = result._problem, dict[str, Discrete]()
    most = max(2, int(_MOST_STOPS ** (1 / max(len(problem.sweep), 1))))
    for name, axis in problem.sweep.items():
        values = list(dict.fromkeys(case.sweep[name] for case in result._cases))
        if name == problem.ranged:  # even steps, and the middle of each stretch that they miss
            even = all_values(thinned(axis, min(most, _STOPS_IN_A_RANGE))).tolist()
            spans = [(case.sweep[name], *(case.span or ())) for case in result._cases]
            values = even + [m for m, a, b in spans if not any(a < value < b for value in even)]
        if not isinstance(values[0], str):
            values = sorted(set(values))
        if len(values) > most:
            summaries.append(f"The slider stops at {most} of {len(values):,} values of {name}.")
        sliders[name] = Listed(tuple(values[at] for at in spread(len(values), most)), axis.unit)
    return sliders


def _trade(problem: Problem) -> tuple[Problem, Requirement | None] | None:
    """A lone objective is set against the first requirement on an output, or else a tie-break."""
    goal = problem.goal
    (objective,) = goal.objectives
    axes: list[tuple[Objective, Requirement | None]] = []
    for each in goal.requirements:
        value, operator = each.test.operands[0], each.test.operator
        if isinstance(value, Name) and value.name in problem.producers and operator[0] in "<>":
            axes.append((Objective(value.name, operator[0] == ">", each.complement), each))
    for axis, relaxed in [*axes, *((tie_break, None) for tie_break in goal.tie_breaks)]:
        if axis.name != objective.name:
            kept = tuple(each for each in goal.requirements if each is not relaxed)
            traded = replace(goal, objectives=(objective, axis), requirements=kept)
            return replace(problem, goal=traded), relaxed
    return None


def _answer(problem: Problem, case: Case) -> dict[str, Any]:
    units, objectives = problem.shown_units, [each.name for each in problem.goal.objectives]

    def described(design: Design, names: Any) -> str:
        return assignments({name: design[name] for name in names}, units) or "the only one"

    if case.best:
        found = "" if case.status == "optimal" else " found"
        tied = f", tied with {counted(case.tie_count, 'other')}" if case.tie_count else ""
        text = f"the best design{found} is {described(case.best, problem.axes)}, "
        text += f"with {described(case.best, objectives)}{tied}."
    elif case.front:
        ends = (described(case.front[at], objectives) for at in (0, -1))
        text = "the front has {}, from {} to {}.".format(counted(len(case.front), "point"), *ends)
        for design, point in zip(case.front, case.points, strict=True):
            if point["knee"]:
                text += f" Its knee is {described(design, [*problem.axes, *objectives])}."
    else:
        text = "; ".join(s.removeprefix("infeasible: ") for s in blocking_sentences(problem, case))
        text += (
            f". The nearest is {described(case.nearest, problem.axes)}." if case.nearest else "."
        )
    text = (
        f"At {assignments(case.sweep, units)}, {text}" if case.sweep else text[0].upper() + text[1:]
    )
    margins = [
        "{}: {[0]}".format(*margin_column(problem, requirement, [(each["met"], each["margin"])]))
        for requirement, each in zip(problem.goal.requirements, case.margins, strict=False)
    ]
    return {
        "values": [with_unit(value, units[name]) for name, value in case.sweep.items()],
        "cursor": case.sweep,
        "answer": text,
        "winner": f"Winner: {described(case.best, [*problem.axes, *objectives])}"
        if case.best
        else "",
        "margins": margins,
        "warnings": case.warnings,
        "notes": case.notes,
    }


def _designs(
    traded: Problem,
    case: Case,
    front: Case,
    relaxed: Requirement | None,
    names: list[str],
    most: int,
) -> dict[str, Any]:
    """The table's rows, and panels whose first series has a point for each of them."""
    panels: list[Panel] = []
    if front.front:
        places = shown_points(front, most)
        designs = [front.front[at] for at in places]
        thin = replace(front, sweep={}, front=designs, points=[front.points[at] for at in places])
        for panel, across, up in front_panels(traded, [thin]):
            panel.legend_title = ""
            if case.best:
                at = across.place_designs([case.best]), up.place_designs([case.best])
                panel.series.append(Series("star", "winner", *at, COLOURS[5]))
            if relaxed and traded.upstream(names_in(relaxed.test.operands[1])).isdisjoint(
                traded.axes
            ):
                threshold = float((relaxed.sides(designs[0]) or (0, 0))[1])
                ends = [panel.series[0].x[0], panel.series[0].x[-1]]
                panel.series.append(
                    Series("rule", "required", ends, up.place([threshold] * 2), INK)
                )
            panels.append(replace(panel, x=across.scale(), y=up.scale()))
    else:
        designs = [each for each in (case.best, case.nearest, *case.ties) if each][:most]
    chosen = [[design[name] for name in traded.axes] for design in (*designs, case.best) if design]
    knees = [at for at, point in enumerate(thin.points) if point["knee"]] if front.front else []
    won = [at for at, each in enumerate(chosen[:-1]) if case.best and each == chosen[-1]]
    return {
        "first_picked": [*won, *knees, 0][0],
        "panels": panels,
        "shown": [[shown(design[name]) for name in names] for design in designs],
        "exact": [[cell(design[name]) for name in names] for design in designs],
    }
