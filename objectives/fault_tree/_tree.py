"""A fault tree, compiled once and then evaluated over arrays."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from objectives._quantity import FloatArray, InputError, IntArray, Quantity, checked, duration
from objectives.fault_tree._backends import TooLarge
from objectives.fault_tree._checks import check_copies, check_nodes
from objectives.fault_tree._compile import compile_diagram
from objectives.fault_tree._events import Exponential, House, Weibull, has_lifetime, law_of
from objectives.fault_tree._gates import Copies, Gate, Node, Nodes, below, negated
from objectives.fault_tree._lifetime import USUAL_EVALUATIONS, mean_life
from objectives.fault_tree._values import MISSION, Chances, Inputs, Value, names_of, value_of

MISSION_LIFE = duration("time by which the tree is judged")
_CELLS = 2**21  # events times designs held at once


class FaultTree:
    """`nodes` maps names to gates, blocks and events; a number in one may be an input's name.

    Inputs are given by keyword and broadcast. `places` says where each node was written, for
    errors.

    >>> from objectives.fault_tree import Fixed, Gate
    >>> vote = Gate("at_least", ["a", "b", "c"], least=2)
    >>> tree = FaultTree({"lost": vote, **dict.fromkeys("abc", Fixed("p"))}, "lost")
    >>> tree.failure_probability(p=[0.2, 0.5]).round(6).tolist()
    [0.104, 0.5]
    """

    def __init__(self, nodes: Nodes, top: str, *, places: Mapping[str, str] | None = None) -> None:
        self.top, self._places = top, places or {}
        if top not in nodes:
            raise InputError("top", f"{top} is not defined")
        check_nodes(nodes, self._place)
        order = below(nodes, [top], into_copies=True)
        self.nodes = {name: nodes[name] for name in order}
        blocks = {name: node for name, node in self.nodes.items() if isinstance(node, Copies)}
        check_copies(nodes, top, blocks, self._place)
        try:
            units = (block.unit for block in blocks.values())
            roots = {top, *(unit for unit in units if isinstance(nodes[unit], Gate | House))}
            self._diagrams = {root: compile_diagram(nodes, root) for root in roots}
        except TooLarge as limit:
            raise InputError(self._place(top), f"{limit}; solve its parts as trees") from None
        events = {n: e for n, e in self.nodes.items() if not isinstance(e, Gate | Copies | House)}
        self.is_coherent = negated(nodes, order).isdisjoint(events)
        self.has_mttf = (
            self.is_coherent and bool(events) and all(map(has_lifetime, events.values()))
        )
        self._has_constant_rate = all(map(_keeps_rate_constant, self.nodes.values()))
        self._is_timed = any(isinstance(law_of(e), Exponential | Weibull) for e in events.values())
        self._varying = [
            (f"{self._place(name)}: {key}", value, quantity)
            for name, node in self.nodes.items()
            for key, value, quantity in node._values()
            if names_of(value)
        ]
        self._names = dict.fromkeys(n for _, value, _ in self._varying for n in names_of(value))

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names that the probability depends on."""
        return tuple({MISSION: None} | self._names if self._is_timed else self._names)

    def failure_probability(self, /, **inputs: ArrayLike) -> FloatArray:
        """The chance that the top event holds at `mission_life`."""
        return self.chances(**inputs)[0]

    def reliability(self, /, **inputs: ArrayLike) -> FloatArray:
        """The chance that it does not, with all its digits however small it is."""
        return self.chances(**inputs)[1]

    def chances(self, /, **inputs: ArrayLike) -> Chances:
        """`failure_probability` and `reliability` together."""

        def solve(some: Inputs, _: int) -> Chances:
            return self._chances(self.top, some.get(MISSION, np.zeros(())), some, {})

        failed, working = self._in_pieces(solve, self._checked(inputs, self.inputs), 1)
        return failed, working

    def mttf(self, /, **inputs: ArrayLike) -> FloatArray:
        """Mean days to the top event, with no repair; infinite if it may never come."""
        if not self.has_mttf:
            raise InputError("mttf", "needs a lifetime law for every event, and none negated")
        given = self._checked(inputs, tuple(self._names))
        if self._has_constant_rate:
            with np.errstate(all="ignore"):
                return 1 / self._constant_rate(given)
        return self._in_pieces(self._mean_life, given, USUAL_EVALUATIONS // 4)[0]

    def _place(self, name: str) -> str:
        return self._places.get(name, name)

    def _checked(self, inputs: Mapping[str, Any], needed: tuple[str, ...]) -> Inputs:
        for name in inputs.keys() - {*needed, MISSION}:
            raise InputError(name, "is no input of this tree")
        for name in needed:
            if name not in inputs:
                raise InputError(name, "is missing; the tree needs it")
        given = {name: np.asarray(inputs[name]) for name in needed}
        if MISSION in given:
            given[MISSION] = checked(MISSION, MISSION_LIFE, given[MISSION])
        for place, values, quantity in self._varying_values(given):
            checked(place, quantity, values)
        return given

    def _varying_values(self, inputs: Inputs) -> Iterator[tuple[str, FloatArray, Quantity]]:
        for place, value, quantity in self._varying:
            yield place, value_of(value, inputs), quantity

    def _in_pieces(
        self, solve: Callable[[Inputs, int], tuple[FloatArray, ...]], inputs: Inputs, times: int
    ) -> list[FloatArray]:
        """`solve` on flat runs of designs, short enough to bound the memory."""
        shape = np.broadcast_shapes(*{value.shape for value in inputs.values()})
        size = math.prod(shape)
        length = max(_CELLS // (times * sum(len(d.leaves) + 4 for d in self._diagrams.values())), 1)
        flat = {
            name: value.reshape(()) if value.size == 1 else np.broadcast_to(value, shape).ravel()
            for name, value in inputs.items()
        }
        pieces = []
        with np.errstate(all="ignore"):
            for start in range(0, max(size, 1), length):
                designs = min(length, size - start)
                solved = solve(_taken(flat, slice(start, start + length)), designs)
                pieces.append([np.broadcast_to(each, designs) for each in solved])
        return [np.concatenate(each).reshape(shape) for each in zip(*pieces, strict=True)]

    def _chances(
        self,
        root: str,
        time: FloatArray,
        inputs: Inputs,
        units: dict[str, Chances],
        share: FloatArray | None = None,
    ) -> Chances:
        def of_leaf(node: Node) -> Chances:
            assert not isinstance(node, Gate)
            if not isinstance(node, Copies):
                return node._chances(time, inputs, share)
            if node.beta is not None:
                beta = value_of(node.beta, inputs)
                own, common = (
                    self._chances(node.unit, time, inputs, {}, s) for s in (1 - beta, beta)
                )
                return node._chances(inputs, own, common)
            if node.unit not in units:
                units[node.unit] = self._chances(node.unit, time, inputs, units)
            return node._chances(inputs, units[node.unit], None)

        if not isinstance(self.nodes[root], Gate | House):
            return of_leaf(self.nodes[root])
        diagram = self._diagrams[root]
        return diagram.chances([of_leaf(self.nodes[name]) for name in diagram.leaves])

    def _mean_life(self, inputs: Inputs, designs: int) -> tuple[FloatArray]:
        def survival(times: FloatArray, places: IntArray) -> FloatArray:
            working = self._chances(self.top, times, _taken(inputs, places), {})[1]
            return np.broadcast_to(working, (len(times), len(places)))

        laws = map(law_of, self.nodes.values())
        delays: dict[Value, None] = {law.delay: None for law in laws if isinstance(law, Weibull)}
        kinks = [np.broadcast_to(value_of(each, inputs), designs) for each in delays if each != 0]
        return (mean_life(survival, np.reshape(kinks, (len(kinks), designs))),)

    def _constant_rate(self, inputs: Inputs) -> FloatArray:
        rates: dict[str, FloatArray] = {}
        for name, node in self.nodes.items():
            if isinstance(node, Exponential):
                rates[name] = node._per_day(inputs)
            elif isinstance(node, Copies):
                rates[name] = node._counts(inputs)[0] * rates[node.unit]
            elif name in self._diagrams:  # an event that is repeated counts once
                rates[name] = sum(
                    (rates[each] for each in self._diagrams[name].leaves), np.zeros(())
                )
        return rates[self.top]


def _taken(inputs: Inputs, places: slice | IntArray) -> Inputs:
    return {name: value[places] if value.ndim else value for name, value in inputs.items()}


def _keeps_rate_constant(node: Node) -> bool:
    if isinstance(node, Copies):
        return node.need is None and node.beta is None
    return node.kind == "or" if isinstance(node, Gate) else isinstance(node, Exponential)
