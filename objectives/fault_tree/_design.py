"""Why one design fails: its minimal cut sets, and the importance of each event."""

from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from objectives._quantity import FloatArray, InputError
from objectives.fault_tree._compile import TooLarge, compile_diagram
from objectives.fault_tree._cut_sets import Family
from objectives.fault_tree._diagram import Diagram
from objectives.fault_tree._laws import block_counts, event_probabilities, holds
from objectives.fault_tree._nodes import (
    MISSION,
    Copies,
    Exponential,
    Fixed,
    Gate,
    House,
    Inputs,
    Node,
    Nodes,
    Share,
    Value,
    Weibull,
    below,
)
from objectives.fault_tree._probability import CompiledTree

MOST_EXPANDED = 50_000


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


class Design:
    """A tree with one value for each input, in which each copy is an event of its own."""

    def __init__(self, tree: CompiledTree, inputs: dict[str, Any]) -> None:
        given = tree.checked_inputs(inputs, tree.inputs)
        for name, value in given.items():
            if value.size != 1:
                raise InputError(name, "must be one value, as this is of one design")
        self._tree, self._inputs = tree, {name: each.reshape(()) for name, each in given.items()}

    @cached_property
    def _solved(self) -> tuple[Diagram, FloatArray, FloatArray]:
        tree, diagram = self._tree, self._tree.diagrams[self._tree.top]
        nodes: Nodes = tree.nodes
        if any(isinstance(nodes[name], Copies | House) for name in diagram.leaves):
            try:
                nodes = _expanded(nodes, tree.top, self._inputs)
                diagram = compile_diagram(nodes, list(nodes)[-1])
            except TooLarge as limit:
                raise InputError(tree.top, str(limit)) from None
        time, probabilities = self._inputs.get(MISSION, np.zeros(())), []
        with np.errstate(all="ignore"):
            for name in diagram.leaves:
                event = nodes[name]
                assert not isinstance(event, Gate | Copies)
                probabilities.append(event_probabilities(event, time, self._inputs))
        occurred, absent = np.reshape(probabilities, (-1, 2)).T
        return diagram, occurred, absent

    def cut_sets(self, listed: int) -> CutSets:
        diagram, occurred, _ = self._solved
        try:
            family = Family(diagram, self._tree.is_coherent)
        except TooLarge as limit:
            raise InputError(self._tree.top, str(limit)) from None
        likeliest = [
            CutSet(tuple(sorted(diagram.leaves[level] for level in levels)), probability)
            for probability, levels in islice(family.likeliest(occurred.tolist()), listed)
        ]
        return CutSets(family.count(), likeliest)

    def importance(self) -> dict[str, Importance]:
        """Every event's measures, from one pass up the diagram and one pass down.

        With r(v) the probability of reaching the node v, and sums over the nodes of the event:

            P1 - P0 = Σ r(v) (P(high v) - P(low v))
        """
        diagram, occurred, absent = self._solved
        working, failed = (
            diagram.values(end, occurred[:, None], absent[:, None])[:, 0] for end in (0, 1)
        )
        events, total = len(occurred), failed[diagram.top]
        reached = np.zeros(len(diagram))
        reached[diagram.top] = 1
        given, birnbaum = np.zeros((2, events)), np.zeros(events)  # P0 and P1, as positive sums
        given[:, : diagram.levels[diagram.top]] = total
        for level, layer in reversed(diagram.layers):
            here, low, high = reached[layer], diagram.lows[layer], diagram.highs[layer]
            from_failed, from_working = failed[high] - failed[low], working[low] - working[high]
            birnbaum[level] = here @ np.where(failed[high] < 0.5, from_failed, from_working)
            for outcome, child, probability in (
                (0, low, absent[level]),
                (1, high, occurred[level]),
            ):
                given[outcome, level] += here @ failed[child]
                np.add.at(reached, child, here * probability)
                # An edge adds the same to P0 and P1 of each event that it passes over.
                skipping = np.bincount(
                    diagram.levels[child] - level - 1, here * probability * failed[child]
                )
                given[:, level + 1 : level + len(skipping)] += skipping[:0:-1].cumsum()[::-1]
        with np.errstate(all="ignore"):
            removed = np.where(given[0] < total / 2, total - given[0], occurred * birnbaum)
            ratios = removed / total, given[1] / total, total / given[0]
        rows = np.column_stack([occurred, birnbaum, *ratios])
        order = np.lexsort((-birnbaum, -np.nan_to_num(ratios[0])))
        return {diagram.leaves[level]: Importance(*rows[level].tolist()) for level in order}


def _expanded(nodes: Nodes, top: str, inputs: Inputs) -> dict[str, Node]:
    """The tree with its blocks expanded into gates.

    The second copy in `wheels` is `wheels[2]`, and the common cause of all copies is `wheels[all]`.
    """
    full: dict[str, Node] = {}

    def add(name: str, node: Node) -> str:
        while name in full:  # a name of the user's own that looks like a copy's
            name += "'"
        full[name] = node
        if len(full) > MOST_EXPANDED + len(nodes):
            raise TooLarge(f"its copies are over the limit of {MOST_EXPANDED:,} parts")
        return name

    def write(root: str, copy: str = "", beta: Value | None = None, is_rest: bool = False) -> str:
        names: dict[str, str] = {}
        for name in below(nodes, [root]):
            node = nodes[name]
            own = name if not copy else copy if name == root else f"{copy}.{name}"
            if isinstance(node, Gate):
                node = Gate(node.kind, [names[each] for each in node.inputs], node.least)
            elif isinstance(node, Copies):
                node = block(own, node)
            elif isinstance(node, House):
                node = House(float(holds(node, inputs)))
            elif beta is not None and isinstance(node, Fixed | Exponential | Weibull):
                node = Share(node, beta, is_rest)
            names[name] = add(own, node)
        return names[root]

    def block(name: str, node: Copies) -> Gate:
        fitted, needed = map(int, block_counts(node, inputs))
        copies = [write(node.unit, f"{name}[{i + 1}]", node.beta, True) for i in range(fitted)]
        lost = Gate("at_least", copies, fitted - needed + 1)
        if node.beta is None or not needed:
            return lost
        return Gate("or", [add(f"{name}[each]", lost), write(node.unit, f"{name}[all]", node.beta)])

    write(top)
    return full
