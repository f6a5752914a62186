"""Whether a requirement's verdict could change within the error of the figures that it tests."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from objectives._declare import ErrorBound, for_design
from objectives._messages import Message, phrase
from objectives._quantity import BoolArray, FloatArray, IntArray
from tradespace.study._batch import Batch
from tradespace.study._goal import Requirement
from tradespace.study._problem import Design, Problem
from tradespace.study._steps import Step

_MOST_COMBINED = 6  # beyond so many figures, only "all low" and "all high" are tried


@dataclass(frozen=True)
class Range:
    """Where one output may truly lie. It is the computed value wherever no bound applies."""

    name: str
    low: FloatArray
    high: FloatArray
    reason: Message  # for the first design that a bound applies to


def ranges(batch: Batch, steps: Iterable[Step], mask: BoolArray) -> list[Range]:
    """The outputs of these steps that have an error bound in any design where `mask` holds."""
    by_name: dict[str, Range] = {}
    for step in steps:
        for places, bound in _bounds(batch, step, mask):
            applies = np.broadcast_to(bound.applies, places.shape)
            for own, (low, high) in bound.ranges.items() if applies.any() else ():
                name, at = step.output_named(own), places[applies]
                if name not in by_name:
                    value = batch.flat(batch[name]).astype(np.float64)
                    reason = phrase(
                        "{reason}", reason=for_design(bound.reason, int(applies.argmax()))
                    ).within(step.prefix)
                    by_name[name] = Range(name, value, value.copy(), reason)
                each = by_name[name]
                each.low[at] = np.fmin(each.low[at], np.broadcast_to(low, places.shape)[applies])
                each.high[at] = np.fmax(each.high[at], np.broadcast_to(high, places.shape)[applies])
    return list(by_name.values())


def _bounds(batch: Batch, step: Step, mask: BoolArray) -> Iterator[tuple[IntArray, ErrorBound]]:
    assert step.declared.error_bounds
    defined = np.broadcast_to(mask & ~batch.undefined(step.outputs), batch.shape)
    for places, arguments in step.groups(batch, defined):
        computed = {step.own_name(name): batch.flat(batch[name])[places] for name in step.outputs}
        with step.blamed():
            bounds = list(step.declared.error_bounds(computed=computed, **arguments))
        yield from ((places, bound) for bound in bounds)


def tested_ranges(problem: Problem, names: Iterable[str], bounded: list[Range]) -> list[Range]:
    """The ranges that these names rest on. A range of a probability also bounds its complement."""
    needed, by_name = problem.upstream(names), {each.name: each for each in bounded}
    for each in bounded:
        for name, other in problem.complements.items():
            if each.name in (name, other):
                opposite = other if each.name == name else name
                by_name.setdefault(
                    opposite, Range(opposite, 1 - each.high, 1 - each.low, each.reason)
                )
    return [each for name, each in by_name.items() if name in needed]


def verdicts(
    problem: Problem, requirement: Requirement, batch: Batch, tested: list[Range]
) -> tuple[BoolArray, BoolArray]:
    """Where the requirement is met at some corner of the ranges, and where at every corner."""
    affected = problem.downstream({each.name for each in tested})
    corners: Iterable[tuple[bool, ...]] = itertools.product((False, True), repeat=len(tested))
    if len(tested) > _MOST_COMBINED:
        corners = [(False,) * len(tested), (True,) * len(tested)]
    met = []
    for corner in corners:
        ends = {
            each.name: (each.high if is_high else each.low).reshape(batch.shape)
            for each, is_high in zip(tested, corner, strict=True)
        }
        met.append(requirement.met(batch.varied(ends, affected, memos=False)))
    return reduce(np.logical_or, met), reduce(np.logical_and, met)


def may_be_met(problem: Problem, requirement: Requirement, batch: Batch) -> BoolArray:
    """Where it is met, is undefined, or is missed only within a model's error or by its choices."""
    if requirement in problem.relaxed_requirements:
        return np.asarray(True)
    possible = requirement.met(batch)
    if requirement.can_be_undefined:
        possible = possible | requirement.undefined(batch)
    steps = problem.approximate_behind(requirement.names)
    if steps and not possible.all():
        tested = tested_ranges(problem, requirement.names, ranges(batch, steps, ~possible))
        if tested:
            return possible | verdicts(problem, requirement, batch, tested)[0]
    return possible


def has_inexact_requirement(problem: Problem, design: Design) -> bool:
    """Whether one rests on a figure of this design that is simulated or approximate."""
    batch = problem.one(design)
    return any(
        tested_ranges(problem, requirement.names, ranges(batch, steps, np.asarray(True)))
        for requirement, steps in problem.approximate_steps.items()
    )
