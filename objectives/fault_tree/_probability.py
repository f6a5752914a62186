"""The exact probability of a top event and its mean time to failure, for arrays of designs."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from objectives._quantity import FloatArray, InputError, IntArray, checked
from objectives.fault_tree._compile import TooLarge, compile_diagram
from objectives.fault_tree._diagnostics import check_copies, check_nodes
from objectives.fault_tree._laws import (
    block_counts,
    block_probabilities,
    event_probabilities,
    failure_rate,
)
from objectives.fault_tree._nodes import (
    DEFAULTS,
    MISSION,
    MISSION_LIFE,
    Copies,
    Exponential,
    Gate,
    House,
    Inputs,
    Node,
    Nodes,
    Probabilities,
    Value,
    Weibull,
    below,
    has_lifetime,
    law_of,
    names_of,
    negated,
    value_of,
    values_of,
)
from objectives.fault_tree._quadrature import USUAL_EVALUATIONS, mean_life

_CELLS = 2**21  # events times designs held at once


class CompiledTree:
    """A checked tree with its decision diagrams. `FaultTree` is its public facade.

    A block of copies shares no event with the rest of the tree, so it is an independent module. It
    is one variable in its parent's diagram, and its unit has a diagram of its own.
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
            self.diagrams = {root: compile_diagram(nodes, root) for root in roots}
        except TooLarge as limit:
            raise InputError(self._place(top), f"{limit}; solve its parts as trees") from None
        events = {n: e for n, e in self.nodes.items() if not isinstance(e, Gate | Copies | House)}
        self.is_coherent = negated(nodes, order).isdisjoint(events)
        self.has_mttf = (
            self.is_coherent and bool(events) and all(map(has_lifetime, events.values()))
        )
        self.has_constant_rate = all(map(_keeps_rate_constant, self.nodes.values()))
        is_timed = any(isinstance(law_of(e), Exponential | Weibull) for e in events.values())
        self.varying = [
            (f"{self._place(name)}: {key}", value, quantity)
            for name, node in self.nodes.items()
            for key, value, quantity in values_of(node)
            if names_of(value)
        ]
        names = dict.fromkeys(n for _, value, _ in self.varying for n in names_of(value))
        self.named_inputs = tuple(names)
        self.inputs = tuple({MISSION: None} | names if is_timed else names)

    def probabilities(self, /, **inputs: ArrayLike) -> Probabilities:
        """The probabilities that the top event does and does not hold at `mission_life`."""

        def solve(some: Inputs, _: int) -> Probabilities:
            return self._evaluate(self.top, some.get(MISSION, np.zeros(())), some, {})

        failed, working = self._in_batches(solve, self.checked_inputs(inputs, self.inputs), 1)
        return failed, working

    def mttf(self, /, **inputs: ArrayLike) -> FloatArray:
        """∫ R(t) dt from 0 to ∞, which is 1 / λ if the failure rate is constant."""
        if not self.has_mttf:
            raise InputError("mttf", "needs a lifetime law for every event, and none negated")
        if self.has_constant_rate:
            with np.errstate(all="ignore"):
                return 1 / self.constant_rate(**inputs)
        given = self.checked_inputs(inputs, self.named_inputs)
        return self._in_batches(self._mean_life, given, USUAL_EVALUATIONS // 4)[0]

    def constant_rate(self, /, **inputs: ArrayLike) -> FloatArray:
        """λ = Σ λ_i, for a tree of exponential events in series."""
        with np.errstate(all="ignore"):
            return self._series_rate(self.checked_inputs(inputs, self.named_inputs))

    def _place(self, name: str) -> str:
        return self._places.get(name, name)

    def checked_inputs(self, inputs: Mapping[str, Any], needed: tuple[str, ...]) -> Inputs:
        for name in inputs.keys() - {*needed, MISSION}:
            raise InputError(name, "is no input of this tree")
        inputs = {**DEFAULTS, **inputs}
        for name in needed:
            if name not in inputs:
                raise InputError(name, "is missing; the tree needs it")
        given = {name: np.asarray(inputs[name]) for name in needed}
        if MISSION in given:
            given[MISSION] = checked(MISSION, MISSION_LIFE, given[MISSION])
        for place, value, quantity in self.varying:
            checked(place, quantity, value_of(value, given))
        return given

    def _in_batches(
        self, solve: Callable[[Inputs, int], tuple[FloatArray, ...]], inputs: Inputs, times: int
    ) -> list[FloatArray]:
        """Call `solve` on flat batches of designs that are small enough to bound the memory."""
        shape = np.broadcast_shapes(*{value.shape for value in inputs.values()})
        size = math.prod(shape)
        length = max(_CELLS // (times * sum(len(d.leaves) + 4 for d in self.diagrams.values())), 1)
        flat = {
            name: value.reshape(()) if value.size == 1 else np.broadcast_to(value, shape).ravel()
            for name, value in inputs.items()
        }
        batches = []
        with np.errstate(all="ignore"):
            for start in range(0, max(size, 1), length):
                designs = min(length, size - start)
                solved = solve(_taken(flat, slice(start, start + length)), designs)
                batches.append([np.broadcast_to(each, designs) for each in solved])
        return [np.concatenate(each).reshape(shape) for each in zip(*batches, strict=True)]

    def _evaluate(
        self,
        root: str,
        time: FloatArray,
        inputs: Inputs,
        units: dict[str, Probabilities],
        share: FloatArray | None = None,
    ) -> Probabilities:
        """The probabilities of `root`. `units` caches those of the units that blocks copy."""

        def of_leaf(node: Node) -> Probabilities:
            assert not isinstance(node, Gate)
            if not isinstance(node, Copies):
                return event_probabilities(node, time, inputs, share)
            if node.beta is not None:
                beta = value_of(node.beta, inputs)
                own, common = (
                    self._evaluate(node.unit, time, inputs, {}, s) for s in (1 - beta, beta)
                )
                return block_probabilities(node, inputs, own, common)
            if node.unit not in units:
                units[node.unit] = self._evaluate(node.unit, time, inputs, units)
            return block_probabilities(node, inputs, units[node.unit])

        if not isinstance(self.nodes[root], Gate | House):
            return of_leaf(self.nodes[root])
        diagram = self.diagrams[root]
        return diagram.probabilities([of_leaf(self.nodes[name]) for name in diagram.leaves])

    def _mean_life(self, inputs: Inputs, designs: int) -> tuple[FloatArray]:
        def survival(times: FloatArray, places: IntArray) -> FloatArray:
            working = self._evaluate(self.top, times, _taken(inputs, places), {})[1]
            return np.broadcast_to(working, (len(times), len(places)))

        laws = map(law_of, self.nodes.values())
        delays: dict[Value, None] = {law.delay: None for law in laws if isinstance(law, Weibull)}
        kinks = [np.broadcast_to(value_of(each, inputs), designs) for each in delays if each != 0]
        return (mean_life(survival, np.reshape(kinks, (len(kinks), designs))),)

    def _series_rate(self, inputs: Inputs) -> FloatArray:
        rates: dict[str, FloatArray] = {}
        for name, node in self.nodes.items():
            if isinstance(node, Exponential):
                rates[name] = failure_rate(node, inputs)
            elif isinstance(node, Copies):
                rates[name] = block_counts(node, inputs)[0] * rates[node.unit]
            elif name in self.diagrams:  # an event that is repeated counts once
                rates[name] = sum(
                    (rates[each] for each in self.diagrams[name].leaves), np.zeros(())
                )
        return rates[self.top]


def _taken(inputs: Inputs, places: slice | IntArray) -> Inputs:
    return {name: value[places] if value.ndim else value for name, value in inputs.items()}


def _keeps_rate_constant(node: Node) -> bool:
    if isinstance(node, Copies):
        return node.need is None and node.beta is None
    return node.kind == "or" if isinstance(node, Gate) else isinstance(node, Exponential)
