"""The formulas that a study gets from one tree."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from objectives._declare import Declaration, Diagnostic, Model
from objectives._details import Detail, Listing
from objectives._quantity import (
    FloatArray,
    InputError,
    Quantity,
    admits,
    domain,
    duration,
    probability,
    rate,
)
from objectives.fault_tree._gates import Copies
from objectives.fault_tree._lifetime import USUAL_EVALUATIONS
from objectives.fault_tree._measures import Design, Importance
from objectives.fault_tree._tree import MISSION_LIFE, FaultTree
from objectives.fault_tree._values import MISSION

SUMMARY = "Exact probability and mean time to failure of a fault tree, from Open-PSA XML or TOML."
CHANCES: dict[str, Quantity | None] = {
    "failure_probability": probability("chance of the top event", complement="reliability"),
    "reliability": probability("chance of no top event", complement="failure_probability"),
}
MTTF: dict[str, Quantity | None] = {
    "mttf": duration("mean time to the top event, if every event has a lifetime law")
}
RATE: dict[str, Quantity | None] = {
    "constant_failure_rate": rate("1 / mttf, if the tree is exponential events in series")
}

DESCRIPTION = Model(
    SUMMARY,
    (Declaration(FaultTree.chances, {MISSION: MISSION_LIFE}, {}, CHANCES | MTTF | RATE),),
)


def model_of(tree: FaultTree, listed: int) -> Model:
    """`listed` is how many cut sets and events the exhibits show."""
    declared: dict[str, Quantity | None] = {MISSION: MISSION_LIFE}
    for _, value, quantity in tree._varying:
        if isinstance(value, str):
            declared.setdefault(value, quantity)
    timed = {name: declared.get(name) for name in (MISSION, *tree.inputs)}
    # Any tree takes a mission life, so that one study can serve trees with and without rates.
    optional = {} if MISSION in tree.inputs else {MISSION: None}
    timeless = {name: declared.get(name) for name in tree._names}
    refuse = partial(_out_of_range, tree) if tree._varying else None
    blocks = sum(isinstance(node, Copies) for node in tree.nodes.values())
    cost_estimate = 300.0 * blocks + sum(
        20 * len(d.leaves) + len(d) for d in tree._diagrams.values()
    )

    def constant_rate(**inputs: Any) -> FloatArray:
        with np.errstate(all="ignore"):
            return tree._constant_rate(tree._checked(inputs, tuple(timeless)))

    exhibit = partial(_exhibits, tree, listed)
    formulas = [
        Declaration(
            tree.chances, timed, optional, CHANCES, cost_estimate, refuse=refuse, details=exhibit
        )
    ]
    if tree.has_mttf:
        cost_estimate = (
            3 * len(tree.nodes) if tree._has_constant_rate else cost_estimate * USUAL_EVALUATIONS
        )
        formulas.append(Declaration(tree.mttf, timeless, {}, MTTF, cost_estimate, refuse=refuse))
        if tree._has_constant_rate:
            formulas.append(
                Declaration(constant_rate, timeless, {}, RATE, cost_estimate, refuse=refuse)
            )
    return Model(SUMMARY, tuple(formulas))


def _out_of_range(tree: FaultTree, /, **inputs: Any) -> Iterator[Diagnostic]:
    shape = np.broadcast_shapes(*{np.shape(value) for value in inputs.values()})
    for place, values, quantity in tree._varying_values(inputs):
        if (wrong := ~admits(quantity, values)).any():
            text = partial(_must_be, place, quantity, np.broadcast_to(values, shape))
            yield Diagnostic(np.broadcast_to(wrong, shape), text)


def _must_be(place: str, quantity: Quantity, values: FloatArray, design: int) -> str:
    found = f"{values.flat[design]:.15g} {quantity.unit}".strip()
    return f"{place}: must be {domain(quantity)}, not {found}"


def _exhibits(tree: FaultTree, listed: int, /, **inputs: Any) -> Iterator[Detail]:
    design = Design(tree, inputs)
    try:
        if ranked := design.importance():
            yield _importance(tree.top, ranked, listed)
        total, likeliest = design.cut_sets(listed)
    except InputError as limit:
        yield Listing(f"Minimal cut sets of {tree.top}", ["not_found_because"], [[limit.problem]])
        return
    yield Listing(
        f"Minimal cut sets of {tree.top}",
        ["minimal_cut_sets", "events"],
        [[total, len(ranked)]],
        "A cut set causes the top event when no other event occurs; a minimal one holds no other.",
    )
    yield Listing(
        f"Likeliest cut sets of {tree.top}",
        ["events", "order", "probability"],
        [[", ".join(events) or "(none needed)", len(events), p] for events, p in likeliest],
        "Each probability is the product of its events'.",
    )


def _importance(top: str, ranked: Mapping[str, Importance], listed: int) -> Listing:
    rows: list[list[str | float]] = [
        [name, *("undefined" if math.isnan(value) else value for value in measures)]
        for name, measures in list(ranked.items())[:listed]
    ]
    return Listing(
        f"Importance of the events of {top}",
        ["event", *Importance._fields],
        rows,
        f"{len(rows):,} of {len(ranked):,} events. P is the probability of the top event, P1 that "
        "with the event certain and P0 with it impossible. Birnbaum is P1 - P0, Fussell-Vesely "
        "(P - P0) / P, achievement worth P1 / P and reduction worth P / P0.",
    )
