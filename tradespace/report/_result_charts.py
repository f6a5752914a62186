"""The charts of results and effects."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

from tradespace.base._errors import StudyError
from tradespace.report._chart_spec import COLOURS, INK, RAMP, Chart, Panel, Ruler, Series
from tradespace.report._winners import design_label, letters
from tradespace.search._records import Case, Solution
from tradespace.study._axes import spaced, spread
from tradespace.study._problem import Problem
from tradespace.values._format import assignments, labelled, percent, shown

_MOST_POINTS = 120
_MOST_MARKED = 30


def result_chart(result: Solution) -> Chart:
    problem, cases = result.problem, result.cases
    if problem.has_front:
        panels = [panel for panel, _, _ in front_panels(problem, cases)]
    elif len(problem.sweep) in (1, 2):
        panels = [winners_panel(problem, cases)]
    else:
        raise StudyError(
            f"{problem.source.file}: a figure needs a front, or a sweep of one or two inputs; "
            "use `pareto` or `sweep`"
        )
    return Chart(problem.source.title, panels)


def front_panels(problem: Problem, cases: Sequence[Case]) -> Iterator[tuple[Panel, Ruler, Ruler]]:
    """A panel for each pair of objectives, with the rulers to place more on it."""
    drawn = [cases[at] for at in spread(len(cases), len(RAMP))]
    title = "" if len(drawn) == len(cases) else f"{len(drawn)} of {len(cases):,} cases"
    for one, other in itertools.combinations(problem.goal.objectives, 2):
        across, up = Ruler(problem, one.name), Ruler(problem, other.name)
        series, knees = [], []
        for case, colour in zip(drawn, COLOURS, strict=False):
            front = case.front or []
            x, y = across.place_designs(front), up.place_designs(front)
            name = ", ".join(map(shown, case.sweep.values())) or "front"
            kind: Any = "steps" if len(problem.goal.objectives) == 2 else "points"
            series.append(Series(kind, name, x, y, colour, marked=len(front) <= 500))
            knees += [(x[at], y[at]) for at, point in enumerate(case.points) if point["knee"]]
        if knees:
            series.append(Series("ring", "knee", [x for x, _ in knees], [y for _, y in knees], INK))
        yield Panel(title, across.scale(), up.scale(), series, ", ".join(problem.sweep)), across, up


def winners_panel(problem: Problem, cases: Sequence[Case], most: int = 100_000) -> Panel:
    """The objective against one swept input, coloured by winner; or a map over two."""
    names = sorted(problem.sweep, key=lambda name: name != problem.ranged)
    marks, distinct = letters(problem, cases)
    if len(names) == 1:
        places = spread(len(cases), most)
        cases, marks = [cases[at] for at in places], [marks[at] for at in places]
    across = Ruler(problem, names[0])
    up = Ruler(problem, names[1] if len(names) > 1 else problem.goal.objectives[0].name)
    spans = _spans(across, [case.sweep[names[0]] for case in cases])
    rows = _spans(up, [case.sweep[names[1]] for case in cases]) if len(names) > 1 else []
    colours = dict(zip(distinct, itertools.cycle(COLOURS), strict=False))
    series: dict[str, Series] = {}
    middles: dict[str, list[tuple[float, float]]] = {}
    for at, (case, mark) in enumerate(zip(cases, marks, strict=True)):
        if case.best is None:
            continue
        if rows:
            (left, right), (bottom, top) = case.span or spans[at], rows[at]
            x, y = [left, right, right, left, left], [bottom, bottom, top, top, bottom]
        elif case.span:
            x = spaced(*case.span, 9, problem.is_log(names[0])).tolist()
            variables = {name: case.best[name] for name in problem.axes}
            y = up.place_designs(problem.designs(problem.listed(variables | {names[0]: x}, len(x))))
        else:
            x, y = across.place([case.sweep[names[0]]]), up.place_designs([case.best])
        kind: Any = "area" if rows else "line" if case.span else "points"
        name = f"{mark}: {design_label(problem, distinct[mark])}"
        each = series.setdefault(mark, Series(kind, name, [], [], colours[mark], text=mark))
        each.x += [*x, math.nan]
        each.y += [*y, math.nan]
        middle = (
            ((x[0] + x[2]) / 2, (y[0] + y[2]) / 2) if rows else (x[len(x) // 2], y[len(y) // 2])
        )
        middles.setdefault(mark, []).append(middle)
    if len(series) <= _MOST_MARKED:
        for mark, each in series.items():
            each.anchor = middles[mark][len(middles[mark]) // 2]
    title = "Winning design" + ("" if all(c.best for c in cases) else " (blank: infeasible)")
    return Panel(title, across.scale(), up.scale(), [*series.values()], ", ".join(problem.axes))


def _spans(ruler: Ruler, values: list[Any]) -> list[tuple[float, float]]:
    """The cell of each value, which reaches halfway to its neighbours."""
    placed = ruler.place(values)
    is_log = ruler.scale().log
    placed = [*map(math.log, placed)] if is_log else placed
    at = sorted(set(placed))
    at = [2 * at[0] - at[1], *at, 2 * at[-1] - at[-2]] if at[1:] else [at[0] - 1, at[0], at[0] + 1]
    cells = {b: ((a + b) / 2, (b + c) / 2) for a, b, c in zip(at, at[1:], at[2:], strict=False)}
    if is_log:
        cells = {b: (math.exp(low), math.exp(high)) for b, (low, high) in cells.items()}
    return [cells[value] for value in placed]


def _title(problem: Problem, effect: dict[str, Any], share: float, of: str = "") -> str:
    explained = "" if math.isnan(share) else f"{percent(share, 1)} of variance{of}"
    return "; ".join(filter(None, [explained, assignments(effect["sweep"], problem.shown_units)]))


def main_panels(problem: Problem, effect: dict[str, Any], only: str | None = None) -> list[Panel]:
    up, panels = Ruler(problem, effect["output"]), []
    for main in effect["main"]:
        if only not in (None, main["variable"]):
            continue
        across, places = Ruler(problem, main["variable"]), _in_order(main["values"], _MOST_POINTS)
        x = across.place([main["values"][at] for at in places])
        mean, low, high = (up.place([main[k][at] for at in places]) for k in ("mean", "min", "max"))
        series = [
            Series("band", "least to greatest", x, low, top=high),
            Series("line", "mean", x, mean, marked=len(x) <= _MOST_MARKED),
        ]
        panels.append(
            Panel(_title(problem, effect, main["share"]), across.scale(), up.scale(), series)
        )
    for panel in panels:
        panel.y = up.scale()
    return panels


def pair_panel(
    problem: Problem,
    effect: dict[str, Any],
    pair: dict[str, Any],
    against: str | None = None,
    by: str | None = None,
) -> Panel:
    names, values, means = pair["variables"], pair["values"], pair["mean"]
    if against == names[1] or by == names[0]:
        names, values, means = names[::-1], values[::-1], list(zip(*means, strict=True))
    across, up = Ruler(problem, names[0]), Ruler(problem, effect["output"])
    places, lines = _in_order(values[0], _MOST_POINTS), _in_order(values[1], len(RAMP))
    x = across.place([values[0][at] for at in places])
    series = [
        Series(
            "line",
            shown(values[1][line]),
            x,
            up.place([means[at][line] for at in places]),
            RAMP[shade],
            marked=len(x) <= _MOST_MARKED,
        )
        for line, shade in zip(lines, spread(len(RAMP), len(lines)), strict=True)
    ]
    title, y = _title(problem, effect, pair["share"], " from the interaction"), up.scale()
    y.label = f"average {y.label}"
    thinned = f", {len(lines)} of {len(values[1]):,}" if len(lines) < len(values[1]) else ""
    legend = labelled(names[1], problem.shown_units[names[1]]) + thinned
    return Panel(title, across.scale(), y, series, legend)


def _in_order(values: list[Any], most: int) -> list[int]:
    """The places of up to `most` values, numbers rising and labels as listed."""
    order = sorted(
        range(len(values)), key=lambda at: 0 if isinstance(values[at], str) else values[at]
    )
    return [order[at] for at in spread(len(order), most)]
