"""The notes and warnings about particular designs: the models' own, and those on their errors."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from objectives._declare import Diagnostic
from objectives._messages import Message, Name, Severity, phrase, warning
from objectives._quantity import BoolArray, FloatArray, IntArray
from tradespace.search._records import figure, named_values
from tradespace.study._batch import Batch
from tradespace.study._error_bounds import Range, ranges, tested_ranges, verdicts
from tradespace.study._problem import Problem
from tradespace.study._steps import Step
from tradespace.study._wiring import CHANCE_MET
from tradespace.values._expressions import Statistic, comparisons_in, names_in


class Raised(NamedTuple):
    """A message, and the designs that it is about."""

    owner: int
    places: IntArray  # of the owner's designs
    message: Message  # for the first of them


def messages(
    problem: Problem,
    batch: Batch,
    owners: IntArray,
    asked_for: Collection[str] | None = None,
    only_warnings: bool = False,
) -> Iterator[Raised]:
    """Each diagnostic, once for each owner of designs. An owner's designs are adjacent.

    A warning that is about none of the names `asked_for`, by default all, becomes a note.
    """
    if not batch.size:
        return
    asked = set(problem.names if asked_for is None else asked_for)
    asked |= {n for pair in problem.complements.items() if asked & set(pair) for n in pair}
    models = {step.where for step in problem.steps_for(asked)}
    steps = [step for step in problem.steps if step.where in models or not only_warnings]
    steps = [step for step in steps if _can_warn(step) or not only_warnings]
    outputs = (name for step in steps for name in step.outputs)
    defined = np.broadcast_to(~batch.undefined(outputs), batch.shape)
    raised: dict[tuple[int, str], Raised] = {}  # several formulas may say the same
    in_quantiles = _in_quantiles(problem, {*asked, *problem.shown_outputs}, problem.upstream)
    # Every study with uncertain inputs gives the chance that all its requirements are met.
    in_any_quantile = _in_quantiles(problem, problem.names, problem.resting_on)
    for step in steps:
        own = step.diagnostics(step.declared.diagnose, batch, defined)
        for places, diagnostic in (*own, *_cross_checks(problem, step, batch, defined)):
            subjects = set(_subjects(problem, step, diagnostic))
            if diagnostic.only_for_quantiles:
                if subjects.isdisjoint(in_any_quantile):
                    continue
                subjects = set() if subjects.isdisjoint(in_quantiles) else asked
            message = diagnostic.message
            warns = message.is_warning or _is_chosen(problem, step, diagnostic.warns_if_chosen)
            warns &= not subjects.isdisjoint(asked)
            is_seen = not subjects.isdisjoint([*asked, *problem.shown_outputs])
            if not warns and (only_warnings or not (is_seen or message.is_warning)):
                continue
            if warns != message.is_warning:
                message = replace(message, severity=Severity.WARNING if warns else Severity.NOTE)
            graded = replace(diagnostic, message=message)
            for each in _by_owner(graded, places, owners, step.prefix):
                if (key := (each.owner, str(each.message))) not in raised or warns:
                    raised[key] = each
    yield from raised.values()
    for diagnostic in _unresolved(problem, batch, asked):
        yield from _by_owner(diagnostic, np.arange(batch.size), owners, "")


def _can_warn(step: Step) -> bool:
    return bool(step.declared.diagnose or step.declared.cross_check)


def _in_quantiles(
    problem: Problem, names: Collection[str], behind: Callable[[Iterable[str]], frozenset[str]]
) -> frozenset[str]:
    """All that is `behind` the percentiles and the chances that these names rest on."""

    def is_quantile(statistic: Statistic) -> bool:
        """The mean of a condition is a chance."""
        derived = (step.expression for step in problem.steps_for(names_in(statistic.operand)))
        tests = (test for e in (statistic.operand, *derived) if e for test in comparisons_in(e))
        models = {n for step in problem.steps if not step.expression for n in step.outputs}
        return statistic.kind != "mean" or any(
            problem.upstream(names_in(t)) & models for t in tests
        )

    needed = problem.upstream(names)
    samplings = (step.sampling for step in problem.steps if step.sampling)
    statistics = (each for sampling in samplings for each in sampling.statistics.values())
    operands = (each.operand for each in statistics if each.name in needed and is_quantile(each))
    return behind(name for operand in operands for name in names_in(operand))


def _cross_checks(
    problem: Problem, step: Step, batch: Batch, mask: BoolArray
) -> Iterator[tuple[IntArray, Diagnostic]]:
    if not step.declared.cross_check:
        return
    stated = _stated(problem, step, batch, mask)
    for places, arguments in step.groups(batch, mask):
        own = {fact: values[:, places] for fact, values in stated.items()}
        with step.blamed():
            diagnostics = list(step.declared.cross_check(stated=own, **arguments))
        yield from ((places, each) for each in diagnostics)


def _stated(problem: Problem, reader: Step, batch: Batch, mask: BoolArray) -> dict[str, FloatArray]:
    """The other models' facts, by the name of the model and by design."""
    parts: dict[str, dict[str, FloatArray]] = {}
    for step in (each for each in problem.steps if each.where != reader.where):
        if hook := step.declared.states:
            for places, arguments in step.groups(batch, mask & ~batch.undefined(step.outputs)):
                with step.blamed():
                    facts = hook(**arguments)
                for fact, values in facts.items():
                    by_name = parts.setdefault(fact, {})
                    known = by_name.setdefault(step.prefix, np.full(batch.size, np.nan))
                    known[places] = np.fmax(known[places], values)
    return {fact: np.array([*by_name.values()]) for fact, by_name in parts.items()}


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
) -> Iterator[Raised]:
    hits = np.flatnonzero(np.broadcast_to(diagnostic.applies, places.shape))
    concerned, firsts = np.unique(owners[places[hits]], return_index=True)
    for owner, own in zip(concerned.tolist(), np.split(hits, firsts[1:]), strict=False):
        yield Raised(owner, places[own], diagnostic.at(own[0]).within(prefix))


def _unresolved(problem: Problem, batch: Batch, asked: set[str]) -> Iterator[Diagnostic]:
    """Statistics that rest on too few samples, unless they only feed a verdict that is safe."""
    steps = [step for step in problem.steps_for(asked) if step.is_statistic]
    sampled = [each for each in ranges(batch, steps, np.asarray(True)) if each.name in asked]
    goal = problem.goal
    for requirement in goal.requirements:
        if tested := tested_ranges(problem, requirement.names, sampled):
            sometimes, always = verdicts(problem, requirement, batch, tested)
            message = warning(
                "unresolved-requirement",
                "the samples cannot show whether {requirement}: {reason}",
                requirement=Name(requirement.text),
                reason=tested[0].reason,
            )
            yield Diagnostic(batch.flat(sometimes & ~always), message)
    only_tested = problem.upstream(n for each in goal.requirements for n in each.names)
    only_tested -= problem.upstream(n for each in goal.objectives for n in each.names)
    for each in sampled:
        if each.name not in only_tested and (each.name != CHANCE_MET or each.name in goal.names):
            template = "the samples cannot resolve it: {reason}"
            message = warning("unresolved-statistic", template, reason=each.reason)
            yield Diagnostic(each.low < each.high, message)


def near_miss_warning(problem: Problem, design: Batch, has_winner: bool) -> Message | None:
    """About one design that lost only on figures whose error leaves the verdict open."""
    objectives = [each.name for each in problem.goal.objectives]
    for requirement in problem.goal.requirements:
        if requirement.met(design).all():
            continue
        bounded = ranges(design, problem.approximate_steps[requirement], np.asarray(True))
        for bound in tested_ranges(problem, requirement.names, bounded)[:1]:
            (values,) = problem.designs(design)
            return warning(
                "near-miss",
                "{opening} be feasible: {design} misses {requirement} with {value}, but that may "
                "be {span}, because {reason}",
                opening="a better design may" if has_winner else "a design may still",
                design=named_values(problem, {n: values[n] for n in (*problem.axes, *objectives)}),
                requirement=Name(requirement.text),
                value=named_values(problem, {bound.name: values[bound.name]}),
                span=_span(problem, bound),
                reason=bound.reason,
            )
    return None


def _span(problem: Problem, bound: Range) -> Message:
    low, high = (figure(problem, bound.name, float(end[0])) for end in (bound.low, bound.high))
    template = "anything from {low} up" if np.isinf(bound.high[0]) else "from {low} to {high}"
    return phrase(template, low=low, high=high)
