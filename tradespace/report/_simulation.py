"""A simulation as a person reads it or sees it drawn, and as a program reads it."""

import math
from dataclasses import replace
from typing import Any

from objectives._details import Listing
from objectives.simulation._model import SIMULATION
from objectives.simulation._outputs import PERCENTILES
from tradespace.analysis._simulation import Simulation, Trial
from tradespace.report import _details
from tradespace.report._chart_spec import COLOURS, Chart, Panel, Scale, Series
from tradespace.report._summary import design_columns
from tradespace.report._text import aligned, listing, paragraph
from tradespace.values._format import shown, with_unit

_MOST_IN_FULL = 4  # more designs than this get a line each
_ESSENTIALS = ("satellites", "satellite_reliability", "ground_spares", "ground_lead_time")
_CHOSEN = {
    "fixed": ("the design given", "the {} designs given"),
    "winner": ("the study's winner", "the study's {} winners"),
    "front": ("the one design on the study's front", "the {} designs on the study's front"),
}
_VERDICTS = {"met": "met", "missed": "missed", "undecided": "too close to tell; raise --runs"}


def document(simulation: Simulation, details: bool) -> dict[str, Any]:
    trials = simulation.trials
    more = [[*map(_details.document, trial.details())] for trial in trials if details]
    return {
        "title": simulation.problem.source.title,
        "model": simulation.model,
        "chosen": simulation.chosen,
        "designs": simulation.designs,
        "study_figures": [trial.own for trial in trials],
        "requirements": [trial.verdicts for trial in trials],
        "infeasible": simulation.infeasible,
        "warnings": simulation.warnings,
        "notes": simulation.notes,
    } | ({"details": more} if details else {})


def summary(simulation: Simulation, details: bool) -> str:
    trials = simulation.trials
    parts = [f"{shown(simulation.problem.source.title)}\n{paragraph(_opening(simulation), '')}"]
    if len(trials) > _MOST_IN_FULL and not details:
        parts.append(_overview(simulation))
    else:
        for number, trial in enumerate(trials, 1):
            parts.append(_in_full(simulation, trial, number))
            parts += map(_details.detail_text, trial.details() if details else ())
    notes = [f"note: {note}" for note in (*_differences(simulation), *simulation.notes)]
    parts.append("\n".join(map(paragraph, [*simulation.infeasible, *notes])))
    return "\n\n".join(filter(None, parts))


def chart(simulation: Simulation) -> Chart:
    """Each design's details; of many designs, availability against cost."""
    trials, title = simulation.trials, simulation.problem.source.title
    if len(trials) > _MOST_IN_FULL:
        names = ("lifecycle_cost", "mean_availability")
        x, y = ([trial.figures[name] for trial in trials] for name in names)
        points = Series("points", "", x, y, COLOURS[0])
        return Chart(
            title, [Panel("Simulated designs", Scale(names[0]), Scale(names[1]), [points])]
        )
    panels = []
    for row in zip(*(trial.details() for trial in trials), strict=True):
        for number, detail in enumerate(row, 1):
            assert not isinstance(detail, Listing)
            which = f"Design {number}: " if len(trials) > 1 else ""
            panels.append(replace(_details.panel_of(detail), title=which + detail.title))
    return Chart(title, panels)


def _opening(simulation: Simulation) -> str:
    trials = simulation.trials
    if not trials:
        return "The study has no winner to simulate; fix a design with --set."
    which = _CHOSEN[simulation.chosen][len(trials) > 1].format(f"{len(trials):,}")
    runs, seeds = (
        " or ".join(dict.fromkeys(format(int(trial.inputs[name]), spec) for trial in trials))
        for name, spec in (("runs", ","), ("seed", ""))
    )
    added = "".join(f", {text}" for text in _added(simulation))
    return f"Simulated {which}, with {runs} runs, seed {seeds}{added}."


def _added(simulation: Simulation) -> list[str]:
    return [
        _assignment(name, value)
        for name, value in simulation.added.items()
        if name not in ("runs", "seed", "confidence")
    ]


def _assignment(name: str, value: Any) -> str:
    quantity = SIMULATION.inputs.get(name.rpartition(".")[2])
    return f"{name} = {with_unit(value, quantity.unit if quantity else '')}"


def _differences(simulation: Simulation) -> list[str]:
    if not any(trial.own for trial in simulation.trials):
        return []
    notes = []
    if simulation.model == "constellation":
        notes.append(
            "`constellation` replaces lost satellites for ever, and gives its long-run "
            "availability and its cost. The simulation has only the satellites that are paid for"
        )
    if added := _added(simulation):
        notes.append(f"the figures of `{simulation.model}` are without {', '.join(added)}")
    return notes


def _in_full(simulation: Simulation, trial: Trial, number: int) -> str:
    units, figures = simulation.problem.shown_units, trial.figures
    label = [f"{name} = {with_unit(value, units[name])}" for name, value in trial.label.items()]
    label += [
        _assignment(name, trial.inputs[name])
        for name in _ESSENTIALS
        if name in trial.inputs and trial.label.keys().isdisjoint({name, trial.prefix + name})
    ]
    label[:0] = [trial.prefix[:-1]] * bool(trial.prefix)
    which = f"Design {number}: " if len(simulation.trials) > 1 else ""
    own = "in the study" if simulation.model == "simulate" else simulation.model
    rows = [["", "simulated", f"{100 * trial.inputs['confidence']:g} % interval", own]]
    percentiles = [f"lifecycle_cost_p{percent}" for percent in PERCENTILES]
    for name in (name for name in figures if f"{name}_low" in figures and name not in percentiles):
        value, low, high = _rounded(figures, name)
        interval = "exact" if low == high else f"{low} to {high}"
        rows.append([name, value, interval, shown(trial.own.get(name))])
    costs = [
        ["percentile", *map(str, PERCENTILES)],
        *(
            [heading, *(shown(figures[name + end]) for name in percentiles)]
            for heading, end in (("lifecycle_cost", ""), ("low end", "_low"), ("high end", "_high"))
        ),
    ]
    varies = figures["lifecycle_cost_low"] < figures["lifecycle_cost_high"]
    lines = [
        paragraph(which + ", ".join(label)),
        aligned([row if trial.own else row[:-1] for row in rows]),
        aligned(costs) if varies else "Every run costs the same.",
        *(
            f"Simulated, {text} is {_VERDICTS[verdict]}."
            for text, verdict in trial.verdicts.items()
        ),
    ]
    return "\n".join(filter(None, lines))


def _overview(simulation: Simulation) -> str:
    trials = simulation.trials
    columns = {"design": [f"{trial.prefix}{number}" for number, trial in enumerate(trials, 1)]}
    labels = [trial.label for trial in trials]
    columns |= design_columns(simulation.problem, labels, list(labels[0]))
    for name in ("mean_availability", "lifecycle_cost"):
        rounded = [_rounded(trial.figures, name) for trial in trials]
        for at, heading in enumerate((name, "low", "high")):
            columns[heading if not at else f"{name}_{heading}"] = [each[at] for each in rounded]
    columns["lifecycle_cost_p80"] = [shown(trial.figures["lifecycle_cost_p80"]) for trial in trials]
    if any(trial.own for trial in trials):
        columns[f"{simulation.model} availability"] = [
            shown(trial.own.get("mean_availability")) for trial in trials
        ]
    for text in trials[0].verdicts:
        columns[text] = [trial.verdicts.get(text, "-") for trial in trials]
    return listing(columns)


def _rounded(figures: dict[str, float], name: str) -> list[str]:
    """A figure and its interval, to two digits of the interval's width: the rest is noise."""
    values = [figures[name + end] for end in ("", "_low", "_high")]
    width = values[2] - values[1]
    if width <= 1e-12 * values[2]:
        return [shown(values[0])] * 3
    if values[2] >= 1e15:
        return [shown(value) for value in values]
    decimals = min(15, max(0, 1 - math.floor(math.log10(width))))
    return [f"{value:,.{decimals}f}" for value in values]
