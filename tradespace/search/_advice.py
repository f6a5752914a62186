"""What the models have to say about particular designs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from objectives._declare import Advice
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
    defined = np.flatnonzero(batch.flat(~batch.undefined(problem.producers)))
    if not defined.size:
        return
    for step in problem.steps:
        if step.advise is None:
            continue
        inputs = {
            name: batch[name]
            if isinstance(batch[name], Table)
            else batch.flat(batch[name])[defined]
            for name in step.inputs.values()
        }
        prefix = next(iter(step.outputs)).rpartition(".")[0]
        for advice in step.advise(**step.arguments(inputs)):
            yield from _by_owner(advice, defined, owners, f"{prefix}: " if prefix else "")


def _by_owner(advice: Advice, places: IntArray, owners: IntArray, prefix: str) -> Iterator[Remark]:
    hits = np.flatnonzero(advice.applies)
    concerned, firsts = np.unique(owners[places[hits]], return_index=True)
    for owner, some in zip(concerned.tolist(), np.split(hits, firsts[1:]), strict=False):
        yield Remark(owner, places[some], prefix + advice.text(some[0]), advice.is_warning)
