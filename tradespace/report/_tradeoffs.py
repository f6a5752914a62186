"""Fronts and effects in a terminal."""

import math
from typing import Any

from tradespace.analysis._effects import MeasuredEffects
from tradespace.report._text import listing, paragraph
from tradespace.search._records import Case
from tradespace.study._axes import spread
from tradespace.study._problem import Problem
from tradespace.values._format import assignments, counted, labelled, shown

_MOST_ROWS = 60
_MOST_COLUMNS = 12


def shown_points(case: Case, most: int) -> list[int]:
    """Places spread evenly along the front, with its ends and its knee."""
    knees = [at for at, point in enumerate(case.points) if point["knee"]]
    return sorted({*spread(len(case.points), most).tolist(), *knees})


def chosen_pairs(effect: dict[str, Any], against: str | None, by: str | None) -> list[Any]:
    """The pairs that hold whichever of the two variables are named."""
    return [pair for pair in effect["pairs"] if {against, by} <= {None, *pair["variables"]}]


def front_names(problem: Problem) -> list[str]:
    goal = problem.goal
    ranked = [name for objective in goal.objectives for name in objective.names]
    required = [name for name in goal.names if name in problem.producers]
    return list(dict.fromkeys([*problem.axes, *ranked, *required]))


def front_text(problem: Problem, case: Case) -> str:
    front, places = case.front or [], shown_points(case, _MOST_ROWS)
    points = [case.points[at] for at in places]
    columns = {"point": [str(at + 1) for at in places]}
    for name in front_names(problem):
        cells = [shown(front[at][name]) for at in places]
        columns[labelled(name, problem.shown_units[name])] = cells
    for objective in problem.goal.objectives:
        steps = [point["step"][objective.name] for point in points]
        columns[f"step in {objective.name}"] = ["" if s is None else f"{s:+.3g}" for s in steps]
    if case.tie_count:
        columns["ties"] = [f"{point['tie_count'] or ''}" for point in points]
    columns[""] = ["knee" if point["knee"] else "" for point in points]
    at = f" at {assignments(case.sweep, problem.shown_units)}" if case.sweep else ""
    lead = f"The front{at} has {counted(len(front), 'point')}"
    if len(places) < len(front):
        lead += f", of which {len(places)} are shown here; --json and --out give them all"
    if case.hypervolume and case.hypervolume["reference"]:
        corner = assignments(case.hypervolume["reference"], problem.shown_units)
        lead += f". Its hypervolume is {shown(case.hypervolume['value'])}, up to {corner}"
    return f"{paragraph(lead + '.')}\n{listing(columns)}"


def effects_text(effects: MeasuredEffects, pairs: bool, against: str | None, by: str | None) -> str:
    problem = effects.problem
    parts = [shown(problem.source.title)]
    for effect in effects.outputs:
        at = f" at {assignments(effect['sweep'], problem.shown_units)}" if effect["sweep"] else ""
        name = labelled(effect["output"], problem.shown_units[effect["output"]])
        over = (
            f"over {counted(effect['designs'], 'design')}, feasible or not. Shares of its variance:"
        )
        parts.append(f"{name}{at}: mean {shown(effect['mean'])} {over}\n{_shares(effect)}")
        if pairs or by:
            parts += [_pair(problem, pair) for pair in chosen_pairs(effect, against, by)]
        else:
            parts += [_main(problem, m) for m in effect["main"] if against in (None, m["variable"])]
    return "\n\n".join(parts)


def _shares(effect: dict[str, Any]) -> str:
    shares = sorted(((main["share"], main["variable"]) for main in effect["main"]), reverse=True)
    shares.append((max(1 - sum(share for share, _ in shares), 0.0), "(interactions)"))
    cells = ["-" if math.isnan(share) else f"{100 * share:.2f} %" for share, _ in shares]
    return listing({"variable": [name for _, name in shares], "share": cells}, left=(0,))


def _main(problem: Problem, main: dict[str, Any]) -> str:
    places = spread(len(main["values"]), _MOST_ROWS // 2)
    label = labelled(main["variable"], problem.shown_units[main["variable"]])
    keys = {label: "values", "mean": "mean", "minimum": "min", "maximum": "max"}
    text = listing({head: [shown(main[key][at]) for at in places] for head, key in keys.items()})
    return text + _thinned(len(places), len(main["values"]))


def _pair(problem: Problem, pair: dict[str, Any]) -> str:
    (rows, columns), means = pair["values"], pair["mean"]
    down, across = spread(len(rows), _MOST_ROWS // 2), spread(len(columns), _MOST_COLUMNS)
    first, second = (labelled(name, problem.shown_units[name]) for name in pair["variables"])
    table = {"": [shown(rows[row]) for row in down]}
    table |= {shown(columns[c], 10): [shown(means[r][c], 4) for r in down] for c in across}
    thinned = _thinned(len(down) * len(across), len(rows) * len(columns))
    return f"mean by {first} down and {second} across\n{listing(table)}{thinned}"


def _thinned(listed: int, total: int) -> str:
    return f"\n({listed} of {total:,} values; --json gives them all)" if listed < total else ""
