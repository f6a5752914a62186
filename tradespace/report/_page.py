"""One HTML page that needs nothing but itself."""

import re
from dataclasses import asdict, replace
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any

import jinja2

from tradespace._version import __version__
from tradespace.analysis._effects import MeasuredEffects
from tradespace.analysis._exploration import Exploration
from tradespace.base._files import SIGNATURE, refuse_foreign_file, write_files
from tradespace.base._json import to_json
from tradespace.report._chart_spec import COLOURS, INK, Panel, Series
from tradespace.report._details import on_page
from tradespace.report._result_charts import front_panels, main_panels, pair_panel, winners_panel
from tradespace.report._summary import goal_sentence, margin_column, method_sentence, winner_columns
from tradespace.report._tradeoffs import shown_points
from tradespace.report._winners import letters
from tradespace.search._records import Case, Solution, blocking_sentences
from tradespace.study._axes import Listed, spread
from tradespace.study._goal import Requirement
from tradespace.study._problem import Design, Problem
from tradespace.tables._csv import cell, header
from tradespace.values._expressions import names_in
from tradespace.values._format import assignments, counted, labelled, shown, with_unit
from tradespace.values._measures import date_of
from tradespace.values._units import RATE, TIME

SUFFIXES = (".html", ".htm")
_ASSETS = Path(__file__).with_name("page")
_MOST_WINNERS = 1000
_MOST_ROWS = 40
_MOST_OUTPUTS = 6
_MOST_PAIRS = 3
_MOST_CELLS = 60_000  # over all the tables, which keeps the page under 10 MB


def write_page(exploration: Exploration, file: str | PathLike[str]) -> None:
    path, result = Path(file), exploration.result
    problem, summaries, relaxed = result.problem, list(exploration.summaries), exploration.relaxed
    refuse_foreign_file(path, SUFFIXES)
    names, units = [*problem.sweep, *problem.axes, *problem.shown_outputs], problem.shown_units
    details = {id(each): each for at in exploration.positions for each in at.details or ()}
    positions = _positions(exploration, names, [*details], summaries)
    effects = _effect_panels(exploration.effects) if exploration.effects else {}
    winners, winner_table = _winners(result, summaries)
    data = {
        "sliders": [{"name": n, "count": len(axis)} for n, axis in exploration.sliders.items()],
        "swept": sorted(problem.sweep, key=lambda name: name != problem.ranged),
        "positions": [each | {"panels": [*map(asdict, each["panels"])]} for each in positions],
        "columns": [{"label": labelled(n, units[n]), "csv": header(n, units[n])} for n in names],
        "details": [*map(on_page, details.values())],
        "winners": winners and asdict(winners),
        "effects": [[*map(asdict, panels)] for panels in effects.values()],
    }
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS), autoescape=True, undefined=jinja2.StrictUndefined
    )
    page = environment.get_template("page.html").render(
        signature=f"{SIGNATURE} {__version__}",
        title=shown(problem.source.title),
        goal=goal_sentence(problem),
        method=method_sentence(problem, result.cases),
        answer=positions[exploration.opening]["answer"],
        summaries=summaries,
        sliders=exploration.sliders,
        has_details=bool(details),
        front_caption=f"Here {relaxed.text} is relaxed, to show what it costs." if relaxed else "",
        sweep_warnings=result.warnings if problem.ranged else [],
        ranged=problem.ranged,
        has_front=any(each["panels"] for each in positions),
        winner_table=winner_table,
        has_winners=winners is not None,
        effects=list(effects),
        inputs=_inputs(problem),
        # With no < left in it, nothing in the data can end the element that holds it.
        data=to_json(data, indent=None).replace("<", "\\u003c"),
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8"),
    )
    write_files({path: page.encode()})


def _positions(
    exploration: Exploration, names: list[str], detail_ids: list[int], summaries: list[str]
) -> list[dict[str, Any]]:
    """What the page shows at each position of its sliders."""
    problem, shown_at = exploration.result.problem, []
    most = max(3, min(2000, _MOST_CELLS // (len(exploration.positions) * len(names))))
    for position in exploration.positions:
        case, front, caption = position.case, position.front, ""
        if position.details is None:
            caption = "Not drawn for this many designs; use tradespace evaluate --details."
        elif position.design and problem.axes:
            chosen = {name: position.design[name] for name in problem.axes}
            caveat = ", which is infeasible" if case.nearest else ""
            caption = f"For {assignments(chosen, problem.shown_units)}{caveat}."
        shown_at.append(
            _answer(problem, case)
            | _designs(exploration.traded, case, front, exploration.relaxed, names, most)
            | {
                "front_warnings": [text for text in front.warnings if text not in case.warnings],
                "details_caption": caption,
                "details": [detail_ids.index(id(each)) for each in position.details or ()],
            }
        )
    fronts = (position.front for position in exploration.positions)
    if any(len(front.front or [front.best, *front.ties]) > most for front in fronts):
        summaries.append(f"Each front and table is thinned to about {most:,} designs.")
    return shown_at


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


def _winners(result: Solution, summaries: list[str]) -> tuple[Panel | None, list[list[str]]]:
    problem, cases = result.problem, result.cases
    if not problem.sweep or not any(case.best for case in cases):
        return None, []
    panel, marks = None, letters(problem, cases)[0]
    if len(problem.sweep) == 1 or (len(problem.sweep) == 2 and len(cases) <= 5 * _MOST_WINNERS):
        panel = winners_panel(problem, cases, _MOST_WINNERS)
    places = spread(len(cases), _MOST_ROWS)
    if len(places) < len(cases):
        summaries.append(f"The winners are a selection from {len(cases):,} cases.")
    columns = {"winner": [marks[at] for at in places]}
    columns |= winner_columns(problem, [cases[at] for at in places])
    return panel, [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _effect_panels(found: MeasuredEffects) -> dict[str, list[Panel]]:
    """Panels under their headings."""
    problem, sections = found.problem, {}
    for effect in found.outputs[:_MOST_OUTPUTS]:
        at = f" at {assignments(effect['sweep'], problem.shown_units)}" if effect["sweep"] else ""
        plain: dict[str, Any] = effect | {
            "sweep": {},
            "main": [m for m in effect["main"] if m["share"]],
        }
        pairs = sorted(effect["pairs"], key=lambda pair: -pair["share"])[:_MOST_PAIRS]
        strong = [pair_panel(problem, plain, pair) for pair in pairs if pair["share"] >= 0.005]
        sections[effect["output"] + at] = main_panels(problem, plain) + strong
    return sections


def _inputs(problem: Problem) -> list[tuple[str, str, str, str]]:
    def values(name: str, axis: Any) -> str:
        if isinstance(axis, Listed):
            more = f", ... ({len(axis):,} values)" if len(axis) > 20 else ""
            text = ", ".join(shown(choice, 10) for choice in axis.choices[:20]) + more
        else:
            text = re.sub(r"\.0\b", "", str(axis))
        return with_unit(text, problem.shown_units[name])

    rows = [(name, "swept", values(name, axis)) for name, axis in problem.sweep.items()]
    rows += [(name, "variable", values(name, axis)) for name, axis in problem.axes.items()]
    for name, value in problem.fixed.items():
        value = date_of(float(str(value))) if problem.is_date(name) else value
        role = "fixed" if name in problem.source.parameters else "default"
        role = "median" if role == "default" and name in problem.source.uncertain else role
        typed = (
            problem.source.parameters[name].raw
            if problem.units[name] in (TIME, RATE) and name in problem.source.parameters
            else None
        )
        rows.append(
            (name, role, shown(typed or with_unit(shown(value, 10), problem.shown_units[name])))
        )
    rows += [(name, "derived", str(entry.raw)) for name, entry in problem.source.derived.items()]
    for name, entry in problem.source.uncertain.items():
        arguments = (f"{key} = {raw}" for key, raw in entry.raw.items() if key != "distribution")
        rows.append((name, "uncertain", f"{entry.raw['distribution']}: {', '.join(arguments)}"))
    meanings = {name: quantity.meaning for name, quantity in problem.quantities.items()}
    return [(name, role, text, meanings.get(name, "")) for name, role, text in rows]
