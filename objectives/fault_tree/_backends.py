"""The two decision-diagram managers of `dd`: CUDD where it is built, and plain Python elsewhere."""

import operator
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

MOST_MEGABYTES = 700  # of CUDD's tables
MOST_PYTHON_NODES = 1_500_000
FULL = (RuntimeError, ValueError)  # how they say that they have reached their limit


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


class Cudd:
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


class Python:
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


Backend = Cudd | Python


def new_backend(share: float) -> Backend:
    """A manager that may use this share of the limit."""
    try:
        return Cudd(share)
    except ImportError:
        return Python(share)
