"""The formulas that a study gets from one tree."""

from functools import partial

from objectives._declare import Declaration, Model
from objectives._quantity import Quantity, duration, probability, rate
from objectives.fault_tree._diagnostics import out_of_range
from objectives.fault_tree._nodes import DEFAULTS, MISSION, MISSION_LIFE, Copies
from objectives.fault_tree._plots import tables
from objectives.fault_tree._probability import CompiledTree
from objectives.fault_tree._quadrature import USUAL_EVALUATIONS

SUMMARY = "Exact probability and mean time to failure of a fault tree, from Open-PSA XML or TOML."
PROBABILITIES: dict[str, Quantity | None] = {
    "failure_probability": probability("probability of the top event", complement="reliability"),
    "reliability": probability("probability of no top event", complement="failure_probability"),
}
MTTF: dict[str, Quantity | None] = {
    "mttf": duration("mean time to the top event, if every event has a lifetime law")
}
RATE: dict[str, Quantity | None] = {
    "constant_failure_rate": rate("1 / mttf, if the tree is exponential events in series")
}

DESCRIPTION = Model(
    SUMMARY,
    (
        Declaration(
            CompiledTree.probabilities, {MISSION: MISSION_LIFE}, {}, PROBABILITIES | MTTF | RATE
        ),
    ),
)


def model_of(tree: CompiledTree, listed: int) -> Model:
    """`listed` is how many cut sets and events the tables show."""
    declared: dict[str, Quantity | None] = {MISSION: MISSION_LIFE}
    for _, value, quantity in tree.varying:
        if isinstance(value, str):
            declared.setdefault(value, quantity)
    timed = {name: declared.get(name) for name in (MISSION, *tree.inputs)}
    # Any tree takes a mission life, so that one study can serve trees with and without rates.
    optional = {} if MISSION in tree.inputs else {MISSION: None}
    timeless = {name: declared.get(name) for name in tree.named_inputs}
    defaults = {name: DEFAULTS[name] for name in tree.named_inputs if name in DEFAULTS}
    refuse = partial(out_of_range, tree.varying) if tree.varying else None
    blocks = sum(isinstance(node, Copies) for node in tree.nodes.values())
    cost = 300.0 * blocks + sum(20 * len(d.leaves) + len(d) for d in tree.diagrams.values())

    details = partial(tables, tree, listed)
    formula = partial(Declaration, refuse=refuse)
    formulas = [
        formula(
            tree.probabilities, timed, optional | defaults, PROBABILITIES, cost, details=details
        )
    ]
    if tree.has_mttf:
        cost = 3 * len(tree.nodes) if tree.has_constant_rate else cost * USUAL_EVALUATIONS
        formulas.append(formula(tree.mttf, timeless, defaults, MTTF, cost))
        if tree.has_constant_rate:
            formulas.append(formula(tree.constant_rate, timeless, defaults, RATE, cost))
    return Model(SUMMARY, tuple(formulas))
