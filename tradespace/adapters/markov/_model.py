"""`markov`: formulas from the chain in a study's table."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from objectives._declare import Declaration, Diagnostic, Model
from objectives._quantity import BoolArray, FloatArray, IntArray, Quantity
from objectives.markov._chain import Chain, Unsolved, batches
from objectives.markov._model import DESCRIPTION, HORIZON, MEASURES, Measure
from objectives.markov._plots import plots
from objectives.markov._varying import find_breakpoints, up_and_down
from tradespace.adapters.markov._diagnostics import abridged, for_every_design, state_diagnostics
from tradespace.adapters.markov._rates import (
    TIME_NAMES,
    Rates,
    RateUnit,
    read_rate_unit,
    read_rates,
)
from tradespace.adapters.markov._transitions import (
    Transitions,
    chain_of,
    file_name,
    read_transitions,
)
from tradespace.base._errors import quote
from tradespace.study._request import Request
from tradespace.values._arithmetic import evaluate
from tradespace.values._entries import Entry

OPTIONS = {
    "transitions": "a table of from, to, rate; any study name in a rate is an input, and t is time",
    "rate_unit": 'the unit of a rate that has none of its own, such as "per hour"',
    "initial": "the state at time 0",
    "down": "the down states: a list of states or labels, or a file with one state on each line",
    "up": "the up states, in place of down",
    "labels": "a table of label, state; a label may then stand for its states",
    "outputs": "the outputs to compute, if not all; each comes with its companions",
}
MODEL = DESCRIPTION


@dataclass(frozen=True)
class _Solver:
    chain: Chain
    rates: Rates
    entry: Entry

    def solve(self, measure: Measure, /, **given: Any) -> tuple[FloatArray, ...]:
        shape = np.broadcast_shapes(*map(np.shape, given.values()))
        flat = {name: np.broadcast_to(value, shape).ravel() for name, value in given.items()}
        found = np.full((len(measure.outputs), int(np.prod(shape))), np.nan)
        defined = np.ones(found.shape[1], dtype=bool)
        for column in flat.values():  # what an earlier model left undefined stays so
            defined &= column == column
        designs = np.flatnonzero(defined)
        for some in batches(len(designs), len(self.chain.sources)):
            part = designs[some]
            try:
                values = {name: column[part] for name, column in flat.items()}
                found[:, part] = self._solve_batch(measure, values, len(part))
            except Unsolved as error:
                raise self.entry.error(
                    f"cannot compute {next(iter(measure.outputs))} accurately: {error}; "
                    "simplify the chain, or leave it out of the model's `outputs`"
                ) from None
        return tuple(found.reshape(len(found), *shape))

    def _solve_batch(self, measure: Measure, values: Mapping[str, Any], count: int) -> Any:
        if not self.rates.vary:
            horizon = [values[HORIZON].astype(np.float64)] if measure.has_horizon else []
            return measure.function(self.chain, self.rates.at(values, np.zeros(count)), *horizon)

        def rates_at(designs: IntArray, times: FloatArray) -> FloatArray:
            return self.rates.at(_rows(values, designs), times)

        breakpoints = find_breakpoints(self._differs(values), values[HORIZON].astype(np.float64))
        return up_and_down(
            self.chain, rates_at, breakpoints, stop_when_down=measure.stops_when_down
        )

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
    rates = read_rates(table, _rate_unit(request, table), {*defined, *source.columns})
    solver = _Solver(chain_of(request, table, file), rates, request.entry)
    states = list(table.states)
    diagnostics = list(state_diagnostics(solver.chain, states, file))
    if rates.vary and "outputs" not in request.options:
        diagnostics.append(
            for_every_design(f"the rates in {file} vary with time, so it has no long-run figures")
        )
    needs_horizon = rates.vary or "outputs" in request.options
    formulas = []
    for place, measure in enumerate(_measures(request, rates)):
        own = [each for each in diagnostics if _concerns(each, measure, is_first=not place)]
        formulas.append(_formula(solver, measure, states, needs_horizon, own))
    return Model(DESCRIPTION.summary, formulas)


def _concerns(diagnostic: Diagnostic, measure: Measure, is_first: bool) -> bool:
    """A note is given once. A warning goes with every output that it may make wrong."""
    if not diagnostic.is_warning:
        return is_first
    return not diagnostic.outputs or not measure.outputs.keys().isdisjoint(diagnostic.outputs)


def _rate_unit(request: Request, table: Transitions) -> RateUnit | None:
    stated = request.options.get("rate_unit")
    in_header = read_rate_unit(table.unit) if table.unit.raw else None
    if stated and in_header and read_rate_unit(stated) != in_header:
        raise stated.error(f"differs from {quote(table.unit.raw)} in the table's header; keep one")
    return read_rate_unit(stated) if stated else in_header


def _measures(request: Request, rates: Rates) -> list[Measure]:
    possible = [measure for measure in MEASURES if measure.has_horizon or not rates.vary]
    if not (entry := request.options.get("outputs")):
        return possible
    wanted = [str(name) for name in (entry.raw if isinstance(entry.raw, list) else [entry.raw])]
    known = [name for measure in MEASURES for name in measure.outputs]
    for name in wanted or [""]:
        if name not in known:
            raise entry.error(f"{quote(name)} is not an output; {_fix_for_output(name, known)}")
        if not any(name in measure.outputs for measure in possible):
            raise entry.error(f"{name} needs rates that do not vary with time; remove it")
    return [measure for measure in possible if not measure.outputs.keys().isdisjoint(wanted)]


def _fix_for_output(name: str, known: list[str]) -> str:
    """The outputs' names differ by a letter or two, so the nearest may mean the opposite."""
    if name.lower() == "mtbf":
        return "did you mean mttf, the mean time to the first failure?"
    same = "failure_probability" if name.lower() == "unreliability" else name.strip().lower()
    return f"did you mean {same}?" if same in known else f"choose from {', '.join(known)}"


def _formula(
    solver: _Solver,
    measure: Measure,
    states: list[str],
    needs_horizon: bool,
    diagnostics: list[Diagnostic],
) -> Declaration:
    inputs: dict[str, Quantity | None] = dict.fromkeys(solver.rates.names)
    declared = Declaration(
        partial(solver.solve, measure),
        inputs | measure.inputs,
        # A name that the study lacks is refused with the units, where its row is known.
        {n: math.pi if n == "pi" else None for n in inputs.keys() - measure.inputs.keys()},
        measure.outputs,
        measure.cost_estimate(solver.chain, solver.rates.vary),
        switched_on_by=(HORIZON,) if measure.has_horizon and not needs_horizon else (),
    )

    def given_units(units: Mapping[str, str | None]) -> Declaration:
        warnings: list[str] = []
        converted = replace(solver, rates=solver.rates.given_units(units, warnings))
        said = [*diagnostics, *(for_every_design(text, True) for text in abridged(warnings))]

        def details(**design: Any) -> Any:
            def solve(**changes: Any) -> Any:
                return converted.solve(measure, **design | changes)

            def rates() -> Any:
                return converted.rates.at(design, np.zeros(()))

            return plots(measure, converted.chain, states, design.get(HORIZON), solve, rates)

        return replace(
            declared,
            function=partial(converted.solve, measure),
            details=details,
            diagnose=(lambda **_: said) if said else None,
        )

    return replace(declared, given_units=given_units)


def _rows(values: Mapping[str, Any], designs: IntArray) -> dict[str, Any]:
    return {name: column[designs, None] for name, column in values.items()}
