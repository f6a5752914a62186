"""Compiles gates into a reduced ordered binary decision diagram (BDD).

The variables are the events in depth-first order. The `dd` library builds the diagram, with CUDD
where that is available and in plain Python elsewhere.
"""

import operator
import sys
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from objectives.fault_tree._diagram import Diagram
from objectives.fault_tree._laws import holds
from objectives.fault_tree._nodes import Gate, House, Nodes, below, inputs_of, names_of

MOST_MEGABYTES = 700  # of CUDD's tables
MOST_PYTHON_NODES = 1_500_000
_MANAGER_FULL = (RuntimeError, ValueError)  # what the managers raise at their limits

MOST_EVENTS = 20_000
MOST_VOTING_STEPS = 2_000_000
_TALL = 50  # gates on the longest path down
# The diagram's size depends on the variable order, and no heuristic is always best. A gate's inputs
# are taken as written (0), smallest first (1) or largest first (-1). Each order is tried within a
# share of the memory limit, and then the first is tried within the whole limit.
_TRIAL_SHARE = 0.12
_ATTEMPTS = ((0, _TRIAL_SHARE), (1, _TRIAL_SHARE), (-1, _TRIAL_SHARE), (0, 1.0))
_WIDE = 200  # gates under one gate, enough to foresee its size from the first of them


class TooLarge(Exception):
    """The tree is over a limit, which the message names."""


@contextmanager
def recursion_room(levels: int) -> Iterator[None]:
    """Room for Python code that recurses once for each level of a diagram."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(before + levels)
    try:
        yield
    finally:
        sys.setrecursionlimit(before)


class _CuddBackend:
    def __init__(self, share: float) -> None:
        from dd.cudd import BDD

        room = int(share * MOST_MEGABYTES * 10**6)
        self.manager: Any = BDD(memory_estimate=2**28, initial_cache_size=2**14)
        self.manager.configure(reordering=False, max_memory=room, max_cache_hard=room // 160)
        self.limit = f"{MOST_MEGABYTES:,} MB"

    negate = staticmethod(operator.invert)
    level = staticmethod(operator.attrgetter("level"))

    def branches(self, node: Any) -> tuple[Any, Any]:
        return (~node.low, ~node.high) if node.negated else (node.low, node.high)


class _PythonBackend:
    def __init__(self, share: float) -> None:
        from dd.bdd import BDD

        class Manager(BDD):
            def __del__(self) -> None:
                """dd's own audits the references, which is slow, and fails once it is full."""

        self.manager: Any = Manager()  # type: ignore[abstract]
        self.manager.max_nodes = int(share * MOST_PYTHON_NODES)
        self.limit = f"{MOST_PYTHON_NODES:,} nodes without CUDD"

    negate = staticmethod(operator.neg)

    def level(self, node: Any) -> int:
        return self.manager.succ(node)[0]

    def branches(self, node: Any) -> tuple[Any, Any]:
        _, low, high = self.manager.succ(node)
        return (-low, -high) if node < 0 else (low, high)


_Backend = _CuddBackend | _PythonBackend


def _new_backend(share: float) -> _Backend:
    """A manager that may use this share of the limit."""
    try:
        return _CuddBackend(share)
    except ImportError:
        return _PythonBackend(share)


class _OverflowPredicted(Exception):
    """A trial overflowed so early in a wide gate that linear growth would exceed the limit."""


def compile_diagram(nodes: Nodes, root: str) -> Diagram:
    """A block of copies is one variable here, as nothing in it is shared."""
    nodes = {name: nodes[name] for name in below(nodes, [root])}
    if (events := sum(map(_is_variable, nodes.values()))) > MOST_EVENTS:
        raise TooLarge(f"has {events:,} events, over the limit of {MOST_EVENTS:,}")
    if sum(_voting_steps(n) for n in nodes.values() if isinstance(n, Gate)) > MOST_VOTING_STEPS:
        raise TooLarge(f"its at-least gates are over the limit of {MOST_VOTING_STEPS:,} steps")
    predicted = 0
    for direction, share in _ATTEMPTS:
        order = below(_rearranged(nodes, direction), [root])
        leaves = [name for name in order if _is_variable(nodes[name])]
        backend = _new_backend(share)
        try:
            with suppress(*_MANAGER_FULL), recursion_room(events):
                return _as_arrays(backend, _build(backend, nodes, order, leaves), leaves)
        except _OverflowPredicted:
            predicted += 1
            if share < 1 and predicted == len(_ATTEMPTS) - 1:
                raise TooLarge(
                    f"its decision diagram is on course to be over the limit of {backend.limit}"
                ) from None
    raise TooLarge(f"its decision diagram is over the limit of {backend.limit}")


def _rearranged(nodes: Nodes, direction: int) -> Nodes:
    """Sort each gate's inputs by size, in the given direction.

    A tall gate always takes its smallest input first, or a long chain would take quadratic time.
    """
    arranged, size, height = dict(nodes), dict[str, float](), dict[str, int]()
    for name, node in nodes.items():
        inputs = inputs_of(node, into_copies=False)
        size[name] = 1.0 + sum(size[each] for each in inputs)
        height[name] = 1 + max((height[each] for each in inputs), default=0)
        if isinstance(node, Gate) and (sign := direction or height[name] > _TALL):
            arranged[name] = replace(
                node, inputs=sorted(inputs, key=size.__getitem__, reverse=sign < 0)
            )
    return arranged


def _is_variable(node: object) -> bool:
    return bool(names_of(node.occurs)) if isinstance(node, House) else not isinstance(node, Gate)


def _voting_steps(gate: Gate) -> int:
    return max(gate.least * (len(gate.inputs) - gate.least + 1), 0) * (gate.kind == "at_least")


def _build(backend: _Backend, nodes: Nodes, order: list[str], leaves: list[str]) -> Any:
    manager = backend.manager
    manager.declare(*(f"x{level}" for level in range(len(leaves))))
    built = {name: manager.var(f"x{level}") for level, name in enumerate(leaves)}
    first_level = {name: level for level, name in enumerate(leaves)}
    gates = (gate for name in order if isinstance(gate := nodes[name], Gate))
    uses = Counter(each for gate in gates for each in gate.inputs)
    for name in order:
        node = nodes[name]
        if isinstance(node, Gate):
            # Combining from the bottom of the diagram up lets each step reuse the last one's nodes.
            inputs = sorted(node.inputs, key=first_level.__getitem__, reverse=True)
            waiting = iter(inputs)
            try:
                built[name] = _combined(backend, node, (built[each] for each in waiting))
            except _MANAGER_FULL:
                left = sum(isinstance(nodes[each], Gate) for each in waiting)
                if left >= max(_WIDE, (1 - _TRIAL_SHARE) * len(inputs)):
                    raise _OverflowPredicted from None
                raise
            first_level[name] = first_level[inputs[-1]] if inputs else len(leaves)
            for each in inputs:
                uses[each] -= 1
                if not uses[each]:
                    del built[each]
        elif isinstance(node, House) and name not in built:
            built[name] = manager.true if holds(node, {}) else manager.false
            first_level[name] = len(leaves)
    return built[order[-1]]


def _combined(backend: _Backend, gate: Gate, operands: Iterable[Any]) -> Any:
    """The BDD of one gate. AND and OR are special cases of the recurrence for voting:

    atleast(k, x1..xn) = ite(xn, atleast(k - 1, x1..xn-1), atleast(k, x1..xn-1))
    """
    ite, true, false = backend.manager.ite, backend.manager.true, backend.manager.false
    if gate.kind == "xor":
        odd = false
        for operand in operands:
            odd = ite(operand, backend.negate(odd), odd)
        return odd
    count = len(gate.inputs)
    least = {"and": count, "at_least": gate.least}.get(gate.kind, 1)
    if not 0 < least <= count and gate.kind != "not":
        return true if least <= 0 else false
    reached = [true] + [false] * least  # at least so many of the operands so far
    for seen, operand in enumerate(operands, 1):
        still_useful = max(least - (count - seen), 1)
        for many in range(min(seen, least), still_useful - 1, -1):
            reached[many] = ite(operand, reached[many - 1], reached[many])
        if still_useful > 1:
            reached[still_useful - 1] = false  # frees its nodes
    return backend.negate(reached[least]) if gate.kind == "not" else reached[least]


def _as_arrays(backend: _Backend, root: Any, leaves: list[str]) -> Diagram:
    """From the top down, so that only the nodes still to be visited are held as objects."""
    ends = (backend.manager.false, backend.manager.true)
    numbers = {int(end): number for number, end in enumerate(ends)}
    waiting: list[list[Any]] = [[] for _ in leaves]
    if int(root) not in numbers:
        waiting[backend.level(root)].append(root)
    top, unused = numbers.setdefault(int(root), 2), 3
    rows = array("q")  # number, level, low and high of each node
    branches, level_of, append = backend.branches, backend.level, rows.append
    for level, layer in enumerate(waiting):
        for node in layer:
            append(numbers.pop(int(node)))
            append(level)
            for child in branches(node):
                number = numbers.setdefault(int(child), unused)
                if number == unused:
                    waiting[level_of(child)].append(child)
                    unused += 1
                append(number)
        layer.clear()
    rows.extend([1, len(leaves), 1, 1, 0, len(leaves), 0, 0])
    own, levels, lows, highs = np.asarray(rows).reshape(-1, 4)[::-1].T
    place = np.argsort(own)
    return Diagram(leaves, levels.copy(), place[lows], place[highs], int(place[top]))
