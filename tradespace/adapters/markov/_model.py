"""`markov`: formulas from the chain in a study's table."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from objectives._declare import Declaration, Diagnostic, Model, declaration
from objectives._messages import Message, note
from objectives._quantity import BoolArray, FloatArray, IntArray, Quantity
from objectives.markov._chain import Chain, Unsolved, batches, by_sign
from objectives.markov._model import DESCRIPTION, HORIZON, MEASURES, Measure
from objectives.markov._plots import plots
from objectives.markov._varying import find_breakpoints, up_and_down
from tradespace.adapters.markov._diagnostics import (
    abridged,
    expected_total,
    for_every_design,
    state_diagnostics,
)
from tradespace.adapters.markov._own_names import yielding_names
from tradespace.adapters.markov._rates import (
    TIME_NAMES,
    Rates,
    RateUnit,
    read_rate_unit,
    read_rates,
)
from tradespace.adapters.markov._readings import Units
from tradespace.adapters.markov._state_values import StateValues, read_rewards, read_start
from tradespace.adapters.markov._transitions import (
    ByState,
    States,
    Transitions,
    file_name,
    read_transitions,
)
from tradespace.base._errors import quote
from tradespace.study._formats import Format
from tradespace.study._request import Request
from tradespace.values._arithmetic import evaluate
from tradespace.values._entries import Entry

OPTIONS = {
    "transitions": "a table of from, to, rate; any study name in a rate is an input, and t is time",
    "rate_unit": 'the unit of a rate that has none of its own, such as "per hour"',
    "initial": "the state at time 0, or a table of each state's probability then",
    "down": "the down states: a list of states or labels, or a file with one state on each line",
    "up": "the up states, in place of down",
    "rewards": "a table of the reward in each state, such as its capacity; 0 if not listed",
    "reward_unit": 'for rewards that are rates, such as costs: their unit, as "per hour"',
    "labels": "a table of label, state; a label may then stand for its states",
    "outputs": "the outputs to compute, if not all; each comes with its companions",
}
MODEL = DESCRIPTION
_SYNONYMS = {
    "unreliability": "failure_probability",
    "interval_availability": "mean_availability",
    "interval_unavailability": "mean_unavailability",
}


@dataclass(frozen=True)
class _Solver:
    chain: Chain
    rates: Rates
    entry: Entry
    rules: Format
    start: StateValues | None
    rewards: StateValues | None

    def names(self, measure: Measure) -> list[str]:
        parts = (self.rates, self.start, self.rewards if measure.has_rewards else None)
        return [name for part in parts if part for name in part.names]

    def outputs(self, measure: Measure) -> dict[str, Quantity | None]:
        """A reward that is a rate has a rate for its mean, and a pure number for its integral."""
        if not (measure.has_rewards and self.rewards and self.rewards.is_rate):
            return measure.outputs
        return {
            name: each and replace(each, unit="" if each.unit else "per day")
            for name, each in measure.outputs.items()
        }

    def given_units(self, measure: Measure, units: Units, warnings: list[Message]) -> "_Solver":
        rewards = self.rewards if measure.has_rewards else None
        return replace(
            self,
            rates=self.rates.given_units(self.rules, units, warnings),
            start=self.start and self.start.given_units(self.rules, units, warnings),
            rewards=rewards and rewards.given_units(self.rules, units, warnings),
        )

    def solve(self, measure: Measure, /, **given: Any) -> tuple[FloatArray, ...]:
        shape = np.broadcast_shapes(*map(np.shape, given.values()))
        flat = {name: np.broadcast_to(value, shape).ravel() for name, value in given.items()}
        results = np.full((len(measure.outputs), int(np.prod(shape))), np.nan)
        defined = np.ones(results.shape[1], dtype=bool)
        for column in flat.values():  # what an earlier model left undefined stays so
            defined &= column == column
        designs = np.flatnonzero(defined)
        for batch in batches(len(designs), len(self.chain.sources)):
            part = designs[batch]
            try:
                values = {name: column[part] for name, column in flat.items()}
                results[:, part] = self._solve_batch(measure, values, len(part))
            except Unsolved as error:
                raise self.entry.error(
                    f"cannot compute {next(iter(measure.outputs))} accurately: {error}; "
                    "simplify the chain, or leave it out of the model's `outputs`"
                ) from None
        return tuple(results.reshape(len(results), *shape))

    def _solve_batch(self, measure: Measure, values: Mapping[str, Any], count: int) -> Any:
        horizon = [values[HORIZON].astype(np.float64)] if measure.has_horizon else []
        start = self.start.at(values, count) if self.start else None
        rewards = [self.rewards.at(values, count)] if self.rewards and measure.has_rewards else []
        if not self.rates.vary:
            rates = self.rates.at(values, np.zeros(count))
            return measure.function(self.chain, rates, *horizon, *rewards, start=start)

        def rates_at(designs: IntArray, times: FloatArray) -> FloatArray:
            return self.rates.at(_rows(values, designs), times)

        breakpoints = find_breakpoints(self._differs(values), horizon[0])
        solve = partial(
            up_and_down,
            self.chain,
            rates_at,
            breakpoints,
            averaged=measure.is_averaged,
            start=start,
        )
        if not rewards:
            return solve(stop_when_down=measure.stops_when_down)
        mean = by_sign(rewards[0], lambda weights: solve(weights=weights)[1])
        return (mean, mean * horizon[0]) if measure.is_averaged else mean

    def _differs(self, values: Mapping[str, Any]) -> Callable[[IntArray, FloatArray], BoolArray]:
        switches = self.rates.switches()

        def differs(designs: IntArray, times: FloatArray) -> BoolArray:
            known = {**_rows(values, designs), **dict.fromkeys(TIME_NAMES, times)}
            changed = np.zeros(times.shape, dtype=bool)
            for switch in switches:
                level = np.nan_to_num(evaluate(switch, known))
                changed |= level != level[:, :1]
            return changed

        return differs


def build(request: Request) -> Model:
    entry, source = request.required("transitions", '"chain.csv"'), request.source
    file = file_name(entry)
    table = read_transitions(source.read(file, entry), file)
    defined = source.parameters | source.variables | source.derived | source.sweep
    solver = _solver(request, table, file, {*defined, *source.columns})
    chain, rates, states = solver.chain, solver.rates, list(table.states)
    origins = solver.start.listed if solver.start else np.arange(chain.size) == chain.initial
    diagnostics = list(state_diagnostics(chain, origins, states, file))
    if rates.vary and "outputs" not in request.options:
        template = "the rates in {file} vary with time, so it has no long-run figures"
        diagnostics.append(for_every_design(note("rates-vary", template, file=file)))
    needs_horizon = rates.vary or "outputs" in request.options
    formulas = []
    for place, measure in enumerate(_measures(request, solver)):
        own = [each for each in diagnostics if _concerns(each, measure, is_first=not place)]
        formulas.append(_formula(solver, measure, states, needs_horizon, own))
    return yielding_names(Model(DESCRIPTION.summary, formulas), request)


def _solver(request: Request, table: Transitions, file: str, defined: set[str]) -> _Solver:
    rates = read_rates(table, _rate_unit(request, table), defined)
    states, size = States(request, table, file), len(table.states)
    initial, start, rewards = states.initial(), None, None
    if isinstance(initial, ByState):
        start = read_start(initial, size, defined)
        initial = initial.values[0][0]
    unit = request.options.get("reward_unit")
    if entry := request.options.get("rewards"):
        listed = states.by_state(entry, "reward", takes_sets=True)
        if unit and listed.unit and read_rate_unit(unit) != read_rate_unit(listed.unit):
            raise unit.error(f"differs from {quote(listed.unit.raw)} in the header; keep one")
        rewards = read_rewards(listed, size, defined, unit or listed.unit)
    elif unit:
        raise unit.error("has no effect without `rewards`; add those, or remove it")
    chain = Chain(table.sources, table.targets, states.down(), initial)
    return _Solver(chain, rates, request.entry, request.source.rules, start, rewards)


def _concerns(diagnostic: Diagnostic, measure: Measure, is_first: bool) -> bool:
    """A note is given once. A warning goes with every output that it may make wrong."""
    if not diagnostic.message.is_warning:
        return is_first
    return not diagnostic.outputs or not measure.outputs.keys().isdisjoint(diagnostic.outputs)


def _rate_unit(request: Request, table: Transitions) -> RateUnit | None:
    stated = request.options.get("rate_unit")
    in_header = read_rate_unit(table.unit) if table.unit.raw else None
    if stated and in_header and read_rate_unit(stated) != in_header:
        raise stated.error(f"differs from {quote(table.unit.raw)} in the table's header; keep one")
    return read_rate_unit(stated) if stated else in_header


def _lacking(measure: Measure, solver: _Solver) -> str | None:
    if solver.rates.vary and not measure.has_horizon:
        return "rates that do not vary with time; remove it"
    if measure.has_rewards:
        return None if solver.rewards else "`rewards`; add them to the model, or remove it"
    is_judged = solver.chain.down.any() or not solver.rewards
    return None if is_judged else "`down` states; add them to the model, or remove it"


def _measures(request: Request, solver: _Solver) -> list[Measure]:
    possible = [measure for measure in MEASURES if not _lacking(measure, solver)]
    if not (entry := request.options.get("outputs")):
        return possible
    wanted = [str(name) for name in (entry.raw if isinstance(entry.raw, list) else [entry.raw])]
    known = [name for measure in MEASURES for name in measure.outputs]
    for name in wanted or [""]:
        if name not in known:
            raise entry.error(f"{quote(name)} is not an output; {_fix_for_output(name, known)}")
        if lacking := _lacking(next(m for m in MEASURES if name in m.outputs), solver):
            raise entry.error(f"{name} needs {lacking}")
    return [measure for measure in possible if not measure.outputs.keys().isdisjoint(wanted)]


def _fix_for_output(name: str, known: list[str]) -> str:
    """The outputs' names differ by a letter or two, so the nearest may mean the opposite."""
    if name.lower() == "mtbf":
        return "did you mean mttf, the mean time to the first failure?"
    same = _SYNONYMS.get(typed := name.strip().lower(), typed)
    return f"did you mean {same}?" if same in known else f"choose from {', '.join(known)}"


def _formula(
    solver: _Solver,
    measure: Measure,
    states: list[str],
    needs_horizon: bool,
    diagnostics: list[Diagnostic],
) -> Declaration:
    inputs: dict[str, Quantity | None] = dict.fromkeys(solver.names(measure))
    declared = Declaration(
        partial(solver.solve, measure),
        inputs | measure.inputs,
        # A name that the study lacks is refused with the units, where its row is known.
        {n: math.pi if n == "pi" else None for n in inputs.keys() - measure.inputs.keys()},
        solver.outputs(measure),
        measure.cost_estimate(solver.chain, solver.rates.vary),
        switched_on_by=(HORIZON,) if measure.has_horizon and not needs_horizon else (),
        added=declaration(measure.function).added,
    )

    def given_units(units: Units) -> Declaration:
        warnings: list[Message] = []
        converted = solver.given_units(measure, units, warnings)
        every = [*diagnostics, *map(for_every_design, abridged(warnings)), *expected_total(measure)]

        def details(**design: Any) -> Any:
            def solve(**changes: Any) -> Any:
                return converted.solve(measure, **design | changes)

            def rates() -> Any:
                return converted.rates.at(design, np.zeros(()))

            def start() -> Any:
                return converted.start.at(design, 1)[0] if converted.start else None

            return plots(measure, converted.chain, states, design.get(HORIZON), solve, rates, start)

        return replace(
            declared,
            function=partial(converted.solve, measure),
            details=details,
            diagnose=(lambda **_: every) if every else None,
        )

    return replace(declared, given_units=given_units)


def _rows(values: Mapping[str, Any], designs: IntArray) -> dict[str, Any]:
    return {name: column[designs, None] for name, column in values.items()}
