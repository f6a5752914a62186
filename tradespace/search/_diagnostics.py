"""The notes and warnings about particular designs: the models' own, and those on their errors."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from objectives._declare import Diagnostic
from objectives._quantity import IntArray
from tradespace.study._batch import Batch
from tradespace.study._error_bounds import Range, ranges, tested_ranges, verdicts
from tradespace.study._problem import Problem
from tradespace.study._steps import Step
from tradespace.study._wiring import CHANCE_MET
from tradespace.values._format import assignments, with_unit


class Message(NamedTuple):
    owner: int
    places: IntArray  # of the owner's designs that it is about
    text: str  # for the first of them
    is_warning: bool


def messages(
    problem: Problem,
    batch: Batch,
    owners: IntArray,
    asked_for: Collection[str] | None = None,
    only_warnings: bool = False,
) -> Iterator[Message]:
    """Each diagnostic, once for each owner of designs. An owner's designs are adjacent.

    A warning that is about none of the names `asked_for`, by default all, becomes a note.
    """
    if not batch.size:
        return
    asked = set(problem.names if asked_for is None else asked_for)
    asked |= {n for pair in problem.complements.items() if asked & set(pair) for n in pair}
    models = {step.where for step in problem.steps_for(asked)}
    steps = [step for step in problem.steps if step.where in models or not only_warnings]
    steps = [step for step in steps if step.declared.diagnose or not only_warnings]
    outputs = (name for step in steps for name in step.outputs)
    defined = np.broadcast_to(~batch.undefined(outputs), batch.shape)
    found: dict[tuple[int, str], Message] = {}  # several formulas may say the same
    for step in steps:
        for places, diagnostic in step.diagnostics(step.declared.diagnose, batch, defined):
            subjects = set(_subjects(problem, step, diagnostic))
            warns = diagnostic.is_warning or _is_chosen(problem, step, diagnostic.warns_if_chosen)
            warns &= not subjects.isdisjoint(asked)
            is_seen = not subjects.isdisjoint([*asked, *problem.shown_outputs])
            if not warns and (only_warnings or not (is_seen or diagnostic.is_warning)):
                continue
            for each in _by_owner(
                replace(diagnostic, is_warning=warns), places, owners, step.prefix
            ):
                if warns or (each.owner, each.text) not in found:
                    found[each.owner, each.text] = each
    yield from found.values()
    for diagnostic in _unresolved(problem, batch, asked):
        yield from _by_owner(diagnostic, np.arange(batch.size), owners, "")


def _subjects(problem: Problem, step: Step, diagnostic: Diagnostic) -> list[str]:
    """The outputs that it is about, in any formula of the same model."""
    siblings = [step] if step.is_statistic else [s for s in problem.steps if s.where == step.where]
    own = {name: each.own_name(name) for each in siblings for name in each.outputs}
    return [name for name in own if own[name] in diagnostic.outputs] or list(own)


def _is_chosen(problem: Problem, step: Step, arguments: Collection[str]) -> bool:
    names = (name for argument, name in step.inputs.items() if argument in arguments)
    return not problem.upstream(names).isdisjoint(problem.free)


def _by_owner(
    diagnostic: Diagnostic, places: IntArray, owners: IntArray, prefix: str
) -> Iterator[Message]:
    hits = np.flatnonzero(np.broadcast_to(diagnostic.applies, places.shape))
    concerned, firsts = np.unique(owners[places[hits]], return_index=True)
    for owner, some in zip(concerned.tolist(), np.split(hits, firsts[1:]), strict=False):
        yield Message(owner, places[some], prefix + diagnostic.text(some[0]), diagnostic.is_warning)


def _unresolved(problem: Problem, batch: Batch, asked: set[str]) -> Iterator[Diagnostic]:
    """Statistics that rest on too few samples, unless they only feed a verdict that is safe."""
    steps = [step for step in problem.steps_for(asked) if step.is_statistic]
    found = [each for each in ranges(batch, steps, np.asarray(True)) if each.name in asked]
    goal = problem.goal
    for requirement in goal.requirements:
        if tested := tested_ranges(problem, requirement.names, found):
            sometimes, always = verdicts(problem, requirement, batch, tested)
            text = f"the samples cannot show whether {requirement.text}: {tested[0].reason}"
            yield _warning(batch.flat(sometimes & ~always), text)
    only_tested = problem.upstream(n for each in goal.requirements for n in each.names)
    only_tested -= problem.upstream(n for each in goal.objectives for n in each.names)
    for each in found:
        if each.name not in only_tested and (each.name != CHANCE_MET or each.name in goal.names):
            yield _warning(each.low < each.high, f"the samples cannot resolve it: {each.reason}")


def _warning(applies: np.ndarray, text: str) -> Diagnostic:
    return Diagnostic(applies, lambda _: text, is_warning=True)


def near_miss_warning(problem: Problem, design: Batch, has_winner: bool) -> str | None:
    """About one design that lost only on figures whose error leaves the verdict open."""
    units, objectives = problem.shown_units, [each.name for each in problem.goal.objectives]
    for requirement in problem.goal.requirements:
        if requirement.met(design).all():
            continue
        found = ranges(design, problem.approximate_steps[requirement], np.asarray(True))
        for figure in tested_ranges(problem, requirement.names, found)[:1]:
            (values,) = problem.designs(design)
            chosen = assignments({n: values[n] for n in (*problem.axes, *objectives)}, units)
            return (
                f"{'a better design may' if has_winner else 'a design may still'} be feasible: "
                f"{chosen} misses {requirement.text} with {figure.name} = "
                f"{with_unit(values[figure.name], units[figure.name])}, but that may be "
                f"{_span(figure, units[figure.name])}, because {figure.reason}"
            )
    return None


def _span(figure: Range, unit: str) -> str:
    low, high = (float(end[0]) for end in (figure.low, figure.high))
    if np.isinf(high):
        return f"anything from {with_unit(low, unit)} up"
    return f"from {with_unit(low, unit)} to {with_unit(high, unit)}"
