"""Gates become a binary decision diagram, by way of `dd`: CUDD where it is built, else Python."""

import operator
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from objectives.fault_tree._diagram import Diagram
from objectives.fault_tree._events import House
from objectives.fault_tree._gates import Gate, Nodes, below
from objectives.fault_tree._values import names_of

MOST_EVENTS = 20_000
MOST_MEGABYTES = 600  # of CUDD's tables
MOST_PYTHON_NODES = 1_500_000
MOST_VOTING_STEPS = 2_000_000


class TooLarge(Exception):
    """Its text names the limit."""


@contextmanager
def recursing(levels: int) -> Iterator[None]:
    """Room for Python code that recurses once for each level of a diagram."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(before + levels)
    try:
        yield
    finally:
        sys.setrecursionlimit(before)


class _Cudd:
    def __init__(self) -> None:
        from dd.cudd import BDD

        self.manager: Any = BDD(memory_estimate=2**28, initial_cache_size=2**14)
        self.manager.configure(reordering=False, max_memory=MOST_MEGABYTES * 10**6)
        self.limit = f"{MOST_MEGABYTES:,} MB"

    negate = staticmethod(operator.invert)

    def branches(self, node: Any) -> tuple[int, Any, Any]:
        if node.negated:
            return node.level, ~node.low, ~node.high
        return node.level, node.low, node.high


class _Python:
    def __init__(self) -> None:
        from dd.bdd import BDD

        self.manager: Any = BDD()  # type: ignore[abstract]
        self.manager.max_nodes = MOST_PYTHON_NODES
        self.limit = f"{MOST_PYTHON_NODES:,} nodes without CUDD"

    negate = staticmethod(operator.neg)

    def branches(self, node: Any) -> tuple[int, Any, Any]:
        level, low, high = self.manager.succ(node)
        return (level, -low, -high) if node < 0 else (level, low, high)


def _backend() -> _Cudd | _Python:
    try:
        return _Cudd()
    except ImportError:
        return _Python()


def compile_diagram(nodes: Nodes, root: str) -> Diagram:
    """A block of copies is one variable here, as nothing in it is shared."""
    order = below(nodes, [root])
    leaves = [name for name in order if _is_variable(nodes[name])]
    if len(leaves) > MOST_EVENTS:
        raise TooLarge(f"has {len(leaves):,} events, over the limit of {MOST_EVENTS:,}")
    gates = [gate for name in order if isinstance(gate := nodes[name], Gate)]
    if sum(_voting_steps(gate) for gate in gates) > MOST_VOTING_STEPS:
        raise TooLarge(f"its at-least gates are over the limit of {MOST_VOTING_STEPS:,} steps")
    backend = _backend()
    try:
        with recursing(len(leaves)):
            return _arrays(backend, _function(backend, nodes, order, leaves), leaves)
    except (RuntimeError, ValueError):  # how each backend says that it is full
        pass
    raise TooLarge(f"its decision diagram is over the limit of {backend.limit}")


def _is_variable(node: object) -> bool:
    return bool(names_of(node.occurs)) if isinstance(node, House) else not isinstance(node, Gate)


def _voting_steps(gate: Gate) -> int:
    return max(gate.least * (len(gate.inputs) - gate.least + 1), 0) * (gate.kind == "at_least")


def _function(backend: _Cudd | _Python, nodes: Nodes, order: list[str], leaves: list[str]) -> Any:
    manager = backend.manager
    manager.declare(*(f"x{level}" for level in range(len(leaves))))
    built = {name: manager.var(f"x{level}") for level, name in enumerate(leaves)}
    first_level = {name: level for level, name in enumerate(leaves)}
    gates = (gate for name in order if isinstance(gate := nodes[name], Gate))
    uses = Counter(each for gate in gates for each in gate.inputs)
    for name in order:
        node = nodes[name]
        if isinstance(node, Gate):
            # From the bottom of the diagram up, so that each step leaves the last one's nodes be.
            inputs = sorted(node.inputs, key=first_level.__getitem__, reverse=True)
            built[name] = _combined(backend, node, [built[each] for each in inputs])
            first_level[name] = first_level[inputs[-1]] if inputs else len(leaves)
            for each in inputs:
                uses[each] -= 1
                if not uses[each]:
                    del built[each]
        elif isinstance(node, House) and name not in built:
            built[name] = manager.true if node.holds({}) else manager.false
            first_level[name] = len(leaves)
    return built[order[-1]]


def _combined(backend: _Cudd | _Python, gate: Gate, operands: list[Any]) -> Any:
    ite, true, false = backend.manager.ite, backend.manager.true, backend.manager.false
    if gate.kind == "xor":
        odd = false
        for operand in operands:
            odd = ite(operand, backend.negate(odd), odd)
        return odd
    least = {"and": len(operands), "at_least": gate.least}.get(gate.kind, 1)
    if not 0 < least <= len(operands) and gate.kind != "not":
        return true if least <= 0 else false
    reached = [true] + [false] * least  # at least so many of the operands so far
    for seen, operand in enumerate(operands, 1):
        still_useful = max(least - (len(operands) - seen), 1)
        for many in range(min(seen, least), still_useful - 1, -1):
            reached[many] = ite(operand, reached[many - 1], reached[many])
        if still_useful > 1:
            reached[still_useful - 1] = false  # frees its nodes
    return backend.negate(reached[least]) if gate.kind == "not" else reached[least]


def _arrays(backend: _Cudd | _Python, root: Any, leaves: list[str]) -> Diagram:
    numbers = {int(backend.manager.false): 0, int(backend.manager.true): 1}
    found = [] if int(root) in numbers else [root]
    top = numbers.setdefault(int(root), 2)
    rows = [len(leaves), 0, 0, len(leaves), 1, 1]
    branches, number_of, append = backend.branches, numbers.setdefault, rows.append
    for node in found:
        level, low, high = branches(node)
        append(level)
        for child in (low, high):
            unused = len(numbers)
            number = number_of(int(child), unused)
            if number == unused:
                found.append(child)
            append(number)
    levels, lows, highs = np.array(rows, dtype=np.int64).reshape(-1, 3).T
    order = np.argsort(-levels, kind="stable")
    place = np.argsort(order)
    return Diagram(leaves, levels[order], place[lows[order]], place[highs[order]], int(place[top]))
