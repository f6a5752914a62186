"""Why one design fails: its minimal cut sets, and the importance of each event."""

from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from objectives._quantity import FloatArray, InputError
from objectives.fault_tree._backends import TooLarge
from objectives.fault_tree._compile import compile_diagram
from objectives.fault_tree._cut_sets import Family
from objectives.fault_tree._diagram import Diagram
from objectives.fault_tree._events import House
from objectives.fault_tree._expand import written_out
from objectives.fault_tree._gates import Copies, Gate, Nodes
from objectives.fault_tree._tree import FaultTree
from objectives.fault_tree._values import MISSION


class CutSet(NamedTuple):
    events: tuple[str, ...]
    probability: float


class CutSets(NamedTuple):
    total: int
    likeliest: list[CutSet]


class Importance(NamedTuple):
    """P is the top event's probability; P1 and P0 are that with the event certain and impossible.

    A ratio of something to 0 is infinite, and 0 / 0 is NaN.
    """

    probability: float
    birnbaum: float  # P1 - P0
    fussell_vesely: float  # (P - P0) / P
    achievement_worth: float  # P1 / P
    reduction_worth: float  # P / P0


def cut_sets(tree: FaultTree, listed: int = 10, /, **inputs: Any) -> CutSets:
    """How many minimal cut sets one design has, and the `listed` likeliest.

    A cut set is a set of events that causes the top event when no other event occurs.

    >>> from objectives.fault_tree import Copies, Fixed
    >>> tree = FaultTree({"pumps": Copies("pump", 4, need=3), "pump": Fixed(0.5)}, "pumps")
    >>> cut_sets(tree, 1)
    CutSets(total=6, likeliest=[CutSet(events=('pumps[1]', 'pumps[2]'), probability=0.25)])
    """
    return Design(tree, inputs).cut_sets(listed)


def importance(tree: FaultTree, /, **inputs: Any) -> dict[str, Importance]:
    """The importance of each event of one design, by falling Fussell-Vesely."""
    return Design(tree, inputs).importance()


class Design:
    def __init__(self, tree: FaultTree, inputs: dict[str, Any]) -> None:
        given = tree._checked(inputs, tree.inputs)
        for name, value in given.items():
            if value.size != 1:
                raise InputError(name, "must be one value, as this is of one design")
        self._tree, self._inputs = tree, {name: each.reshape(()) for name, each in given.items()}

    @cached_property
    def _solved(self) -> tuple[Diagram, FloatArray, FloatArray]:
        tree, diagram = self._tree, self._tree._diagrams[self._tree.top]
        nodes: Nodes = tree.nodes
        if any(isinstance(nodes[name], Copies | House) for name in diagram.leaves):
            try:
                nodes = written_out(nodes, tree.top, self._inputs)
                diagram = compile_diagram(nodes, list(nodes)[-1])
            except TooLarge as limit:
                raise InputError(tree.top, str(limit)) from None
        time, chances = self._inputs.get(MISSION, np.zeros(())), []
        with np.errstate(all="ignore"):
            for name in diagram.leaves:
                event = nodes[name]
                assert not isinstance(event, Gate | Copies)
                chances.append(event._chances(time, self._inputs, None))
        happened, spared = np.reshape(chances, (-1, 2)).T
        return diagram, happened, spared

    def cut_sets(self, listed: int) -> CutSets:
        diagram, happened, _ = self._solved
        try:
            family = Family(diagram, self._tree.is_coherent)
        except TooLarge as limit:
            raise InputError(self._tree.top, str(limit)) from None
        likeliest = [
            CutSet(tuple(sorted(diagram.leaves[level] for level in levels)), chance)
            for chance, levels in islice(family.likeliest(happened.tolist()), listed)
        ]
        return CutSets(family.count(), likeliest)

    def importance(self) -> dict[str, Importance]:
        diagram, happened, spared = self._solved
        working, failed = (
            diagram.values(end, happened[:, None], spared[:, None])[:, 0] for end in (0, 1)
        )
        events, total = len(happened), failed[diagram.top]
        reached = np.zeros(len(diagram))
        reached[diagram.top] = 1
        given, birnbaum = np.zeros((2, events)), np.zeros(events)  # P0 and P1, as positive sums
        given[:, : diagram.levels[diagram.top]] = total
        for level, layer in reversed(diagram.layers):
            here, low, high = reached[layer], diagram.lows[layer], diagram.highs[layer]
            from_failed, from_working = failed[high] - failed[low], working[low] - working[high]
            birnbaum[level] = here @ np.where(failed[high] < 0.5, from_failed, from_working)
            for outcome, child, chance in ((0, low, spared[level]), (1, high, happened[level])):
                given[outcome, level] += here @ failed[child]
                np.add.at(reached, child, here * chance)
                # An edge adds the same to P0 and P1 of each event that it passes over.
                ending = np.bincount(
                    diagram.levels[child] - level - 1, here * chance * failed[child]
                )
                given[:, level + 1 : level + len(ending)] += ending[:0:-1].cumsum()[::-1]
        with np.errstate(all="ignore"):
            removed = np.where(given[0] < total / 2, total - given[0], happened * birnbaum)
            ratios = removed / total, given[1] / total, total / given[0]
        rows = np.column_stack([happened, birnbaum, *ratios])
        order = np.lexsort((-birnbaum, -np.nan_to_num(ratios[0])))
        return {diagram.leaves[level]: Importance(*rows[level].tolist()) for level in order}
