"""What a study itself says of a simulated design: its figures, doubts and requirements."""

import math
from collections.abc import Iterator

import numpy as np

from objectives.simulation._model import SIMULATION
from tradespace.analysis._simulation_choice import plain
from tradespace.base._errors import StudyError
from tradespace.study._batch import Batch
from tradespace.study._problem import Problem
from tradespace.values._expressions import names_in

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


def doubts(problem: Problem, batch: Batch, names: list[str]) -> Iterator[str]:
    """The warnings of the models that compute these names."""
    for step in problem.steps_for(names):
        for _, advice in step.advice(step.declared.diagnose, batch, np.ones(1, dtype=bool)):
            if advice.is_warning and np.any(advice.applies):
                yield step.prefix + advice.text(0)


def verdicts(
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
        # A mean or a chance over uncertain inputs is not what was simulated.
        sampled = problem.source.uncertain and not affected.intersection(tested) <= outputs.keys()
        if len(problem.upstream(tested) & outputs.keys()) == 1 and not sampled:
            low, high = (bool(requirement.met(view).all()) for view in views)
            yield requirement.text, "undecided" if low != high else "met" if low else "missed"


def _at_end(figures: dict[str, float], end: str) -> dict[str, float]:
    found = {name: figures[f"{name}_{end}"] for name in figures if f"{name}_{end}" in figures}
    quantities = {name: SIMULATION.outputs[name] for name in found}
    others = {q.complement: 1 - found[n] for n, q in quantities.items() if q and q.complement}
    return figures | found | others
