"""Compiles gates into a reduced ordered binary decision diagram (BDD).

The `dd` library builds it, with CUDD where that is available and in plain Python elsewhere. An easy
tree is built as written. Any other is rewritten and split into independent modules, and for each
module several orders of the variables race. Nodes are counted and nothing is timed, so the same
order wins on every run.
"""

import operator
import sys
from array import array
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from objectives.fault_tree import _orders
from objectives.fault_tree._diagram import Diagram, composed, composed_size
from objectives.fault_tree._nodes import Gate, Nodes, below
from objectives.fault_tree._orders import Part
from objectives.fault_tree._rewrite import Graph, Vertex, is_variable

MOST_MEGABYTES = 700  # of CUDD's tables
MOST_PYTHON_NODES = 1_500_000
_MANAGER_FULL = (RuntimeError, ValueError)  # what the managers raise at their limits
_BYTES_A_NODE = 32

MOST_EVENTS = 20_000
MOST_VOTING_STEPS = 2_000_000
_TRIAL_SHARE = 0.12  # of the memory limit, for each order in a race
_WIDE = 200  # gates under one gate, enough to foresee its size from the first of them
_DEEPEST_MODULE = 12

# The peak of an attempt is the greatest number of nodes in any of its results so far.
_EASY = 10_000  # a peak that is not worth lowering
_HEAD_START = 5_000  # of the order that is usually best
_WEIGHING_A_NODE = 50  # events times edges that `heaviest_first` gets through for a node's cost
_MOST_WEIGHING = 10_000_000  # events times edges
_OUTSIDER = 4  # an order that seldom wins has its peak counted this many times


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

    def size(self, latest: Any) -> int:
        return len(latest)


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

    def size(self, latest: Any) -> int:
        """Counting one diagram's nodes is slow here, so a share of all stands in for it."""
        return len(self.manager) // 4


_Backend = _CuddBackend | _PythonBackend


def _new_backend(share: float) -> _Backend:
    """A manager that may use this share of the limit."""
    try:
        return _CuddBackend(share)
    except ImportError:
        return _PythonBackend(share)


class _Attempt:
    """Builds the diagram of a part in one order, a step at a time."""

    def __init__(
        self,
        part: Part,
        order: Callable[[Part], list[int]],
        constants: Mapping[int, int],
        share: float = _TRIAL_SHARE,
    ) -> None:
        self.order, self.limit = order, ""
        self.peak = self.steps = 0
        self.diagram: Diagram | None = None  # its leaves are the numbers of vertices, as text
        self.is_full = False
        self.is_hopeless = False  # full so early in a wide gate that linear growth is too much
        self._running = self._run(part, constants, share)

    def advance(self, until: float) -> Diagram | None:
        """Go on until the diagram is built, the memory is full or the peak is over `until`."""
        try:
            for _ in self._running:
                if self.peak > until:
                    break
        except _MANAGER_FULL:
            self.is_full = True
        return self.diagram

    def _run(
        self, part: Part, constants: Mapping[int, int], share: float
    ) -> Generator[None, None, None]:
        backend = _new_backend(share)
        manager, self.limit = backend.manager, backend.limit
        leaves = self.order(part)
        manager.declare(*(f"x{level}" for level in range(len(leaves))))
        built = {number: manager.var(f"x{level}") for level, number in enumerate(leaves)}
        built |= {n: manager.true if constants[n] else manager.false for n in constants}
        first_level = {number: level for level, number in enumerate(leaves)}
        uses = Counter(each for vertex in part.values() for each in vertex.inputs)
        # Measuring a diagram takes time, which must not make a long, easy tree quadratic.
        stride = 1 + (len(leaves) // 500) ** 2 if _shares_inputs(part) else sys.maxsize

        def measured(latest: Any) -> None:
            self.steps += 1
            if not self.steps % stride:
                self.peak = max(self.peak, backend.size(latest) - 2 * len(leaves))

        for number, gate in part.items():
            if gate.kind == "event":
                continue
            # Combining from the bottom of the diagram up lets each step reuse the last one's nodes.
            inputs = sorted(gate.inputs, key=first_level.__getitem__, reverse=True)
            waiting = iter(inputs)
            try:
                operands = (built[each] for each in waiting)
                built[number] = yield from _combined(backend, gate, operands, measured)
            except _MANAGER_FULL:
                left = sum(bool(part[each].inputs) for each in waiting)
                self.is_hopeless = left >= max(_WIDE, (1 - _TRIAL_SHARE) * len(inputs))
                raise
            first_level[number] = first_level[inputs[-1]] if inputs else len(leaves)
            for each in inputs:
                uses[each] -= 1
                if not uses[each]:
                    del built[each]
        self.diagram = _as_arrays(backend, built[next(reversed(part))], list(map(str, leaves)))

    def close(self) -> None:
        """Free the manager now, without waiting for the garbage collector."""
        self._running.close()


def compile_diagram(nodes: Nodes, root: str) -> Diagram:
    """A block of copies is one variable here, as nothing in it is shared."""
    nodes = {name: nodes[name] for name in below(nodes, [root])}
    if (events := sum(map(is_variable, nodes.values()))) > MOST_EVENTS:
        raise TooLarge(f"has {events:,} events, over the limit of {MOST_EVENTS:,}")
    voting = sum(_voting_steps(node) for node in nodes.values() if isinstance(node, Gate))
    if voting > MOST_VOTING_STEPS:
        raise TooLarge(f"its at-least gates are over the limit of {MOST_VOTING_STEPS:,} steps")
    graph = Graph(nodes)
    with recursion_room(events):
        whole = graph.part(graph.top)
        first = _Attempt(whole, _orders.as_written, {})
        diagram = first.advance(_EASY + 4 * voting if _shares_inputs(whole) else np.inf)
        first.close()
        if diagram is None:
            graph.coalesce()
            graph.group()
            diagram = _by_modules(graph, graph.top, graph.modules(), _DEEPEST_MODULE)
    # An event that the rewriting found to have no effect is still an event of the tree.
    numbers = dict.fromkeys([*map(int, diagram.leaves), *graph.events])
    leaves = [graph.events[number] for number in numbers]
    diagram.levels[:2] = len(leaves)
    return Diagram(leaves, diagram.levels, diagram.lows, diagram.highs, diagram.top)


def _shares_inputs(part: Part) -> bool:
    return sum(len(vertex.inputs) for vertex in part.values()) >= len(part)


def _by_modules(graph: Graph, root: int, modules: set[int], depth: int) -> Diagram:
    """Each module under `root` is one variable, which its own diagram then replaces."""
    part = graph.part(root, modules if depth else ())
    inner = {
        str(number): _by_modules(graph, number, modules, depth - 1)
        for number, vertex in part.items()
        if vertex.kind == "event" and number in modules
    }
    constants = {int(name): each.top for name, each in inner.items() if each.top <= 1}
    is_one_gate = {part[each].kind for each in part[root].inputs} == {"event"}
    if is_one_gate and part[root].kind in ("and", "or") and not constants:
        diagram = _chain(part[root])
    else:
        diagram = _race(part, constants)
    if composed_size(diagram, inner) * _BYTES_A_NODE > MOST_MEGABYTES * 10**6:
        raise TooLarge(f"its decision diagram is over the limit of {MOST_MEGABYTES:,} MB")
    return composed(diagram, inner) if inner else diagram


def _chain(gate: Vertex) -> Diagram:
    """The diagram of an AND or OR of different variables, which needs no manager."""
    count, deciding = len(gate.inputs), int(gate.kind == "or")
    levels = np.array([count, *range(count, -1, -1)])
    decided = np.array([0, 1, *[deciding] * count])
    onward = np.array([0, 1, 1 - deciding, *range(2, count + 1)])
    lows, highs = (onward, decided) if deciding else (decided, onward)
    return Diagram(list(map(str, gate.inputs)), levels, lows, highs, count + 1)


def _race(part: Part, constants: Mapping[int, int]) -> Diagram:
    """The order that has the lowest peak goes on, until one of them finishes.

    If each fills its share of the memory, the one that came furthest gets the whole limit, and
    then so does the order as written.
    """
    # Each order joins the race at some peak, and its own peak is then multiplied by a handicap.
    entries: dict[Callable[[Part], list[int]], tuple[int, int]] = {_orders.as_written: (0, 1)}
    if _shares_inputs(part):
        entries = {
            _orders.most_shared_first: (0, 1),
            _orders.as_written: (_HEAD_START, 1),
            _orders.smallest_first: (_OUTSIDER * _HEAD_START, _OUTSIDER),
            _orders.largest_first: (_OUTSIDER * _HEAD_START, _OUTSIDER),
        }
        edges = sum(len(vertex.inputs) for vertex in part.values())
        if (weighing := edges * sum(not each.inputs for each in part.values())) < _MOST_WEIGHING:
            entries[_orders.heaviest_first] = (_HEAD_START + weighing // _WEIGHING_A_NODE, 1)
    attempts = [_Attempt(part, order, constants) for order in entries]

    def charged(attempt: _Attempt) -> int:
        start, handicap = entries[attempt.order]
        return start + handicap * attempt.peak

    while running := [each for each in attempts if not each.is_full]:
        least = min(running, key=charged)
        if (diagram := least.advance(least.peak)) is not None:
            for each in attempts:
                each.close()
            return diagram
    limit = attempts[0].limit
    if all(each.is_hopeless for each in attempts):
        raise TooLarge(f"its decision diagram is on course to be over the limit of {limit}")
    furthest = max(attempts, key=lambda each: (each.steps, each.order is _orders.as_written))
    for order in dict.fromkeys([furthest.order, _orders.as_written]):
        if (diagram := _Attempt(part, order, constants, 1.0).advance(np.inf)) is not None:
            return diagram
    raise TooLarge(f"its decision diagram is over the limit of {limit}")


def _voting_steps(gate: Gate) -> int:
    return max(gate.least * (len(gate.inputs) - gate.least + 1), 0) * (gate.kind == "at_least")


def _combined(
    backend: _Backend, gate: Vertex, operands: Iterable[Any], measured: Callable[[Any], None]
) -> Generator[None, None, Any]:
    """The BDD of one gate, with a pause after each operand.

    AND and OR are special cases of the recurrence for voting:

        atleast(k, x1..xn) = ite(xn, atleast(k - 1, x1..xn-1), atleast(k, x1..xn-1))
    """
    ite, true, false = backend.manager.ite, backend.manager.true, backend.manager.false
    if gate.kind == "xor":
        odd = false
        for operand in operands:
            odd = ite(operand, backend.negate(odd), odd)
            measured(odd)
            yield
        return odd
    count = len(gate.inputs)
    least = {"and": count, "at_least": gate.least}.get(gate.kind, 1)
    reached = [true] + [false] * least  # at least so many of the operands so far
    for seen, operand in enumerate(operands, 1):
        still_useful = max(least - (count - seen), 1)
        for many in range(min(seen, least), still_useful - 1, -1):
            reached[many] = ite(operand, reached[many - 1], reached[many])
        if still_useful > 1:
            reached[still_useful - 1] = false  # frees its nodes
        if seen > 1:
            measured(reached[min(seen, least)])
            yield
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
