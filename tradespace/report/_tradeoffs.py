"""A front as a table."""

from typing import Any

from objectives._messages import Typed, phrase
from tradespace.report._blocks import Block, Sentence, Table
from tradespace.report._columns import design_columns, display_unit
from tradespace.search._records import Case
from tradespace.study._axes import spread
from tradespace.study._problem import Problem
from tradespace.values._format import assignments, counted, shown, significant

EXPORTS = Typed("--json and --out", ".to_json() and the frames")
_MOST_ROWS = 60


def shown_points(case: Case, most: int) -> list[int]:
    """Places spread evenly along the front, with its ends and its knee."""
    knees = [at for at, point in enumerate(case.points) if point["knee"]]
    return sorted({*spread(len(case.points), most).tolist(), *knees})


def front_names(problem: Problem) -> list[str]:
    goal = problem.goal
    ranked = [name for objective in goal.objectives for name in objective.names]
    required = [name for name in goal.names if name in problem.producers]
    listed = [name for name in problem.source.show if name in problem.producers]
    return list(dict.fromkeys([*problem.axes, *ranked, *required, *listed]))


def front_block(problem: Problem, case: Case) -> Block:
    front, places = case.front or [], shown_points(case, _MOST_ROWS)
    points, designs = [case.points[at] for at in places], [front[at] for at in places]
    columns = {"point": [str(at + 1) for at in places]}
    columns |= design_columns(problem, designs, front_names(problem))
    for name in (each.name for each in problem.goal.objectives):
        _, factor = display_unit(name, [each[name] for each in designs], problem.dimensions[name])
        steps = [point["step"][name] for point in points]
        cells = ["" if s is None else "+" * (s >= 0) + significant(s * factor, 3) for s in steps]
        columns[f"step in {name}"] = cells
    if case.tie_count:
        columns["ties"] = [f"{point['tie_count'] or ''}" for point in points]
    columns[""] = ["knee" if point["knee"] else "" for point in points]
    at = f" at {assignments(case.sweep, problem.shown_units)}" if case.sweep else ""
    lead: list[Any] = [f"The front{at} has {counted(len(front), 'point')}"]
    if len(places) < len(front):
        lead += [f", of which {len(places)} are shown here; ", EXPORTS, " give them all"]
    if case.hypervolume and case.hypervolume["reference"]:
        corner = assignments(case.hypervolume["reference"], problem.shown_units)
        lead.append(f". Its hypervolume is {shown(case.hypervolume['value'])}, up to {corner}")
    return [Sentence(phrase("{lead}.", lead=lead)), Table.of(columns)]
