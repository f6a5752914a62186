"""One HTML page that needs nothing but itself."""

import re
from dataclasses import asdict, replace
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any

import jinja2

from tradespace._version import __version__
from tradespace.analysis._effects import measure_effects
from tradespace.api._result import Result
from tradespace.base._files import SIGNATURE, refuse_foreign_file, write_files
from tradespace.base._json import to_json
from tradespace.report._chart_spec import Panel
from tradespace.report._result_charts import main_panels, pair_panel, winners_panel
from tradespace.report._stops import WORK, stops_of
from tradespace.report._summary import goal_sentence, method_sentence, winner_columns
from tradespace.report._text import assignments, shown, with_unit
from tradespace.report._winners import letters
from tradespace.search._options import Options
from tradespace.study._axes import Listed, spread
from tradespace.study._problem import Design, Problem, Setting
from tradespace.values._measures import date_of
from tradespace.values._units import RATE, TEXT, TIME

SUFFIXES = (".html", ".htm")
_ASSETS = Path(__file__).with_name("page")
_MOST_WINNERS = 1000
_MOST_ROWS = 40
_MOST_OUTPUTS = 6
_MOST_PAIRS = 3


def write_page(result: Result, file: str | PathLike[str], options: Options | None = None) -> None:
    path, problem, options = Path(file), result._problem, options or Options()
    refuse_foreign_file(path, SUFFIXES)
    stops = stops_of(result, options)
    winner = result._cases[(len(result._cases) - 1) // 2].best
    effects = _effects(problem, stops.opening["cursor"], winner, options, stops.summaries)
    winners, winner_table = _winners(result, stops.summaries)
    data = {
        "sliders": [{"name": name, "count": len(axis)} for name, axis in stops.sliders.items()],
        "swept": sorted(problem.sweep, key=lambda name: name != problem.ranged),
        "stops": [stop | {"panels": [*map(asdict, stop["panels"])]} for stop in stops.stops],
        "columns": stops.columns,
        "exhibits": stops.exhibits,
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
        method=method_sentence(problem, result._cases),
        stops=stops,
        sweep_warnings=result.warnings if problem.ranged else [],
        ranged=problem.ranged,
        has_front=any(stop["panels"] for stop in stops.stops),
        winner_table=winner_table,
        has_winners=winners is not None,
        effects=list(effects),
        inputs=_inputs(problem),
        # With no < left in it, nothing in the data can end the element that holds it.
        data=to_json(data, indent=None).replace("<", "\\u003c"),
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8"),
    )
    write_files({path: page.encode()})


def _winners(result: Result, summaries: list[str]) -> tuple[Panel | None, list[list[str]]]:
    problem, cases = result._problem, result._cases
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


def _effects(
    problem: Problem,
    setting: Setting,
    winner: Design | None,
    options: Options,
    summaries: list[str],
) -> dict[str, list[Panel]]:
    """Panels under their headings. An output that the sweep moves is shown at one value."""
    pinned = {n: Listed((value,), problem.sweep[n].unit) for n, value in setting.items()}
    whole = replace(problem, sweep=dict(pinned))
    thin = whole.coarser(WORK, winner)
    if thin.size == 1 or all(problem.units[name] == TEXT for name in problem.producers):
        return {}
    if thin is not whole:
        summaries.append(f"The effects are those of a coarser grid of {thin.size:,} designs.")
    found, sections = measure_effects(thin, [], options), {}
    summaries += [f"Effects: {text}." for text in found.warnings if text not in problem.warnings]
    for effect in found._effects[:_MOST_OUTPUTS]:
        at = f" at {assignments(effect['sweep'], problem.shown_units)}" if effect["sweep"] else ""
        plain: dict[str, Any] = effect | {
            "sweep": {},
            "main": [m for m in effect["main"] if m["share"]],
        }
        pairs = sorted(effect["pairs"], key=lambda pair: -pair["share"])[:_MOST_PAIRS]
        strong = [pair_panel(thin, plain, pair) for pair in pairs if pair["share"] >= 0.005]
        sections[effect["output"] + at] = main_panels(thin, plain) + strong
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
