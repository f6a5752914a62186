"""Simulates the design that a study fixes or finds, for `tradespace simulate`."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from objectives._details import Detail
from objectives._quantity import InputError, Table
from objectives.simulation._advice import remarks
from objectives.simulation._exhibits import exhibits
from objectives.simulation._model import SIMULATION
from tradespace.analysis import _simulation_comparison as study
from tradespace.analysis._simulation_choice import (
    choose,
    fleets_in,
    plain,
    read_inputs,
    spelled_in,
    split_inputs,
)
from tradespace.search._options import Options
from tradespace.study._problem import Design, Problem
from tradespace.study._source import Source
from tradespace.values._entries import Entry


class _Remark(NamedTuple):
    topic: int | str  # of the remarks on one topic, only the first design's is told
    text: str
    is_warning: bool


@dataclass(frozen=True)
class Trial:
    """One design, simulated."""

    label: Design  # what tells it from the study's other designs
    prefix: str
    inputs: dict[str, Any]
    figures: dict[str, float]
    own: dict[str, float]  # the study's figures, under the simulator's names
    verdicts: dict[str, str]  # "met", "missed" or "undecided", for each requirement in reach

    @property
    def design(self) -> Design:
        shown = {n: str(v) if isinstance(v, Table) else v for n, v in self.inputs.items()}
        return self.label | {self.prefix + n: v for n, v in (shown | self.figures).items()}

    def exhibits(self) -> list[Detail]:
        return list(exhibits(**_arguments(self.inputs)))


@dataclass(frozen=True)
class Simulation:
    problem: Problem
    model: str
    chosen: str  # "fixed", "winner" or "front"
    added: dict[str, Any]  # inputs that the study's model does not take
    trials: list[Trial]
    warnings: list[str]
    notes: list[str]
    infeasible: list[str]  # why some case has no winner

    @property
    def designs(self) -> list[Design]:
        return [trial.design for trial in self.trials]


def simulate_study(
    source: Source,
    *,
    runs: int | None = None,
    seed: int | None = None,
    options: Options | None = None,
) -> Simulation:
    """Simulate the study's one design, or else its winners, which `options` searches for.

    `source` may fix inputs that only the simulator takes. `runs` and `seed` leave the search alone.
    """
    options = options or Options()
    model, prefixes = fleets_in(source)
    problem, entries = split_inputs(source, prefixes)
    added = read_inputs(source, entries)
    flags = {n: Entry(v, f"--{n}") for n, v in {"runs": runs, "seed": seed}.items()}
    sampling = read_inputs(
        source, {n: entry for n, entry in flags.items() if entry.raw is not None}
    )
    choice = choose(problem, options)

    trials: list[Trial] = []
    said: dict[int | str, list[tuple[int, _Remark]]] = {}
    fleets = [(batch, prefix) for batch in choice.designs for prefix in prefixes]
    for number, (batch, prefix) in enumerate(fleets, 1):
        options.progress("Simulating", (number - 1) / len(fleets))
        names = spelled_in(problem.names, prefix)
        asked = {n: v for n, v in SIMULATION.defaults.items() if v is not None}
        asked |= {argument: plain(batch[name]) for argument, name in names.items()}
        inputs = (
            asked | {a: added[name] for a, name in spelled_in(added, prefix).items()} | sampling
        )
        figures, advice = _simulated(source, inputs)
        repeats = model == "simulate" and inputs == asked
        own, lack = ({}, "") if repeats else study.own_figures(problem, batch, prefix, model)
        doubts = list(study.doubts(problem, batch, list(names.values())))
        if own and choice.kind == "fixed" and model != "simulate":  # a search tells its own
            beside = study.doubts(problem, batch, [*study.shared_outputs(problem, prefix, model)])
            known = {*doubts, *(prefix + remark.text for remark in advice)}
            doubts += [f"in `{model}`, {text}" for text in beside if text not in known]
        advice += [_Remark(text, text, True) for text in doubts]
        for remark in advice + [_Remark(lack, lack, False)] * bool(lack):
            said.setdefault(remark.topic, []).append((number, remark))
        label = {name: plain(batch[name]) for name in (*problem.sweep, *problem.axes)}
        verdicts = dict(study.verdicts(problem, batch, prefix, model, figures))
        trials.append(Trial(label, prefix, inputs, figures, own, verdicts))

    told = [(_told(some, len(trials)), some[0][1].is_warning) for some in said.values()]
    warnings, notes = ([text for text, warns in told if warns == kind] for kind in (True, False))
    known = {remark.text for some in said.values() for _, remark in some}
    origin = "" if choice.kind == "fixed" else "in the search, "
    warnings += [origin + text for text in choice.warnings if text not in known]
    if source.uncertain and trials:
        warnings.append(
            f"the simulation holds {', '.join(source.uncertain)} at the nominal value, so its "
            "intervals and percentiles leave out the study's [uncertain] inputs"
        )
    if model == "simulate" and choice.kind != "fixed" and seed is None and trials:
        notes.append("the search saw these histories too, which flatters it; try another --seed")
    return Simulation(
        problem, model, choice.kind, added, trials, warnings, notes, choice.infeasible
    )


def _arguments(inputs: dict[str, Any]) -> dict[str, Any]:
    return {n: v.rows if isinstance(v, Table) else np.asarray(v) for n, v in inputs.items()}


def _simulated(source: Source, inputs: dict[str, Any]) -> tuple[dict[str, float], list[_Remark]]:
    arguments = _arguments(inputs)
    try:
        figures = SIMULATION.function(**arguments)
    except InputError as error:
        raise source.entry("simulate").error(str(error)) from None
    if np.isnan(figures).any() or np.isinf(figures.lifecycle_cost_high):
        raise source.entry("simulate").error("the costs overflow; check the prices and their units")
    advice = [
        _Remark(topic, each.text(0), each.is_warning)
        for topic, each in enumerate(remarks(**arguments))
        if each.applies[0]
    ]
    return {name: float(value) for name, value in figures._asdict().items()}, advice


def _told(some: list[tuple[int, _Remark]], designs: int) -> str:
    number, first = some[0]
    if len(some) == designs and all(remark == first for _, remark in some):
        return first.text
    more = f" (and {len(some) - 1:,} more alike)" if len(some) > 1 else ""
    return f"design {number}{more}: {first.text}"
