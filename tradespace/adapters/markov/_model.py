"""`markov`: formulas from the chain in a study's table."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from objectives._declare import Declaration, Diagnostic, Model
from objectives._quantity import Quantity
from objectives.markov._model import DESCRIPTION, HORIZON, MEASURES, Measure, exhibits
from tradespace.adapters.markov._rates import Rates, read_rates
from tradespace.adapters.markov._solver import Solver
from tradespace.adapters.markov._states import chain_of, file_name, oddities
from tradespace.adapters.markov._transitions import Transitions, read_transitions
from tradespace.adapters.markov._units import RateUnit, read_rate_unit
from tradespace.base._errors import quote, suggest
from tradespace.study._request import Request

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


def build(request: Request) -> Model:
    entry, source = request.required("transitions", '"chain.csv"'), request.source
    file = file_name(entry)
    table = read_transitions(source.read(file, entry), file)
    defined = source.parameters | source.variables | source.derived | source.sweep
    rates = read_rates(table, _rate_unit(request, table), {*defined, *source.columns})
    solver = Solver(chain_of(request, table, file), rates, request.entry)
    states = list(table.states)
    remarks = list(oddities(solver.chain, states, file))
    if rates.vary and "outputs" not in request.options:
        remarks.append(
            (f"the rates in {file} vary with time, so it has no long-run figures", False)
        )
    insisted = rates.vary or "outputs" in request.options
    first, *rest = _measures(request, rates)
    formulas = [_formula(solver, first, states, insisted, remarks)]
    formulas += [_formula(solver, measure, states, insisted, []) for measure in rest]
    return Model(DESCRIPTION.summary, formulas)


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
            raise entry.error(f"{quote(name)} is not an output; {suggest(name, known)}")
        if not any(name in measure.outputs for measure in possible):
            raise entry.error(f"{name} needs rates that do not vary with time; remove it")
    return [measure for measure in possible if not measure.outputs.keys().isdisjoint(wanted)]


def _formula(
    solver: Solver,
    measure: Measure,
    states: list[str],
    insisted: bool,
    remarks: list[tuple[str, bool]],
) -> Declaration:
    inputs: dict[str, Quantity | None] = dict.fromkeys(solver.rates.names)
    declared = Declaration(
        partial(solver.solve, measure),
        inputs | measure.inputs,
        # A name that the study lacks is refused with the units, where its row is known.
        dict.fromkeys(inputs.keys() - measure.inputs.keys()),
        measure.outputs,
        measure.cost_estimate(solver.chain, solver.rates.vary),
        diagnose=partial(_advice, remarks) if remarks else None,
        switched_on_by=(HORIZON,) if measure.has_horizon and not insisted else (),
    )

    def given_units(units: Mapping[str, str | None]) -> Declaration:
        ready = replace(solver, rates=solver.rates.given_units(units))

        def exhibit(**design: Any) -> Any:
            def solve(**changes: Any) -> Any:
                return ready.solve(measure, **design | changes)

            def rates() -> Any:
                return ready.rates.at(design, np.zeros(()))

            return exhibits(measure, ready.chain, states, design.get(HORIZON), solve, rates)

        return replace(declared, function=partial(ready.solve, measure), details=exhibit)

    return replace(declared, given_units=given_units)


def _advice(remarks: list[tuple[str, bool]], /, **_: Any) -> Iterator[Diagnostic]:
    for text, is_warning in remarks:
        yield Diagnostic(np.asarray(True), partial(_said, text), is_warning)


def _said(text: str, _place: int) -> str:
    return text
