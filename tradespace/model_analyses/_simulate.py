"""The command `simulate`, and its findings."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import click

from objectives._constants import DAYS_A_YEAR
from objectives._details import Detail, Listing
from objectives._messages import Message, assumption, note, phrase
from objectives.simulation._model import SIMULATION
from objectives.simulation._outputs import PERCENTILES, WITH_INTERVALS
from tradespace.model_analyses._simulated_goal import Estimate
from tradespace.model_analyses._simulation import (
    SAMPLING,
    Checked,
    Simulation,
    Trial,
    simulate_study,
)
from tradespace.report import _details
from tradespace.report._blocks import Block, Findings, Heading, Sentence, Table, Text
from tradespace.report._chart_spec import COLOURS, Chart, Panel, Scale, Series
from tradespace.report._columns import design_columns
from tradespace.search._options import Options
from tradespace.study._source import Source
from tradespace.values._format import labelled, shown, with_ends, with_unit

_MOST_IN_FULL = 4  # more designs than this get a line each
_ESSENTIALS = ("satellites", "satellite_reliability", "ground_spares", "ground_lead_time")
CHOSEN = {
    "fixed": ("the design given", "the {} designs given"),
    "winner": ("the study's winner", "the study's {} winners"),
    "front": ("the one design on the study's front", "the {} designs on the study's front"),
}
_VERDICTS: dict[str, Text] = {"undecided": phrase("too close to tell; raise {--runs}")}


@click.option("--runs", metavar="N", type=int, help="Runs to simulate (the study's, or 10000).")
@click.option("--seed", metavar="N", type=int, help="The random seed (the study's, or 0).")
@click.option("--details", is_flag=True, help="Add availability over time and the parts of cost.")
def simulate(
    study: Source, options: Options, runs: int | None, seed: int | None, details: bool
) -> Findings:
    """--set also takes the inputs that `tradespace models simulate` lists, such as end_of_life.
    A launch schedule is also compared with launching on failure.

    \b
    Example:
      tradespace simulate fleet-99 --set weibull_shape=0.6
    """
    return SimulationFindings(simulate_study(study, runs=runs, seed=seed, options=options), details)


class SimulationFindings(Findings):
    def __init__(self, simulation: Simulation, details: bool) -> None:
        self._simulation, self._details = simulation, details
        self.messages = [*_differences(simulation), *simulation.messages]
        self.failed = bool(simulation.infeasible)

    def document(self) -> dict[str, Any]:
        simulation = self._simulation
        details = [
            [_details.document(_named(d, t, each)) for t in each.trials for d in t.details()]
            for each in (simulation.checked if self._details else ())
        ]
        return {
            "title": simulation.problem.source.title,
            "model": simulation.model,
            "chosen": simulation.chosen,
            "designs": simulation.designs,
            "study_figures": [each.own for each in simulation.checked],
            "requirements": [each.verdicts for each in simulation.checked],
            "infeasible": [*map(str, simulation.infeasible)],
            "warnings": [*map(str, self.warnings)],
            "notes": [str(each) for each in simulation.messages if not each.is_warning],
        } | ({"details": details} if self._details else {})

    def blocks(self) -> Iterator[Block]:
        simulation = self._simulation
        yield [Heading(simulation.problem.source.title), Sentence(_opening(simulation), 0)]
        if len(simulation.checked) > _MOST_IN_FULL and not self._details:
            yield _overview(simulation)
        else:
            for number, checked in enumerate(simulation.checked, 1):
                yield from _in_full(simulation, checked, number, self._details)
        yield [Sentence(each) for each in simulation.infeasible]

    def chart(self) -> Chart | None:
        return _chart(self._simulation) if self._simulation.trials else None


def _chart(simulation: Simulation) -> Chart:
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
    columns = [
        [(number, _named(detail, trial, checked)) for detail in trial.details()]
        for number, checked in enumerate(simulation.checked, 1)
        for trial in checked.trials
    ]
    for row in zip(*columns, strict=True):
        for number, detail in row:
            assert not isinstance(detail, Listing)
            which = f"Design {number}: " if len(simulation.checked) > 1 else ""
            panels.append(replace(_details.panel_of(detail), title=which + detail.title))
    return Chart(title, panels)


def _opening(simulation: Simulation) -> Text:
    trials, designs = simulation.trials, len(simulation.checked)
    if not trials:
        return phrase("The study has no winner to simulate; fix a design with {--set}.")
    which = CHOSEN[simulation.chosen][designs > 1].format(f"{designs:,}")
    runs, seeds = (
        " and ".join(dict.fromkeys(format(int(trial.inputs[name]), spec) for trial in trials))
        for name, spec in (("runs", ","), ("seed", ""))
    )
    added = "".join(f", {text}" for text in assigned(simulation.added))
    return f"Simulated {which}, with {runs} runs, seed {seeds}{added}."


def assigned(added: Mapping[str, Any]) -> list[str]:
    return [_assignment(n, value) for n, value in added.items() if n not in SAMPLING]


def _assignment(name: str, value: Any) -> str:
    quantity = SIMULATION.inputs.get(name.rpartition(".")[2])
    if quantity and quantity.unit == "per day":
        return f"{name} = {shown(value * DAYS_A_YEAR)} per year"
    return f"{name} = {with_unit(value, quantity.unit if quantity else '')}"


def _differences(simulation: Simulation) -> Iterator[Message]:
    if not any(trial.own for trial in simulation.trials):
        return
    if any(trial.model == "constellation" for trial in simulation.trials):
        yield assumption(
            "endless-replacement",
            "`constellation` replaces lost satellites for ever, and gives its long-run "
            "availability and its cost. The simulation has only the satellites that are paid for",
        )
    if (added := assigned(simulation.added)) and simulation.model != "schedule":
        template = "the figures of `{model}` are without {added}"
        yield note("simulated-only", template, model=simulation.model, added=", ".join(added))


def _in_full(simulation: Simulation, checked: Checked, number: int, details: bool) -> list[Block]:
    """A paragraph for each fleet, and what follows from them together."""
    which = f"Design {number}: " if len(simulation.checked) > 1 else ""
    blocks = [_fleet(simulation, checked, trial, which) for trial in checked.trials]
    units = simulation.problem.shown_units
    rows = [[labelled(n, units[n]), *_with_interval(each)] for n, each in checked.derived.items()]
    together: list[Block] = [Table([["", "simulated", "interval"], *rows])] if rows else []
    for requirement, verdict in checked.verdicts.items():
        fields = {"requirement": requirement, "verdict": _VERDICTS.get(verdict, verdict)}
        together.append(Sentence(phrase("Simulated, {requirement} is {verdict}.", **fields), None))
    if len(blocks) == 1:
        blocks = [[*blocks, *together]]
    elif together:
        blocks.append([Sentence(f"{which}all the fleets together"), *together])
    blocks += [_on_failure(each, each.on_failure) for each in checked.trials if each.on_failure]
    blocks += [_replanned(each) for each in checked.trials if each.replanned]
    for trial in checked.trials if details else ():
        blocks += (_details.detail_block(_named(each, trial, checked)) for each in trial.details())
    return blocks


def _named(detail: Detail, trial: Trial, checked: Checked) -> Detail:
    named = len(checked.trials) > 1 and trial.prefix
    return replace(detail, title=f"{trial.prefix[:-1]}: {detail.title}") if named else detail


def _fleet(simulation: Simulation, checked: Checked, trial: Trial, which: str) -> Block:
    units, figures = simulation.problem.shown_units, trial.figures
    label = [f"{name} = {with_unit(value, units[name])}" for name, value in checked.label.items()]
    label += [
        _assignment(name, trial.inputs[name])
        for name in _ESSENTIALS
        if name in trial.inputs and checked.label.keys().isdisjoint({name, trial.prefix + name})
    ]
    label[:0] = [trial.prefix[:-1]] * bool(trial.prefix)
    own = "in the study" if trial.model == "simulate" else trial.model
    rows = [["", "simulated", f"{100 * trial.inputs['confidence']:g} % interval", own]]
    percentiles = [f"lifecycle_cost_p{percent}" for percent in PERCENTILES]
    for name in _rows(trial):
        rows.append([name, *_with_interval(trial.estimate(name)), shown(trial.own.get(name))])
    costs = [
        ["percentile", *map(str, PERCENTILES)],
        *(
            [heading, *(shown(figures[name + end]) for name in percentiles)]
            for heading, end in (("lifecycle_cost", ""), ("low end", "_low"), ("high end", "_high"))
        ),
    ]
    varies = figures["lifecycle_cost_low"] < figures["lifecycle_cost_high"]
    return [
        Sentence(which + ", ".join(label)),
        Table([row if trial.own else row[:-1] for row in rows]),
        Table(costs) if varies else Sentence("Every run costs the same."),
    ]


def _rows(trial: Trial) -> list[str]:
    """The figures of a fleet's table. The percentiles of cost have their own."""
    names = [name for name in WITH_INTERVALS if not name.startswith("lifecycle_cost_p")]
    has_spares = trial.inputs.get("ground_spares")
    return [name for name in names if has_spares or name != "satellites_never_flown"]


def _replanned(trial: Trial) -> Block:
    rows = [["", "re-planned", f"{100 * trial.inputs['confidence']:g} % interval", "fixed plan"]]
    for name, estimate in trial.replanned.items():
        rows.append([name, *_with_interval(estimate), _with_interval(trial.estimate(name))[0]])
    text = "With reviews, which keep the orders that are placed and plan the rest anew:"
    return [Sentence(text), Table(rows)]


def _on_failure(schedule: Trial, trial: Trial) -> Block:
    """Launching on failure, beside the schedule that it would replace."""
    inputs = trial.inputs
    where = " in a plane" if "required_per_plane" in inputs else ""
    restocked = " and more are built" if "build_time" in inputs else ""
    lead_time = with_unit(inputs["ground_lead_time"], "days")
    text = (
        f"Launching on failure instead: {inputs['ground_spares']:,.0f} satellites wait on the "
        f"ground{restocked}, and a launch follows {lead_time} after {inputs['reorder_point']:,.0f} "
        f"or fewer{where} are left."
    )
    advice = phrase(" To change that, {--set} ground_spares, ground_lead_time or reorder_point.")
    rows = [["", "on failure", f"{100 * inputs['confidence']:g} % interval", "on schedule"]]
    for name in _rows(trial):
        planned = schedule.own.get(name, schedule.figures[name])
        rows.append([name, *_with_interval(trial.estimate(name)), shown(planned)])
    # The whole stock is paid for on day 0, so by default the costs do not compare.
    shown_rows = [row for row in rows if restocked or row[0] != "lifecycle_cost"]
    return [Sentence(advice.within(text)), Table(shown_rows)]


def _overview(simulation: Simulation) -> Table:
    """A line for each fleet of each design."""
    lines = [
        (f"{trial.prefix}{number}", checked, trial)
        for number, checked in enumerate(simulation.checked, 1)
        for trial in checked.trials
    ]
    trials, labels = simulation.trials, [checked.label for _, checked, _ in lines]
    columns = {"design": [name for name, _, _ in lines]}
    columns |= design_columns(simulation.problem, labels, list(labels[0]))
    for name in ("mean_availability", "lifecycle_cost"):
        rounded = [with_ends(*trial.estimate(name)) for trial in trials]
        for at, end in enumerate(("", "_low", "_high")):
            columns[name + end] = [each[at] for each in rounded]
    columns["lifecycle_cost_p80"] = [shown(trial.figures["lifecycle_cost_p80"]) for trial in trials]
    if any(trial.on_failure for trial in trials):
        columns["on failure"] = [
            with_ends(*each.on_failure.estimate("mean_availability"))[0] if each.on_failure else "-"
            for each in trials
        ]
    if any(trial.own for trial in trials):
        columns[f"{simulation.model} availability"] = [
            shown(trial.own.get("mean_availability")) for trial in trials
        ]
    for text in simulation.checked[0].verdicts:
        columns[text] = [checked.verdicts.get(text, "-") for _, checked, _ in lines]
    return Table.of(columns)


def _with_interval(estimate: Estimate) -> list[str]:
    value, low, high = with_ends(*estimate)
    return [value, "does not vary" if low == high else f"{low} to {high}"]
