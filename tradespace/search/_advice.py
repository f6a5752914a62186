"""What the models have to say about particular designs, and to show of them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from objectives._declare import Diagnostic
from objectives._details import Detail
from objectives._quantity import IntArray, Table
from tradespace.study._batch import Batch
from tradespace.study._problem import Problem


class Remark(NamedTuple):
    owner: int
    places: IntArray  # of the owner's designs that it is about
    text: str  # for the first of them
    is_warning: bool


def remarks(problem: Problem, batch: Batch, owners: IntArray) -> Iterator[Remark]:
    """Each piece of advice, once for each owner of designs. An owner's designs are adjacent."""
    if not batch.size:
        return
    defined = np.broadcast_to(~batch.undefined(problem.producers), batch.shape)
    for step in problem.steps:
        for places, advice in step.advice(step.declared.diagnose, batch, defined):
            yield from _by_owner(advice, places, owners, step.prefix)


def _by_owner(
    advice: Diagnostic, places: IntArray, owners: IntArray, prefix: str
) -> Iterator[Remark]:
    hits = np.flatnonzero(np.broadcast_to(advice.applies, places.shape))
    concerned, firsts = np.unique(owners[places[hits]], return_index=True)
    for owner, some in zip(concerned.tolist(), np.split(hits, firsts[1:]), strict=False):
        yield Remark(owner, places[some], prefix + advice.text(some[0]), advice.is_warning)


class Exhibitor:
    """Asks the models for their exhibits, once for each distinct set of their inputs."""

    def __init__(self, problem: Problem) -> None:
        """Those nearest to the goal come first, and those that it does not rest on last."""
        distance = dict[str, float].fromkeys(problem.goal.names, 0.0)
        for step in reversed(problem.steps):
            own = min(distance.get(name, math.inf) for name in step.outputs)
            for name in step.inputs.values():
                distance[name] = min(distance.get(name, math.inf), own + 1)
        self._steps = sorted(
            (step for step in problem.steps if step.declared.details),
            key=lambda step: min(distance.get(name, math.inf) for name in step.outputs),
        )
        self._known: dict[tuple[Any, ...], list[Detail]] = {}
        self.asked = 0  # designs that needed anything new

    def __bool__(self) -> bool:
        return bool(self._steps)

    def exhibits(self, design: Batch) -> list[Detail]:
        """Of a batch of one design."""
        found, before = list[Detail](), len(self._known)
        for step in self._steps:
            assert step.declared.details
            if design.undefined(step.outputs).any():
                continue
            values = {name: _single(design[name]) for name in step.inputs.values()}
            key = (step, *(np.asarray(getattr(v, "rows", v)).tobytes() for v in values.values()))
            if key not in self._known:
                with step.blamed():
                    self._known[key] = [
                        replace(each, title=step.prefix + each.title)
                        for each in step.declared.details(**step.arguments(values))
                    ]
            found += self._known[key]
        self.asked += len(self._known) > before
        return found


def _single(value: Any) -> Any:
    if isinstance(value, Table):
        return value
    return value.item() if value.dtype == object else value.reshape(())
