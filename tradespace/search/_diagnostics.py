"""What the models have to say about particular designs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from objectives._declare import Diagnostic
from objectives._quantity import IntArray
from tradespace.study._batch import Batch
from tradespace.study._problem import Problem


class Message(NamedTuple):
    owner: int
    places: IntArray  # of the owner's designs that it is about
    text: str  # for the first of them
    is_warning: bool


def messages(problem: Problem, batch: Batch, owners: IntArray) -> Iterator[Message]:
    """Each diagnostic, once for each owner of designs. An owner's designs are adjacent."""
    if not batch.size:
        return
    defined = np.broadcast_to(~batch.undefined(problem.producers), batch.shape)
    for step in problem.steps:
        for places, diagnostic in step.diagnostics(step.declared.diagnose, batch, defined):
            yield from _by_owner(diagnostic, places, owners, step.prefix)


def _by_owner(
    diagnostic: Diagnostic, places: IntArray, owners: IntArray, prefix: str
) -> Iterator[Message]:
    hits = np.flatnonzero(np.broadcast_to(diagnostic.applies, places.shape))
    concerned, firsts = np.unique(owners[places[hits]], return_index=True)
    for owner, some in zip(concerned.tolist(), np.split(hits, firsts[1:]), strict=False):
        yield Message(owner, places[some], prefix + diagnostic.text(some[0]), diagnostic.is_warning)
