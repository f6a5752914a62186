"""Simulates the designs that a study fixes or finds, and sets its own figures beside them."""

import math
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from objectives._declare import Declaration
from objectives._details import Curves, Detail
from objectives._messages import Message, Name, command, joined, note, option_key, phrase, warning
from objectives._quantity import InputError, Table
from objectives.simulation._inputs import DISRUPTIONS
from objectives.simulation._model import SIMULATION
from tradespace.analysis._evaluate import setting_of
from tradespace.base._errors import StudyError, message_of, nearest
from tradespace.model_analyses._simulated_goal import Estimate, SimulatedGoal
from tradespace.search._options import Options
from tradespace.search._records import Case, by_case
from tradespace.search._solve import solve
from tradespace.study._batch import Batch
from tradespace.study._problem import Design, Problem
from tradespace.study._resolve import resolve
from tradespace.study._source import Source
from tradespace.study._wiring import Wiring
from tradespace.tables._columns import read_input_table
from tradespace.values._entries import Entry, in_option, read_value, unit_of_quantity
from tradespace.values._units import KIND

# Of several with one name, the first counts.
MODELS = ("simulate", "schedule", "fleet", "constellation")
SEED_STEP = 1_000_000  # between the fleets of one design, whose runs must be independent
SAMPLING = ("runs", "seed", "confidence")
_ENDS = ("", "_low", "_high")
_COMPLEMENTS = {q.complement: n for n, q in SIMULATION.outputs.items() if q and q.complement}


# Messages by their topic. Of those on one topic, only the first design's is shown.
_Topics = dict[Hashable, Message]


@dataclass(frozen=True)
class Trial:
    """One fleet of one design, simulated."""

    prefix: str
    model: str  # the study's model of this fleet
    simulator: Declaration
    inputs: dict[str, Any]
    figures: dict[str, float]
    own: dict[str, float]  # the study's figures, under the simulator's names
    on_failure: "Trial | None" = None  # beside a schedule, the same fleet launching on failure
    replanned: dict[str, Estimate] = field(default_factory=dict)  # and with reviews

    @property
    def values(self) -> Design:
        """Every input and figure, under its name in the study."""
        shown = {n: str(v) if isinstance(v, Table) else v for n, v in self.inputs.items()}
        values = {self.prefix + name: value for name, value in (shown | self.figures).items()}
        for name, estimate in self.replanned.items():
            ends = zip(_ENDS, estimate, strict=True)
            values |= {f"{self.prefix}replanned.{name}{end}": value for end, value in ends}
        return values | (self.on_failure.values if self.on_failure else {})

    def details(self) -> list[Detail]:
        assert self.simulator.details
        curves, *others = self.simulator.details(**_arguments(self.inputs))
        if self.on_failure:
            on_failure = self.on_failure.details()[0]
            assert isinstance(curves, Curves)
            assert isinstance(on_failure, Curves)
            both = {"on_schedule": curves, "on_failure": on_failure}
            lines = {name: each.lines["availability"] for name, each in both.items()}
            curves = replace(curves, lines=lines, levels={})
        return [curves, *others]

    def estimate(self, name: str) -> Estimate:
        """A figure with its interval, which is a point if it has none."""
        figures = self.figures
        if other := _COMPLEMENTS.get(name):
            low, high = (1 - figures[f"{other}_{end}"] for end in ("high", "low"))
            is_fixed = low == high  # Then the figure itself has more digits.
            return Estimate(figures[name], *((figures[name],) * 2 if is_fixed else (low, high)))
        return Estimate(*(figures.get(name + end, figures[name]) for end in _ENDS))


@dataclass(frozen=True)
class Checked:
    """One design, with all its fleets simulated."""

    label: Design  # what tells it from the study's other designs
    trials: list[Trial]
    derived: dict[str, Estimate]
    verdicts: dict[str, str]  # "met", "missed" or "undecided", for each requirement in reach

    @property
    def design(self) -> Design:
        values = dict(self.label)
        for trial in self.trials:
            values |= trial.values
        for name, estimate in self.derived.items():
            values |= {name + end: value for end, value in zip(_ENDS, estimate, strict=True)}
        return values

    @property
    def own(self) -> dict[str, float]:
        """The study's figures. With several fleets, each name has its fleet's prefix."""
        named = len(self.trials) > 1
        return {t.prefix * named + name: v for t in self.trials for name, v in t.own.items()}


@dataclass(frozen=True)
class Simulation:
    problem: Problem
    model: str
    chosen: str  # "fixed", "winner" or "front"
    added: dict[str, Any]  # inputs that the study's model does not take
    checked: list[Checked]
    messages: list[Message]
    infeasible: list[Message]  # why some case has no winner

    @property
    def trials(self) -> list[Trial]:
        return [trial for each in self.checked for trial in each.trials]

    @property
    def designs(self) -> list[Design]:
        return [each.design for each in self.checked]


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
    if not (fleets := fleets_in(source)):
        raise source.entry("models").error(
            f"has no fleet to simulate; name one of {', '.join(reversed(MODELS))}"
        )
    problem, entries = split_inputs(source, list(fleets))
    added = read_inputs(source, entries)
    flags = {n: in_option(option_key(n), v) for n, v in {"runs": runs, "seed": seed}.items()}
    sampling = read_inputs(
        source, {n: entry for n, entry in flags.items() if entry.raw is not None}
    )
    selected = with_schedules(problem, select_designs(problem, options), fleets)

    checked: list[Checked] = []
    raised: dict[Hashable, dict[int, Message]] = {}  # by topic and design
    for number, batch in enumerate(selected.designs, 1):
        options.progress("Simulating", (number - 1) / len(selected.designs))
        trials: list[Trial] = []
        for prefix, model in fleets.items():
            changes = {a: added[name] for a, name in spelled_in(added, prefix).items()} | sampling
            seeds = {trial.inputs["seed"] for trial in trials}
            trial, topics = _trial(problem, batch, prefix, model, changes, seeds)
            trials.append(trial)
            topics |= {each: each for each in _of_study(problem, batch, trial, selected, topics)}
            for topic, message in topics.items():
                raised.setdefault((prefix, topic), {})[number] = message
        checked.append(_together(problem, batch, trials))

    messages = list(dict.fromkeys(_once(each, len(checked)) for each in raised.values()))
    known = {message for each in raised.values() for message in each.values()}
    origin = "" if selected.kind == "fixed" else "in the search, "
    messages += [each.within(origin) for each in selected.warnings if each not in known]
    if source.uncertain and checked:
        template = (
            "the simulation holds {names} at the nominal value, so its intervals and percentiles "
            "leave out the study's [uncertain] inputs; {risk} covers both"
        )
        messages.append(
            warning(
                "held-nominal", template, names=", ".join(source.uncertain), risk=command("risk")
            )
        )
    model = min(fleets.values(), key=MODELS.index)
    if model == "simulate" and selected.kind != "fixed" and seed is None and checked:
        template = "the search used this seed, so the estimate is optimistic; try another {--seed}"
        messages.append(note("same-seed", template))
    return Simulation(problem, model, selected.kind, added, checked, messages, selected.infeasible)


def _trial(
    problem: Problem,
    batch: Batch,
    prefix: str,
    model: str,
    changes: dict[str, Any],
    seeds: set[float],
) -> tuple[Trial, _Topics]:
    """Simulate one fleet, with a seed that is none of the `seeds` of the design's other fleets."""
    simulator = SIMULATION
    if model == "simulate":
        simulator = problem.producers[f"{prefix}mean_availability"].declared
    names = spelled_in(names_for_simulator(problem, prefix), prefix, simulator)
    asked = {n: v for n, v in simulator.defaults.items() if v is not None}
    asked |= {a: plain(batch[name]) for a, name in names.items() if not batch.is_blank(name)}
    inputs = asked | changes
    while inputs["seed"] in seeds:
        inputs["seed"] = (inputs["seed"] + SEED_STEP) % 2**32
    if model == "schedule":
        return _trial_of_schedule(problem, batch, prefix, inputs, changes)
    if "schedule" in fleets_in(problem.source).values():  # Any reviews are of that fleet.
        inputs.pop("replan_every", None)
    figures, topics = _simulated(problem.source, simulator, inputs, prefix)
    repeats = model == "simulate" and inputs == asked
    own, is_whole = ({}, True) if repeats else own_figures(problem, batch, prefix, model)
    if not is_whole:
        template = "`{model}` cannot solve this design; {command} says why"
        topics["unsolved"] = note("unsolved", template, model=model, command=command("evaluate"))
    return Trial(prefix, model, simulator, inputs, figures, own), topics


def _trial_of_schedule(
    problem: Problem, batch: Batch, prefix: str, study: dict[str, Any], changes: dict[str, Any]
) -> tuple[Trial, _Topics]:
    """Simulate the schedule, and launching on failure. The user's `changes` describe the second."""
    from tradespace.adapters._simulation import simulator_of_plan
    from tradespace.model_analyses._simulated_schedule import (
        about_reviews,
        affordable_runs,
        has_one_load,
        on_failure_inputs,
        plan_in,
        replanned_figures,
        schedule_inputs,
    )

    source, plan = problem.source, plan_in(problem, batch, prefix)
    inputs = schedule_inputs(plan, study) | {name: study[name] for name in SAMPLING}
    simulator = simulator_of_plan(plan, launches=True)
    figures, topics = _simulated(source, simulator, inputs, prefix)
    own, _ = own_figures(problem, batch, prefix, "schedule")
    trial = Trial(prefix, "schedule", simulator, inputs, figures, own)
    agreement = _agreement(trial).within(whose(prefix))
    topics[agreement.kind] = agreement

    if "replan_every" in study:
        runs = changes.get("runs") or affordable_runs(problem, batch, prefix, study["replan_every"])
        topics |= {e.kind: e for e in about_reviews(plan, inputs["payment_period"])}
        with_reviews = {**inputs, "replan_every": study["replan_every"], "runs": runs}
        trial = replace(trial, replanned=replanned_figures(problem, batch, prefix, with_reviews))
    changes = {n: v for n, v in changes.items() if n not in (*SAMPLING, "replan_every")}
    if not has_one_load(plan):
        template = "launching on failure is compared only with a plan whose launches are all alike"
        if idle := [Name(name) for name in changes if name not in inputs]:
            topics["mixed"] = warning(
                "mixed-plan", template + ", so {names} has no effect", names=joined(idle)
            )
        else:
            topics["mixed"] = note("mixed-plan", template)
        return trial, topics
    reactive, named = simulator_of_plan(plan, launches=False), f"{prefix}on_failure."
    policy = on_failure_inputs(
        plan,
        inputs,
        changes,
        lambda tried: _figures(source, reactive, tried)["mean_availability"],
    )
    if policy is None:
        return trial, topics
    figures, more = _simulated(source, reactive, policy, named)
    on_failure = Trial(named, "simulate", reactive, policy, figures, {})
    return replace(trial, on_failure=on_failure), topics | more


def _agreement(trial: Trial) -> Message:
    """Whether the schedule's figures lie within the intervals, doubled against false alarms."""
    if given := [Name(name) for name in DISRUPTIONS if trial.inputs.get(name) is not None]:
        template = "the plan and the figures of `schedule` are without {names}"
        return note("simulated-only", template, names=joined(given))
    for name in ("mean_availability", "least_availability", "final_availability"):
        (value, low, high), own = trial.estimate(name), trial.own[name]
        if not 2 * low - value - 1e-9 <= own <= 2 * high - value + 1e-9:
            template = (
                "`schedule` gives {name} = {own:.6g}, and the simulation {low:.6g} to {high:.6g}. "
                "Try another {--seed}; if they still differ, trust neither"
            )
            return warning("disagrees", template, name=Name(name), own=own, low=low, high=high)
    return note(
        "agrees",
        "the simulation agrees with `schedule`. The simulated {@least_availability} is the worst "
        "of many noisy days, so expect it to be a little lower",
    )


def with_schedules(problem: Problem, selected: "Selected", fleets: dict[str, str]) -> "Selected":
    """Without the designs for which no schedule exists. They count as infeasible."""
    prefixes = [prefix for prefix, model in fleets.items() if model == "schedule"]
    if not prefixes:
        return selected
    from tradespace.model_analyses._simulated_schedule import why_unplanned

    reasons = [
        [phrase("{why}", why=why) for p in prefixes if (why := why_unplanned(problem, batch, p))]
        for batch in selected.designs
    ]
    return selected._replace(
        designs=[batch for batch, own in zip(selected.designs, reasons, strict=True) if not own],
        infeasible=[*selected.infeasible, *(each for own in reasons for each in own)],
    )


def _of_study(
    problem: Problem, batch: Batch, trial: Trial, selected: "Selected", topics: _Topics
) -> list[Message]:
    """The warnings of the study's models about the simulator's inputs and the figures beside it."""
    inputs = spelled_in(names_for_simulator(problem, trial.prefix), trial.prefix, trial.simulator)
    warnings = list(model_warnings(problem, batch, list(inputs.values())))
    if trial.own and selected.kind == "fixed" and trial.model != "simulate":  # a search has its own
        outputs = shared_outputs(problem, trial.prefix, trial.model)
        known = {*warnings, *topics.values()}
        beside = model_warnings(problem, batch, list(outputs))
        warnings += [each.within(f"in `{trial.model}`, ") for each in beside if each not in known]
    return warnings


def _together(problem: Problem, batch: Batch, trials: list[Trial]) -> Checked:
    estimates = {
        own: trial.estimate(name)
        for trial in trials
        for own, name in shared_outputs(problem, trial.prefix, trial.model).items()
    }
    goal = SimulatedGoal(problem, batch, estimates)
    label = {name: plain(batch[name]) for name in (*problem.sweep, *problem.axes)}
    return Checked(label, trials, goal.derived(), goal.verdicts())


def _arguments(inputs: dict[str, Any]) -> dict[str, Any]:
    return {n: v.rows if isinstance(v, Table) else np.asarray(v) for n, v in inputs.items()}


def _figures(source: Source, simulator: Declaration, inputs: dict[str, Any]) -> dict[str, float]:
    try:
        figures = simulator.function(**_arguments(inputs))
    except InputError as error:
        raise source.entry("simulate").error(message_of(error)) from None
    if np.isnan(figures).any() or np.isinf(figures.lifecycle_cost_high):
        raise source.entry("simulate").error("the costs overflow; check the prices and their units")
    return {name: float(value) for name, value in figures._asdict().items()}


def _simulated(
    source: Source, simulator: Declaration, inputs: dict[str, Any], prefix: str
) -> tuple[dict[str, float], _Topics]:
    figures = _figures(source, simulator, inputs)
    assert simulator.diagnose
    topics: _Topics = {}
    earlier = Counter[str]()  # a model may raise one kind about several things
    for each in simulator.diagnose(**_arguments(inputs)):
        if each.applies[0] and (not each.outputs or simulator.outputs.keys() & each.outputs):
            message = each.at(0).within(whose(prefix))
            topics[prefix, message.kind, message.severity, earlier[message.kind]] = message
            earlier[message.kind] += 1
    return figures, topics


def whose(prefix: str) -> str:
    return f"{prefix[:-1]}: " if prefix else ""


def _once(by_design: dict[int, Message], designs: int) -> Message:
    (number, first), *others = by_design.items()
    if len(by_design) == designs and all(message == first for _, message in others):
        return first
    more = f" (and {len(others):,} more alike)" if others else ""
    return first.within(f"design {number}{more}: ")


class Selected(NamedTuple):
    kind: str  # "fixed", "winner" or "front"
    designs: list[Batch]  # of one design each
    warnings: list[Message]
    infeasible: list[Message]
    cases: Sequence[Case] = ()  # of the search, if there was one


def fleets_in(source: Source, models: Sequence[str] = MODELS) -> dict[str, str]:
    """The prefix of each fleet in the study, and its model."""
    fleets: dict[str, str] = {}
    for model in models:
        for each in source.models:
            if each.use == model:
                fleets.setdefault(f"{each.name}." if each.name else "", model)
    return fleets


def split_inputs(source: Source, prefixes: list[str]) -> tuple[Problem, dict[str, Entry]]:
    """The study without the plain parameters that only the simulator takes, and those.

    Such an input stays in the study if it is uncertain, swept, or part of an expression.
    """
    wiring = Wiring(source)
    known = wiring.mentioned | {name for _, name in wiring.goal.references()}
    inputs = {p + name: name for p in ("", *prefixes) for name in SIMULATION.inputs if prefixes}
    spellings = inputs.keys() - known
    drawn_from = {
        word for each in source.uncertain.values() for word in re.findall(r"[\w.]+", str(each.raw))
    }
    kept = spellings & {*source.uncertain, *source.sweep, *drawn_from}
    if source.format > 1:  # In format 1, a name that the study uses is its own.
        newest = {
            n
            for n, a in inputs.items()
            if a in SIMULATION.added and SIMULATION.added[a].release > 2
        }
        kept |= newest - wiring.accepted & (known | source.derived.keys())
    further = {n: q for n in sorted(kept & wiring.defined) if (q := SIMULATION.inputs[inputs[n]])}
    own = {name: entry for name, entry in source.parameters.items() if name in spellings - kept}
    try:
        problem = resolve(replace(source.without(own), further=further))
    except StudyError:
        for name in sorted(source.parameters.keys() - known - spellings):
            if (match := nearest(name, spellings | known, cutoff=0.8)) in spellings:
                raise source.parameters[name].error(
                    f"nothing uses it; did you mean {match}?"
                ) from None
        raise
    for name in further.keys() & source.derived.keys():
        if problem.units[name] not in (None, unit := unit_of_quantity(further[name])):
            raise source.derived[name].error(f"must be {KIND[unit]}; give it its unit")
    return problem, own


def is_only_for_simulating(source: Source) -> bool:
    """Whether it gives its fleets slips, shocks or reviews, and is otherwise a valid study."""
    given = (*source.parameters, *source.uncertain, *source.sweep, *source.derived)
    fleets = fleets_in(source)
    if not fleets or {*DISRUPTIONS, "replan_every"}.isdisjoint(n.rpartition(".")[2] for n in given):
        return False
    read_inputs(source, split_inputs(source, list(fleets))[1])
    return True


def read_inputs(source: Source, entries: dict[str, Entry]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, entry in entries.items():
        quantity = SIMULATION.inputs[name.rpartition(".")[2]]
        if quantity and quantity.columns:
            values[name] = read_input_table(source, entry, quantity)
        else:
            values[name] = read_value(entry, quantity).scalar
    return values


def select_designs(problem: Problem, options: Options) -> Selected:
    """The one design that is left, at each swept value; or else what a search finds."""
    free = problem.free
    if not free:
        only = {name: at[0] for name, at in problem.at_positions(np.zeros(1, np.int64)).items()}
        designs = [problem.one(setting | only) for setting in problem.settings()]
        return Selected("fixed", designs, list(problem.warnings), [])
    if not problem.goal.objectives:
        template = "{names} must be fixed, as no goal picks a winner; add {fix}"
        reason = phrase(template, names=", ".join(free), fix=setting_of(free[0]))
        raise problem.source.entry("variables").error(reason)
    cases = solve(problem, options).cases
    winners = [d for case in cases for d in case.front or ([case.best] if case.best else [])]
    return Selected(
        "front" if problem.has_front else "winner",
        [problem.one(design) for design in winners],
        list(by_case(problem, cases, "warnings")),
        list(by_case(problem, cases, "blocking")),
        cases,
    )


def outputs_of(problem: Problem, prefix: str) -> dict[str, str]:
    """The study's name for each output of a fleet model, which differs where that name is taken."""
    never_renamed = ("lifecycle_cost", "availability", "satellite_reliability")
    known = (problem.producers.get(prefix + name) for name in never_renamed)
    models = {step.where for step in known if step and not step.expression}
    return {step.own_name(n): n for n, step in problem.producers.items() if step.where in models}


def names_for_simulator(problem: Problem, prefix: str) -> list[str]:
    """The study's names, without its own values that share a name with a later input."""
    outputs = outputs_of(problem, prefix)
    priced = outputs.keys() & {"lifecycle_cost", "total_spend", "satellite_reliability"}
    taken = [name for own in priced for name in problem.producers[outputs[own]].inputs.values()]
    taken += problem.source.further
    later = SIMULATION.added.keys() & SIMULATION.inputs.keys()
    return [n for n in problem.names if n in taken or n.removeprefix(prefix) not in later]


def spelled_in(
    names: Iterable[str], prefix: str, simulator: Declaration = SIMULATION
) -> dict[str, str]:
    """For each of the simulator's inputs among `names`, its name there."""
    known = set(names)
    return {
        argument: name
        for argument in simulator.inputs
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
    outputs = outputs_of(problem, prefix)
    return {outputs[own]: name for own, name in names.items() if own in outputs}


def own_figures(
    problem: Problem, batch: Batch, prefix: str, model: str
) -> tuple[dict[str, float], bool]:
    """The study's figures, and whether it has them all: its model may refuse what this takes."""
    names = shared_outputs(problem, prefix, model)
    names |= {f"{prefix}cost": "lifecycle_cost"} if model == "constellation" else {}
    try:
        values = {name: float(plain(batch[own])) for own, name in names.items()}
    except StudyError:
        values = dict.fromkeys(names.values(), math.nan)
    known = {name: value for name, value in values.items() if not math.isnan(value)}
    return known, known == values


def model_warnings(problem: Problem, batch: Batch, names: list[str]) -> Iterator[Message]:
    """The warnings of the models that compute these names."""
    for step in problem.steps_for(names):
        for _, each in step.diagnostics(step.declared.diagnose, batch, np.ones(1, dtype=bool)):
            if each.message.is_warning and np.any(each.applies):
                yield each.at(0).within(step.prefix)
