"""Simulates the designs that a study fixes or finds, and sets its own figures beside them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from objectives._details import Detail
from objectives._quantity import InputError, Table
from objectives.simulation._diagnostics import diagnose
from objectives.simulation._model import SIMULATION
from objectives.simulation._plots import plots
from tradespace.base._errors import StudyError, nearest
from tradespace.search._options import Options
from tradespace.search._records import by_case
from tradespace.search._solve import solve
from tradespace.study._batch import Batch
from tradespace.study._problem import Design, Problem
from tradespace.study._resolve import resolve
from tradespace.study._source import Source
from tradespace.study._wiring import Wiring
from tradespace.tables._columns import read_input_table
from tradespace.values._entries import Entry, read_value
from tradespace.values._expressions import names_in


class _Message(NamedTuple):
    topic: int | str  # of the messages on one topic, only the first design's is told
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

    def details(self) -> list[Detail]:
        return list(plots(**_arguments(self.inputs)))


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
    said: dict[int | str, list[tuple[int, _Message]]] = {}
    fleets = [(batch, prefix) for batch in choice.designs for prefix in prefixes]
    for number, (batch, prefix) in enumerate(fleets, 1):
        options.progress("Simulating", (number - 1) / len(fleets))
        names = spelled_in(problem.names, prefix)
        asked = {n: v for n, v in SIMULATION.defaults.items() if v is not None}
        asked |= {argument: plain(batch[name]) for argument, name in names.items()}
        inputs = (
            asked | {a: added[name] for a, name in spelled_in(added, prefix).items()} | sampling
        )
        figures, messages = _simulated(source, inputs)
        repeats = model == "simulate" and inputs == asked
        own, lack = ({}, "") if repeats else own_figures(problem, batch, prefix, model)
        cautions = list(model_warnings(problem, batch, list(names.values())))
        if own and choice.kind == "fixed" and model != "simulate":  # a search tells its own
            beside = model_warnings(problem, batch, [*shared_outputs(problem, prefix, model)])
            known = {*cautions, *(prefix + message.text for message in messages)}
            cautions += [f"in `{model}`, {text}" for text in beside if text not in known]
        messages += [_Message(text, text, True) for text in cautions]
        for message in messages + [_Message(lack, lack, False)] * bool(lack):
            said.setdefault(message.topic, []).append((number, message))
        label = {name: plain(batch[name]) for name in (*problem.sweep, *problem.axes)}
        verdicts = dict(judge_requirements(problem, batch, prefix, model, figures))
        trials.append(Trial(label, prefix, inputs, figures, own, verdicts))

    told = [(_told(some, len(trials)), some[0][1].is_warning) for some in said.values()]
    warnings, notes = ([text for text, warns in told if warns == kind] for kind in (True, False))
    known = {message.text for some in said.values() for _, message in some}
    origin = "" if choice.kind == "fixed" else "in the search, "
    warnings += [origin + text for text in choice.warnings if text not in known]
    if source.uncertain and trials:
        warnings.append(
            f"the simulation holds {', '.join(source.uncertain)} at the nominal value, so its "
            "intervals and percentiles leave out the study's [uncertain] inputs"
        )
    if model == "simulate" and choice.kind != "fixed" and seed is None and trials:
        notes.append("the search used this seed, so the estimate is optimistic; try another --seed")
    return Simulation(
        problem, model, choice.kind, added, trials, warnings, notes, choice.infeasible
    )


def _arguments(inputs: dict[str, Any]) -> dict[str, Any]:
    return {n: v.rows if isinstance(v, Table) else np.asarray(v) for n, v in inputs.items()}


def _simulated(source: Source, inputs: dict[str, Any]) -> tuple[dict[str, float], list[_Message]]:
    arguments = _arguments(inputs)
    try:
        figures = SIMULATION.function(**arguments)
    except InputError as error:
        raise source.entry("simulate").error(str(error)) from None
    if np.isnan(figures).any() or np.isinf(figures.lifecycle_cost_high):
        raise source.entry("simulate").error("the costs overflow; check the prices and their units")
    messages = [
        _Message(topic, each.text(0), each.is_warning)
        for topic, each in enumerate(diagnose(**arguments))
        if each.applies[0]
    ]
    return {name: float(value) for name, value in figures._asdict().items()}, messages


def _told(some: list[tuple[int, _Message]], designs: int) -> str:
    number, first = some[0]
    if len(some) == designs and all(message == first for _, message in some):
        return first.text
    more = f" (and {len(some) - 1:,} more alike)" if len(some) > 1 else ""
    return f"design {number}{more}: {first.text}"


MODELS = ("simulate", "fleet", "constellation")  # of several in a study, the first counts


class Choice(NamedTuple):
    kind: str  # "fixed", "winner" or "front"
    designs: list[Batch]  # of one design each
    warnings: list[str]
    infeasible: list[str]


def fleets_in(source: Source) -> tuple[str, list[str]]:
    """The study's model of a fleet, and the prefix of each use of it."""
    for model in MODELS:
        if uses := [each for each in source.models if each.use == model]:
            return model, [f"{each.name}." if each.name else "" for each in uses]
    raise source.entry("models").error(
        f"has no fleet to simulate; name one of {', '.join(reversed(MODELS))}"
    )


def split_inputs(source: Source, prefixes: list[str]) -> tuple[Problem, dict[str, Entry]]:
    """The study without the parameters that only the simulator takes, and those."""
    wiring = Wiring(source)
    known = wiring.mentioned | {name for _, name in wiring.goal.references()}
    spellings = {prefix + name for prefix in ("", *prefixes) for name in SIMULATION.inputs} - known
    own = {name: entry for name, entry in source.parameters.items() if name in spellings}
    try:
        return resolve(source.without(own)), own
    except StudyError:
        for name in sorted(source.parameters.keys() - known - spellings):
            if (match := nearest(name, spellings | known, cutoff=0.8)) in spellings:
                raise source.parameters[name].error(
                    f"nothing uses it; did you mean {match}?"
                ) from None
        raise


def read_inputs(source: Source, entries: dict[str, Entry]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, entry in entries.items():
        quantity = SIMULATION.inputs[name.rpartition(".")[2]]
        if quantity and quantity.columns:
            values[name] = read_input_table(source, entry, quantity)
        else:
            values[name] = read_value(entry, quantity).scalar
    return values


def choose(problem: Problem, options: Options) -> Choice:
    """The one design that is left, at each swept value; or else what a search finds."""
    free = problem.free
    if not free:
        only = {name: at[0] for name, at in problem.at_positions(np.zeros(1, np.int64)).items()}
        designs = [problem.one(setting | only) for setting in problem.settings()]
        return Choice("fixed", designs, list(problem.warnings), [])
    if not problem.goal.objectives:
        raise problem.source.entry("variables").error(
            f"{', '.join(free)} must be fixed, as no goal picks a winner; add --set {free[0]}=VALUE"
        )
    cases = solve(problem, options).cases
    found = [d for case in cases for d in case.front or ([case.best] if case.best else [])]
    return Choice(
        "front" if problem.has_front else "winner",
        [problem.one(design) for design in found],
        list(by_case(problem, cases, "warnings")),
        list(by_case(problem, cases, "blocking")),
    )


def spelled_in(names: Iterable[str], prefix: str) -> dict[str, str]:
    """For each of the simulator's inputs among `names`, its name there."""
    known = set(names)
    return {
        argument: name
        for argument in SIMULATION.inputs
        for name in (argument, prefix + argument)
        if name in known
    }


def plain(value: Any) -> Any:
    """A table, or a number or text that is no array."""
    return value if isinstance(value, Table) else np.asarray(value).item()


# The figure that answers the same question as an output of `constellation`.
_COUNTERPARTS = {"availability": "mean_availability", "unavailability": "mean_unavailability"}


def shared_outputs(problem: Problem, prefix: str, model: str) -> dict[str, str]:
    """The study's outputs that the simulator also gives, each with the simulator's name for it."""
    names = _COUNTERPARTS if model == "constellation" else {n: n for n in SIMULATION.outputs}
    return {prefix + own: name for own, name in names.items() if prefix + own in problem.producers}


def own_figures(
    problem: Problem, batch: Batch, prefix: str, model: str
) -> tuple[dict[str, float], str]:
    """The study's figures, and why it has none, if so: its model may refuse what this takes."""
    names = shared_outputs(problem, prefix, model)
    names |= {f"{prefix}cost": "lifecycle_cost"} if model == "constellation" else {}
    try:
        found = {name: float(plain(batch[own])) for own, name in names.items()}
    except StudyError:
        found = dict.fromkeys(names.values(), math.nan)
    known = {name: value for name, value in found.items() if not math.isnan(value)}
    lack = f"`{model}` cannot solve this design; `tradespace evaluate` says why"
    return known, "" if known == found else lack


def model_warnings(problem: Problem, batch: Batch, names: list[str]) -> Iterator[str]:
    """The warnings of the models that compute these names."""
    for step in problem.steps_for(names):
        for _, each in step.diagnostics(step.declared.diagnose, batch, np.ones(1, dtype=bool)):
            if each.is_warning and np.any(each.applies):
                yield step.prefix + each.text(0)


def judge_requirements(
    problem: Problem, batch: Batch, prefix: str, model: str, figures: dict[str, float]
) -> Iterator[tuple[str, str]]:
    """Tries each requirement on one simulated figure at both ends of that figure's interval."""
    outputs = shared_outputs(problem, prefix, model)
    affected = frozenset(n for n in problem.names if problem.upstream([n]) & outputs.keys())
    views = [
        batch.varied({own: [end[name]] for own, name in outputs.items()}, affected)
        for end in (_at_end(figures, "low"), _at_end(figures, "high"))
    ]
    for requirement in problem.goal.requirements:
        tested = names_in(requirement.test)
        # A mean or a probability over uncertain inputs is not what was simulated.
        sampled = problem.source.uncertain and not affected.intersection(tested) <= outputs.keys()
        if len(problem.upstream(tested) & outputs.keys()) == 1 and not sampled:
            low, high = (bool(requirement.met(view).all()) for view in views)
            yield requirement.text, "undecided" if low != high else "met" if low else "missed"


def _at_end(figures: dict[str, float], end: str) -> dict[str, float]:
    found = {name: figures[f"{name}_{end}"] for name in figures if f"{name}_{end}" in figures}
    quantities = {name: SIMULATION.outputs[name] for name in found}
    others = {q.complement: 1 - found[n] for n, q in quantities.items() if q and q.complement}
    return figures | found | others
